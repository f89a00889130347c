"""Formats of scattered displacements. Each has a ``NAME``, ``recognises`` and ``read``."""

from insarquake.io.points import table

#: In the order in which they are tried; any table of numbers fits the last.
FORMATS = (table,)
