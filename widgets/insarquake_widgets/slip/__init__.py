"""Widgets for distributed slip: its smoothing, its views, and the plane that it lies on.

All of them draw a mesh with `_fault_plane`.
"""
