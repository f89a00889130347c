"""Formats of scattered displacements, one module a format.

Each has a ``NAME``, ``recognises`` and ``read``.
"""

from insarquake.io.points import csi, gbis, gnss, lltnde, own, shapefile, table

#: In the order in which they are tried; any table of numbers fits the last.
FORMATS = (shapefile, gbis, own, lltnde, csi, *gnss.LAYOUTS, table)
