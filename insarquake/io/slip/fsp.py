"""The ``.fsp`` files of SRCMOD and the USGS."""

import re
from typing import NamedTuple

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.mechanism import POISSON, RIGIDITY, from_other_side
from insarquake.geometry.slip_model import SlipModel
from insarquake.io.slip import export, fsp_medium
from insarquake.io.slip.patches import Patches, check_count, with_moments
from insarquake.io.slip.source import Source, value_of

NAME = "fsp"
SUFFIXES = (".fsp",)

_SEGMENT = re.compile(r"^[% \t]*SEGMENT *# *\d+ *:", re.MULTILINE | re.IGNORECASE)
_COLUMN_LINE = re.compile(r"^[% \t]*(LAT[ \t]+LON[ \t].*)$", re.MULTILINE | re.IGNORECASE)
_ANCHOR = re.compile(r"coordinates are given for (?:the )?(top[- ]?)?cent", re.IGNORECASE)
_RULE = "% " + "-" * 96
# Metres. The depth of a top edge is given to 10 m.
_SAME_DEPTH = 15
# Degrees. The header's rake may be that of a moment tensor, and differs a little as a rule.
_OTHER_RAKE = 60
_KM_PER_DEGREE = 111.2


class _Segment(NamedTuple):
    #: One row for each quantity that `read` names, and one column for each patch.
    values: Array
    #: Kilometres to its top edge, if it says.
    top: float | None
    #: Newton metres for each patch, if it says.
    moments: Array | None


def recognises(text: str) -> bool:
    return "FINITE-SOURCE RUPTURE MODEL" in text.upper()


def read(source: Source) -> SlipModel:
    check_count(source.path, source.text.count("\n") or 1)
    header, *segments = _SEGMENT.split(source.text)
    if segments:
        source.check_count(len(segments), value_of("Nsg", header), "segments")
    parts = [_segment(source, header, text) for text in segments or [header]]
    lon, lat, depth, slip, rake, strike, dip, length, width, rigidity, poisson = np.hstack(
        [part.values for part in parts]
    )
    segment = np.repeat(np.arange(len(parts)), [part.values.shape[1] for part in parts])
    as_stored = rake
    strike, dip, rake = np.where(dip > 90, from_other_side(strike, dip, rake), [strike, dip, rake])
    patches = Patches(source.path, lon, lat, depth, strike, dip, length, width, segment)
    patches.check()
    height = width * np.sin(np.radians(dip))
    tops = [part.top for part in parts]
    at_top = _anchored_at_top(source, header, depth, height, segment, tops)
    patches.depth = depth + at_top * height / 2
    _centre(patches, at_top * width * np.cos(np.radians(dip)) / 2)
    model = patches.model(
        slip, rake, rigidity=rigidity, poisson=poisson, simulated=source.simulated
    )
    _compare_rakes(source, value_of("RAKE", header), as_stored, slip * model.mesh.areas, segment)
    if value_of("Rigidity", source.text) is not None:
        return model
    moments = [part.moments for part in parts if part.moments is not None]
    if len(moments) == len(parts) and any(part.any() for part in moments):
        return with_moments(source.path, model, np.concatenate(moments))
    if (layered := fsp_medium.rigidity_at(patches.depth, header)) is not None:
        return with_moments(source.path, model, layered * model.mesh.areas * model.slip)
    return model


def _compare_rakes(
    source: Source, stated: float | None, rake: Array, potency: Array, segment: Array
) -> None:
    """Warn if the header's rake is neither that of the summed slip nor that of any segment."""
    if stated is None or abs(stated) > 720:
        return
    summed = np.zeros(segment[-1] + 1, complex)
    np.add.at(summed, segment, potency * np.exp(1j * np.radians(rake)))
    means = np.angle([summed.sum(), *summed[summed != 0]], deg=True)
    if summed.any() and (np.abs(wrap_degrees(means - stated)) > _OTHER_RAKE).all():
        source.caution(
            f"its header gives a rake of {stated:g}°, but its patches slip with a mean rake of "
            f"{means[0]:.0f}°. The patches' values are used. Check the sense of slip against the "
            "model's publication, and correct the file if the header is right."
        )


