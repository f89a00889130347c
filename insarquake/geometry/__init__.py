"""Local frames, look vectors, faults, meshes, slip models and their forward model."""
