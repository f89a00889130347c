"""Time series and networks of interferograms, one module a format.

Their layers are read lazily, so a stack need not fit in memory.
"""

from insarquake.io.stacks import licsar_folder, licsbas, mintpy

FORMATS = (mintpy, licsbas, licsar_folder)