def _centre(patches: Patches, run: Array) -> None:
    """Move each patch `run` metres down dip on the map, and give it its own strike.

    A segment's strike holds at its middle. Elsewhere on it north has turned.
    """
    for part in np.split(np.arange(run.size), np.flatnonzero(np.diff(patches.segment)) + 1):
        anchors, strike = (patches.lon[part], patches.lat[part]), patches.strike[part]
        shift = run[part] * np.exp(-1j * np.radians(strike))
        frame = LocalFrame.around(*anchors)
        # The middle is not known until the patches have moved; each pass comes much closer.
        for _ in range(3):
            east, north = frame.to_local(*anchors)
            east, north = east + shift.real, north + shift.imag
            lon, lat = frame.to_lonlat(east, north)
            frame = LocalFrame(*map(float, frame.to_lonlat(east.mean(), north.mean())))
        patches.lon[part], patches.lat[part] = lon, lat
        patches.strike[part] = strike - np.degrees(frame.project(lon, lat)[2])


def _segment(source: Source, header: str, text: str) -> _Segment:
    if not (line := _COLUMN_LINE.search(text)):
        raise source.error(
            "has no line that names its columns (% LAT LON X==EW Y==NS Z SLIP), so it is "
            "truncated or is not an .fsp file. Copy it again."
        )
    above = text[: line.start()]

    def stated(*keys: str, default: float | None = None) -> float:
        found = (value_of(key, part) for part in (above, header) for key in keys)
        value = next((value for value in found if value is not None), default)
        if value is None:
            raise source.error(f"its header gives no number for {keys[-1]}. Add it.")
        return value

    names = line[1].upper().split()
    rows = _rows(source, text[line.end() :], len(names))
    check_count(source.path, len(rows))
    promised = value_of("Nsbfs", above)
    source.check_count(len(rows), stated("Nx") * stated("Nz") if promised is None else promised)
    if not {"Z", "SLIP"} <= {*names}:
        raise source.error("has no column named Z or none named SLIP. Correct the column line.")
    column = dict(zip(names, rows.T, strict=True))
    rake = column["RAKE"] if "RAKE" in column else stated("RAKE")
    values = (column["LON"], column["LAT"], 1000 * column["Z"], column["SLIP"], rake)
    dip = stated("DIP")
    sizes = None if text is header else _sizes_by_extent(above, header, column, dip)
    length, width = sizes or (stated("Dx"), stated("Dz"))
    plane = (stated("STRIKE", "STRK"), dip, 1000 * length, 1000 * width)
    medium = (stated("Rigidity", default=RIGIDITY), stated("Poisson", default=POISSON))
    table = np.array(np.broadcast_arrays(*values, *plane, *medium))
    return _Segment(table, value_of("Z2top", above), column.get("SF_MOMENT"))


def _sizes_by_extent(
    above: str, header: str, column: dict[str, Array], dip: float
) -> tuple[float, float] | None:
    """A patch's length and width in km, from its segment's, if the patches lie in level rows.

    The header's Dx and Dz are often a mean over the segments, or those of the first.
    """
    length, width, depth = value_of("LEN", above), value_of("WID", above), column["Z"]
    depths, counts = np.unique(depth.round(2), return_counts=True)
    if not (length and width and length + width < 1e5 and np.ptp(counts) == 0 and abs(dip) <= 180):
        return None
    sine = np.sin(np.radians(dip))
    if sine < 0.01 and depth.size > 1:
        return None  # The depths of a flat segment do not show its rows.
    steps = [np.nan, (np.median(np.diff(depths)) / sine) if depths.size > 1 else np.nan]
    if counts[0] > 1:
        lon, lat = (column[name][depth.round(2) == depths[0]] for name in ("LON", "LAT"))
        east = wrap_degrees(np.diff(lon)) * np.cos(np.radians(lat[1:]))
        steps[0] = _KM_PER_DEGREE * np.median(np.hypot(east, np.diff(lat)))
    sizes = []
    divided = (length / int(counts[0]), width / depths.size)
    for key, size, step in zip(("Dx", "Dz"), divided, steps, strict=True):
        own = value_of(key, above)
        stated = own or value_of(key, header) or np.nan
        # Where the extent is rounded or wrong, the spacing of the patches shows it.
        agrees = own and abs(own - size) < 0.02 * size
        sizes.append(stated if agrees or abs(stated - step) < abs(size - step) / 2 else size)
    return float(sizes[0]), float(sizes[1])


