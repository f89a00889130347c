"""Time series and networks of interferograms, read lazily: one module a format."""

from insarquake.io.stacks import licsar_folder, licsbas, mintpy

FORMATS = (mintpy, licsbas, licsar_folder)
