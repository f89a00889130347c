"""Local frames, look vectors, faults, their meshes, and slip on those.

`forward` gives their Green's functions and the displacement that they predict.
"""
