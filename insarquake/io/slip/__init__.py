"""Formats of slip models: ``NAME``, ``SUFFIXES``, ``recognises``, ``read`` and ``text`` in each."""

from insarquake.io.slip import coulomb, fsp, geojson, gmt

FORMATS = (geojson, gmt, fsp, coulomb)
