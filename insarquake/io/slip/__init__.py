"""Formats of slip models, one module a format.

Each has a ``NAME``, ``SUFFIXES``, ``recognises``, ``read`` and ``text``.
"""

from insarquake.io.slip import coulomb, fsp, geojson, gmt

FORMATS = (geojson, gmt, fsp, coulomb)
