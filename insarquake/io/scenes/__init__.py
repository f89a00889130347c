"""Maps of displacement: one module a format."""

from insarquake.io.scenes import geotiff

#: In the order in which they are tried: the more particular first.
FORMATS = (geotiff,)