def _rows(source: Source, text: str, width: int) -> Array:
    lines = [line for line in map(str.strip, text.split("\n")) if line and line[0] != "%"]
    rows = np.empty((len(lines), min(width, 100)))
    for index, line in enumerate(lines):
        try:
            rows[index] = np.array(line.split()[:width], float).reshape(width)
        except ValueError:
            rows[index] = np.nan
        if not (np.abs(rows[index]) < 1e100).all():
            cause = "is truncated" if source.text.rstrip().endswith(line) else "is damaged"
            raise source.error(
                f"{cause}: the row '{line[:80]}' should hold {width} numbers, with decimal "
                "points. Copy it again, or correct the row."
            )
    return rows


def _anchored_at_top(
    source: Source,
    header: str,
    depth: Array,
    height: Array,
    segment: Array,
    tops: list[float | None],
) -> bool:
    if source.anchor:
        return source.anchor == "top"
    starts = np.searchsorted(segment, np.arange(len(tops)))
    edges = np.array([np.minimum.reduceat(z, starts) for z in (depth, depth - height / 2)])
    edges = np.column_stack([edges, edges.min(axis=1)])
    stated = 1000 * np.array([*tops, value_of("Htop", header)], dtype=float).clip(-1e9, 1e9)
    as_top, as_centre = np.abs(edges - stated) < _SAME_DEPTH
    shows_top, shows_centre = (as_top & ~as_centre).any(), (as_centre & ~as_top).any()
    said = _ANCHOR.search(header)
    if said and not said[1] and shows_top and not shows_centre:
        source.caution(
            "its header says that each patch is placed by its centre, but its first row is at the "
            "depth of the top edge (Htop or Z2top), so the rows are read as top edges. If they "
            'are centres, give anchor = "centre".'
        )
        return True
    if said:
        return bool(said[1])
    if shows_top != shows_centre:
        return bool(shows_top)
    raise source.error(
        "does not say whether it places each patch by its centre or by the middle of its top "
        'edge. Give `anchor` ("centre" or "top").'
    )


