"""Downsampling by quadtree, in concentric rings, or by distance from a fault.

Each groups the pixels in its own way, and `averaging` gives the groups their means and errors.
"""
