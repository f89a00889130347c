"""Maps of displacement, one module a format.

Each has a ``NAME``, ``recognises`` and ``read``.
"""

from insarquake.io.scenes import (
    aria,
    dolphin,
    flatsim,
    gamma,
    geotiff,
    gmtsar,
    hyp3,
    isce2,
    kite,
    licsar,
    netcdf,
    nisar,
    opera,
    own,
    raw,
    roipac,
    snap,
)

#: In the order in which they are tried: the more particular first.
FORMATS = (
    own,
    licsar,
    hyp3,
    snap,
    aria,
    nisar,
    opera,
    dolphin,
    flatsim,
    gmtsar,
    isce2,
    roipac,
    gamma,
    kite,
    geotiff,
    netcdf,
    raw,
)
