"""Widgets and apps for insarquake."""