def text(model: SlipModel, credit: str) -> str:
    model = export.on_rectangles(model)
    mesh = model.mesh
    first, (n_strike, n_dip) = mesh.planes[0], mesh.shapes[0]
    lon, lat, depth = mesh.centres[model.slip.argmax()]
    lines = [
        f"% {'-' * 32}  FINITE-SOURCE RUPTURE MODEL  {'-' * 33}",
        "%",
        f"% Event : {export.title(model)}",
        "% EventTAG: insarquake",
        "%",
        f"% Loc  : LAT = {lat:.7f}  LON = {lon:.7f}  DEP = {depth / 1000:.3f}",
        f"% Size : LEN = {sum(plane.length for plane in mesh.planes) / 1000:.3f} km  "
        f"WID = {max(plane.width for plane in mesh.planes) / 1000:.3f} km  "
        f"Mw = {export.stated_mw(model):.2f}  Mo = {model.moment:.6e} Nm",
        f"% Mech : STRK = {first.strike:.5f}  DIP = {first.dip:.5f}  RAKE = {model.mean_rake:.2f}  "
        f"Htop = {min(plane.top_depth for plane in mesh.planes) / 1000:.3f} km",
        "% Rupt : HypX = 999 km  HypZ = 999 km  avTr = 999 s  avVr = 999 km/s",
        "%",
        f"% {'-' * 32}  inversion-related parameters  {'-' * 32}",
        "%",
        f"% Invs : Nx = {n_strike}  Nz = {n_dip}  Fmin = 999 Hz  Fmax = 999 Hz",
        f"% Invs : Dx = {first.length / n_strike / 1000:.6f} km  "
        f"Dz = {first.width / n_dip / 1000:.6f} km",
        # Other readers match these lines word for word, with their remarks.
        f"% Invs : Ntw = 1  Nsg = {len(mesh.planes)}  (# of time-windows,# of fault segments)",
        "% Invs : LEN = 999 s  SHF = 999 s  (time-window length and time-shift)",
        "% SVF  : none  (type of slip-velocity function used)",
        "%",
        "% Data : SGM TELE TRIL LEVEL GPS INSAR SURF OTHER",
        "% Data : 0 0 0 0 999 999 0 0",
        "%",
        _RULE,
        *fsp_medium.lines(export.one_medium(model)[0]),
        "%",
        _RULE,
        "% A static model: Loc is the centre of the patch that slips most, and 999 is not known.",
        _RULE,
        "% SOURCE MODEL PARAMETERS",
        "% X,Y,Z coordinates in km; SLIP in m; RAKE in deg; SF_MOMENT in Nm",
        "% Coordinates are given for top-center of each subfault or segment: |'|",
        "% Origin of local coordinate system at epicenter: X (EW) = 0, Y (NS) = 0",
        f"% {export.credit_line(credit)}".rstrip(),
    ]
    if len(mesh.planes) > 1:
        lines += [_RULE, f"% {'-' * 36}   MULTISEGMENT MODEL   {'-' * 36}"]
    return "\n".join([*lines, *_segment_lines(model, lon, lat), ""])


def _segment_lines(model: SlipModel, origin_lon: float, origin_lat: float) -> list[str]:
    mesh, lines = model.mesh, []
    frame = LocalFrame(origin_lon, origin_lat)
    slip, rake = model.slip, model.rake
    moment = mesh.rigidity * mesh.areas * slip
    for number, (plane, (n_strike, n_dip), part) in enumerate(mesh.segments(), 1):
        along, down = mesh.plane_corners[part, :2].mean(axis=1).T
        lon, lat, depth = plane.position(along - plane.length / 2, down - plane.width / 2)
        east, north = frame.to_local(lon, lat)
        if len(mesh.planes) > 1:
            top_lon, top_lat, _ = plane.position(0, -plane.width / 2)
            lines += [
                _RULE,
                f"% SEGMENT # {number}: STRIKE = {plane.strike:.5f} deg  DIP = {plane.dip:.5f} deg",
                f"% LEN = {plane.length / 1000:.3f} km  WID = {plane.width / 1000:.3f} km",
                f"% Dx = {plane.length / n_strike / 1000:.6f} km  "
                f"Dz = {plane.width / n_dip / 1000:.6f} km",
                f"% depth to top: Z2top = {plane.top_depth / 1000:.3f} km",
                "% coordinates of top-center:",
                f"% LAT = {top_lat:.7f}, LON = {top_lon:.7f}",
            ]
        lines += [
            f"% Rigidity = {plane.rigidity:.8g} Pa  Poisson = {plane.poisson:.8g}",
            f"% Nsbfs = {n_strike * n_dip} subfaults",
            _RULE,
            "% LAT LON X==EW Y==NS Z SLIP RAKE SF_MOMENT",
            _RULE,
        ]
        columns = (lat, lon, east / 1000, north / 1000, depth / 1000)
        row = "{:12.7f} {:12.7f} {:10.4f} {:10.4f} {:11.6f} {:11.6f} {:10.4f} {:12.5e}"
        lines += map(row.format, *columns, slip[part], rake[part], moment[part])
    return lines
