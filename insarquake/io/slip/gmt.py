"""GMT's multi-segment text: one polygon for each patch, coloured by its slip."""

import re

import numpy as np

from insarquake.geometry.slip_model import SlipModel
from insarquake.io.slip import export
from insarquake.io.slip.patches import Patches, check_count
from insarquake.io.slip.source import Source, value_of
from insarquake.io.slip.triangles import model_on_triangles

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
    triangles = len(polygons[0][2].strip().split("\n")) == 3
    if not source.ours:
        raise source.error(
            f"holds {len(polygons):,} {'triangles' if triangles else 'polygons'} for plotting. "
            "GMT text fixes no unit, no sign of depth and no rake, so only files that insarquake "
            "wrote are read as models. Use the model's .fsp, Coulomb .inp or USGS GeoJSON."
        )
    source.check_count(len(segments), value_of("patches", header))
    keys, sides = (_KEYS + export.TRIANGLE_KEYS, 3) if triangles else (_KEYS, 4)
    corners, table = np.empty((len(polygons), sides, 3)), np.empty((len(polygons), len(keys)))
    for index, (line, _, vertices) in enumerate(polygons):
        try:
            corners[index] = np.array(vertices.split(), dtype=float).reshape(sides, 3)
            table[index] = [value_of(key, line) for key in keys]
        except ValueError:
            raise source.error(
                f"patch {index + 1} does not have {sides} corners of three numbers each. The file "
                "is truncated or has been edited: copy it again."
            ) from None
    values = dict(zip(keys, table.T, strict=True))
    corners = np.clip(corners, -1e9, 1e9) * (1, 1, 1000)
    if triangles:
        return model_on_triangles(source.path, corners, **values, simulated=source.simulated)
    return Patches.from_corners(source.path, corners).model(**values, simulated=source.simulated)


def text(model: SlipModel, credit: str) -> str:
    lines = [
        f"# {export.title(model)}: Mw {export.stated_mw(model):.2f}, patches = {len(model.mesh)}",
        "# Columns: longitude, latitude, depth in km (positive down). -Z is the slip in metres.",
        "# Rake is in degrees and rigidity in pascals. Draw it with:",
        f"# gmt makecpt -Clajolla -T0/{model.peak_slip or 1:.3g} > slip.cpt",
        "# gmt plot FILE -Ra -JM12c -B -L -Cslip.cpt -png slip",
    ]
    if credit:
        lines.append(f"# {export.credit_line(credit)}")
    more = export.of_triangles(model)
    keys = (*_KEYS, *more)
    values = np.column_stack([model.slip, model.rake, *export.medium(model), *more.values()])
    for row, corners in zip(values, export.outlines(model), strict=True):
        stated = " ".join(f"{key}={value:.8g}" for key, value in zip(keys, row, strict=True))
        lines.append(f"> -Z{row[0]:.6f} # {stated}")
        lines += (f"{lon:.8f} {lat:.8f} {depth / 1000:.6f}" for lon, lat, depth in corners)
    return "\n".join([*lines, ""])
