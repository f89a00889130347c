"""Time series and networks of interferograms, one module a format.

Their layers are read lazily, so a stack need not fit in memory.
"""

from insarquake.io.stacks import (
    dolphin_folder,
    flatsim_series,
    licsar_folder,
    licsbas,
    mintpy,
    opera_folder,
)

FORMATS = (mintpy, licsbas, licsar_folder, opera_folder, dolphin_folder, flatsim_series)
