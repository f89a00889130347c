"""GMT's multi-segment text: one polygon for each patch, coloured by its slip."""

import re

import numpy as np

from insarquake.geometry.slip_model import SlipModel
from insarquake.io.slip import export
from insarquake.io.slip.export import Source, value_of
from insarquake.io.slip.patches import Patches, check_count

NAME = "gmt"
SUFFIXES = (".gmt",)

_SEGMENT = re.compile(r"^[ \t]*>", re.MULTILINE)
_KEYS = ("slip", "rake", "rigidity", "poisson")


def recognises(text: str) -> bool:
    return re.search(r"^> *-Z", text, re.MULTILINE) is not None


def read(source: Source) -> SlipModel:
    header, *segments = _SEGMENT.split(source.text)
    check_count(source.path, len(segments))
    polygons = [segment.partition("\n") for segment in segments]
    if not source.ours:
        triangles = len(polygons[0][2].strip().split("\n")) == 3
        raise source.error(
            f"holds {len(polygons):,} {'triangles' if triangles else 'polygons'} for plotting. "
            "GMT text fixes no unit, no sign of depth and no rake, so only files that insarquake "
            "wrote are read as models. Use the model's .fsp, Coulomb .inp or USGS GeoJSON."
        )
    source.check_count(len(segments), value_of("patches", header))
    corners, values = np.empty((len(polygons), 4, 3)), np.empty((len(polygons), len(_KEYS)))
    for index, (line, _, vertices) in enumerate(polygons):
        try:
            corners[index] = np.array(vertices.split(), dtype=float).reshape(4, 3)
            values[index] = [value_of(key, line) for key in _KEYS]
        except ValueError:
            raise source.error(
                f"patch {index + 1} does not have four corners of three numbers each. The file "
                "is truncated or holds triangles: write it again as rectangles."
            ) from None
    slip, rake, rigidity, poisson = values.T
    patches = Patches.from_corners(source.path, np.clip(corners, -1e9, 1e9) * (1, 1, 1000))
    return patches.model(slip, rake, rigidity=rigidity, poisson=poisson, simulated=source.simulated)


def text(model: SlipModel, credit: str) -> str:
    lines = [
        f"# {export.title(model)}: Mw {export.stated_mw(model):.2f}, patches = {len(model.mesh)}",
        "# Columns: longitude, latitude, depth in km (positive down). -Z is the slip in metres.",
        "# Rake is in degrees and rigidity in pascals. Draw it with: gmt plot FILE -L -C",
    ]
    if credit:
        lines.append(f"# {export.credit_line(credit)}")
    values = np.column_stack([model.slip, model.rake, *export.medium(model)])
    for row, corners in zip(values, export.outlines(model), strict=True):
        stated = " ".join(f"{key}={value:.8g}" for key, value in zip(_KEYS, row, strict=True))
        lines.append(f"> -Z{row[0]:.6f} # {stated}")
        lines += (f"{lon:.8f} {lat:.8f} {depth / 1000:.6f}" for lon, lat, depth in corners)
    return "\n".join([*lines, ""])
