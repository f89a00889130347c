"""GMTSAR's sampled points: longitude, latitude, height, look vector, displacement and error."""

from pathlib import Path

from insarquake.data.points import Points
from insarquake.io.options import ReadOptions
from insarquake.io.points._columns import Stated, open_table, to_points

NAME = "lltnde"

_COLUMNS = ("lon", "lat", "_", "east", "north", "up", "los", "sigma")


def recognises(path: Path) -> bool:
    return path.suffix.lower() == ".lltnde"


def read(path: Path, options: ReadOptions) -> Points:
    # The unit is left to the user: published files are in millimetres and in centimetres.
    notes = []
    if options.positive is None:
        notes.append("Displacement is taken as positive towards the satellite, as in GMTSAR.")
    if not (options.sigma_unit or options.columns):
        notes.append(
            "Errors are taken to be in the unit of the displacement. They are often only relative "
            "weights, far below the real noise."
        )
    # GMTSAR's own script writes −1 for every error.
    stated = Stated(NAME, _COLUMNS, positive="toward", notes=tuple(notes), sigma_is_optional=True)
    return to_points(open_table(path, options), options, stated)
