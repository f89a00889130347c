"""GMTSAR's sampled points: longitude, latitude, height, look vector, displacement and error."""

from pathlib import Path

from insarquake.data.points import Points
from insarquake.io.options import ReadOptions
from insarquake.io.points._columns import Stated, open_table, to_points

NAME = "lltnde"


def recognises(path: Path) -> bool:
    return path.suffix.lower() == ".lltnde"


def read(path: Path, options: ReadOptions) -> Points:
    # The unit is left to the user: published files are in millimetres and in centimetres.
    error = "sigma" if options.sigma_unit else "_"
    notes = []
    if options.positive is None:
        notes.append("Displacement is taken as positive towards the satellite, as in GMTSAR.")
    if not (options.sigma_unit or options.columns):
        notes.append(
            "The last column is not used, since it often holds only relative weights. "
            "Give `sigma_unit` if it holds standard errors."
        )
    columns = ("lon", "lat", "_", "east", "north", "up", "los", error)
    stated = Stated(NAME, columns, positive="toward", notes=tuple(notes))
    return to_points(open_table(path, options), options, stated)
