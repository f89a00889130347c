"""Widgets for distributed slip: its posterior, its smoothing, its views, and its plane.

All of them draw a mesh with `_fault_plane`.
"""
