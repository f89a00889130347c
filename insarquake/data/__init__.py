"""Observations, and what prepares them for an inversion."""
