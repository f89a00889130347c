"""The ``.inp`` files of Coulomb 3."""

import re

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake.errors import InputError, warn
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.mechanism import POISSON, RIGIDITY
from insarquake.geometry.slip_model import SlipModel
from insarquake.io.slip import export
from insarquake.io.slip.patches import Patches, check_count
from insarquake.io.slip.source import NUMBER, Source, value_of

NAME = "coulomb"
SUFFIXES = (".inp", ".inr")

_COLUMN_LINE = re.compile(r"^[# \t]*X-start[ \t]+Y-start.*$", re.MULTILINE | re.IGNORECASE)
# Numbers that fill their ten characters run together, with only a sign between them.
_ELEMENT = re.compile(rf"\s*(?>({NUMBER}))" + rf"(?:\s+|(?=-))(?>({NUMBER}))" * 10 + r"(?:\s.*)?")
_PASCALS_PER_BAR = 1e5
_SHEAR_SLIP = 100
# Coulomb reads this many words of a title line, and four digits of the count of elements.
_TITLE_WORDS = 15
_MOST_ELEMENTS = 9999


def recognises(text: str) -> bool:
    return "#fixed=" in text.lower()


def read(source: Source) -> SlipModel:
    if not (line := _COLUMN_LINE.search(source.text)):
        raise source.error(
            "has no line that names its columns (X-start Y-start ...), so it is truncated or is "
            "not Coulomb input. Copy it again."
        )
    header, columns = source.text[: line.start()], line[0].lower()
    elements = _elements(source, source.text[line.end() :], value_of("#fixed", header))
    code, first, second, dip = elements[:, 5:9].T
    if (code != _SHEAR_SLIP).any():
        other = (code != _SHEAR_SLIP).argmax()
        raise source.error(
            f"element {other + 1} has Kode {code[other]:g}, which opens or is a point source. "
            f"Only shear slip, Kode {_SHEAR_SLIP}, is read: leave the others out."
        )
    # This is Coulomb's own rule, and its examples head these columns 'shear' and 'normal'.
    if re.search(r"\brake", columns):
        slip, rake = second, first
    else:
        slip, rake = np.hypot(first, second), np.degrees(np.arctan2(second, -first))
        if re.search(r"left|\bl[ft]\W*lat|net\W?slip", columns):
            source.caution(
                "its slip is read as right-lateral and reverse, as Coulomb reads it, but its "
                "column line names something else. For rake and net slip, write 'rake' in that "
                "line; for left-lateral slip, change the sign of the column."
            )
    patches = Patches.from_corners(source.path, _corners(source, elements))
    patches.dip = dip
    poisson = value_of("PR1", header)
    poisson = POISSON if poisson is None else poisson
    rigidity = RIGIDITY
    # Other programs leave Coulomb's default here, whatever medium their model was made in.
    if source.ours and poisson > -1 and (young := value_of("E1", header)):
        rigidity = float(f"{young * _PASCALS_PER_BAR / (2 + 2 * poisson):.6g}")
    return patches.model(slip, rake, rigidity=rigidity, poisson=poisson, simulated=source.simulated)


def _elements(source: Source, text: str, promised: float | None) -> Array:
    block, *rest = re.split(r"(?i)Grid Parameters|Map info", text, maxsplit=1)
    lines = [line for line in block.split("\n") if line.strip(" \txX")]
    check_count(source.path, len(lines))
    rows = []
    for number, line in enumerate(lines, 1):
        if not (match := _ELEMENT.fullmatch(line)):
            cause = "is truncated" if number == len(lines) and not rest else "is damaged"
            raise source.error(
                f"{cause}: element {number}, '{line.strip()[:80]}', should start with 11 "
                "numbers, with decimal points. Copy it again, or correct the line."
            )
        rows.append(match.groups())
    source.check_count(len(rows), promised, "elements")
    return np.clip(np.array(rows, dtype=float), -1e9, 1e9)


def _corners(source: Source, elements: Array) -> Array:
    start, finish = (1000 * (elements[:, at] + 1j * elements[:, at + 1]) for at in (1, 3))
    dip, top, bottom = elements[:, 8], 1000 * elements[:, 9], 1000 * elements[:, 10]
    sound = (dip > 1e-3) & (dip <= 90) & (bottom > top) & (np.abs(finish - start) > 0.01)
    sound &= np.maximum(np.abs(start), np.abs(finish)) < 1e7
    if not sound.all():
        raise source.error(
            f"element {sound.argmin() + 1} is no rectangle: it needs two different ends, in km, a "
            "dip above 0° and up to 90°, and a bottom below its top. Correct it."
        )
    right = -1j * (finish - start) / np.abs(finish - start)
    down = right * (bottom - top) / np.tan(np.radians(dip))
    ring = np.stack([start, finish, finish + down, start + down], axis=1)
    lon, lat = LocalFrame(*_origin(source)).to_lonlat(ring.real, ring.imag)
    return np.stack([lon, lat, np.stack([top, top, bottom, bottom], axis=1)], axis=-1)


def _origin(source: Source) -> tuple[float, float]:
    if source.origin is not None:
        return source.origin
    lon, lat = (value_of(f"zero {name}", source.text) for name in ("lon", "lat"))
    south, north = (value_of(rf"{end}\. lat", source.text) for end in ("min", "max"))
    if lon is None or lat is None or abs(lat) > 90 or abs(lon) > 360:
        raise source.error(
            "has no 'zero lon' and 'zero lat' in a 'Map info' block, so it is not placed on Earth "
            "or is truncated. Give `origin`, the longitude and latitude of x = y = 0."
        )
    # It is the last number in the file, so a cut there leaves another number.
    ends_in_it = re.search(r"(?i)zero lat *= *\S+\Z", source.text[-100:])
    if ends_in_it and south is not None and north is not None and not south <= lat <= north:
        raise source.error("is truncated in its last line, 'zero lat'. Copy it again.")
    return lon, lat


def text(model: SlipModel, credit: str) -> str:
    model = export.on_rectangles(model)
    corners, mesh = export.outlines(model), model.mesh
    if mesh.dip.min() < 0.01:
        raise InputError(
            "Coulomb gives the width of a patch by its depths, so it cannot hold a horizontal "
            "one. Write .fsp or .geojson."
        )
    frame = LocalFrame(round(mesh.frame.lon, 7), round(mesh.frame.lat, 7))
    east, north = (part / 1000 for part in frame.to_local(corners[..., 0], corners[..., 1]))
    rigidity, poisson = export.one_medium(model)
    young = 2 * rigidity * (1 + poisson) / _PASCALS_PER_BAR
    if len(mesh) > _MOST_ELEMENTS:
        warn(
            f"Coulomb reads at most {_MOST_ELEMENTS:,} patches, and this model has {len(mesh):,}. "
            "Use a coarser mesh if the file is meant for it."
        )
    *words, last = export.credit_line(credit).split(" ", _TITLE_WORDS - 1)
    credit = " ".join([*words, last.replace(" ", "_")])
    lines = [
        f"{export.title(model)}: Mw {export.stated_mw(model):.2f}, Mo {model.moment:.3e} Nm",
        credit or "Positions are in km east and north of zero lon, zero lat",
        f"#reg1=  0  #reg2=  0  #fixed= {len(mesh):3d}  sym=  1",
        f" PR1={poisson:12.6f}     PR2={poisson:12.6f}   DEPTH={model.peak_depth / 1000:12.3f}",
        f"  E1={young:15.7e}   E2={young:15.7e}",
        "XSYM=       .000     YSYM=       .000",
        "FRIC=          0.400",
        "S1DR=         19.000 S1DP=         -0.010 S1IN=        100.000 S1GD=          0.000",
        "S2DR=         89.990 S2DP=         89.990 S2IN=         30.000 S2GD=          0.000",
        "S3DR=        109.000 S3DP=         -0.010 S3IN=          0.000 S3GD=          0.000",
        "",
        "  #   X-start    Y-start     X-fin      Y-fin   Kode  rt.lat    reverse   dip angle"
        "     top      bot",
        "xxx" + " xxxxxxxxxx" * 4 + " xxx" + " xxxxxxxxxx" * 5,
    ]
    ends = np.column_stack([east[:, 0], north[:, 0], east[:, 1], north[:, 1]])
    depths = corners[:, 1:3, 2] / 1000
    rest = np.column_stack([-model.strike_slip, model.dip_slip, mesh.dip, depths])
    for number, (place, values) in enumerate(zip(ends, rest, strict=True), 1):
        lines.append(f"  1 {_fields(place)} {_SHEAR_SLIP} {_fields(values)}   patch{number}")
    reach = float(np.ceil(2 * np.hypot(east, north).max()))
    return "\n".join([*lines, *_display_blocks(frame, reach, corners[..., 2].max() / 1000), ""])


def _fields(values: Array) -> str:
    """Each value in ten characters, with as many decimals as fit."""
    return " ".join(f"{value + 0.0:10.6f}"[:10] for value in values)


def _display_blocks(frame: LocalFrame, reach: float, bottom: float) -> list[str]:
    """The blocks that set Coulomb's grid and plots, and that place the model on Earth."""
    west, east = wrap_degrees(frame.to_lonlat([-1000 * reach, 1000 * reach], 0)[0], frame.lon)
    south, north = frame.to_lonlat(0, [-1000 * reach, 1000 * reach])[1]
    extent = {"Start-x": -reach, "Start-y": -reach, "Finish-x": reach, "Finish-y": reach}
    step = reach / 50
    blocks = {
        "Grid Parameters": extent | {"x-increment": step, "y-increment": step},
        "Size Parameters": {
            "Plot size": 2.0,
            "Shade/Color increment": 1.0,
            "Exaggeration for disp.& dist.": 10000.0,
        },
        "Cross section default": extent
        | {"Distant-increment": step, "Z-depth": 2 * bottom, "Z-increment": bottom / 20},
        "Map info": {
            "min. lon": west,
            "max. lon": east,
            "zero lon": frame.lon,
            "min. lat": south,
            "max. lat": north,
            "zero lat": frame.lat,
        },
    }
    lines = []
    for heading, entries in blocks.items():
        lines += ["", f"     {heading}"]
        for number, (name, value) in enumerate(entries.items(), 1):
            lines.append(f"{number:3d}  {'  ' + name:->37} ={value:17.7f}")
    return lines
