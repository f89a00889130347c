"""What was read from a file, and what was assumed."""

from datetime import datetime
from typing import Any

import numpy as np

from insarquake._arrays import Array, check_latitude
from insarquake.data.points import Points
from insarquake.data.scene import Scene
from insarquake.data.stack import Stack
from insarquake.errors import InputError
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.look import look_angles
from insarquake.io._headers import at_midnight
from insarquake.io._plausibility import value_range

_LAYERS = ("coherence", "components", "elevation", "sigma", "covariance")


def describe(data: Scene | Points | Stack, at: tuple[float, float] | None = None) -> dict[str, Any]:
    """A summary that JSON can hold, with None for what the data do not have.

    Parameters
    ----------
    at
        Longitude and latitude. Adds the nearest sample's ``los_m``, ``look``, ``lon``, ``lat`` and
        ``distance_m``. For a stack, ``los_m`` is from its first date to its last, and
        ``series_m`` has every layer.

    Returns
    -------
    dict
        ``format``, ``type``, ``name``, ``kind``, ``shape`` (rows and columns, or the number of
        points), ``bounds`` (west, south, east, north in degrees), ``crs``, ``spacing_m``,
        ``dates``, ``pairs``, ``wavelength_m``, ``valid``, ``range_m``, ``mean_look``, ``layers``,
        ``simulated``, ``credit`` and ``notes``.
    """
    grid = None if isinstance(data, Points) else data.grid
    stack = data if isinstance(data, Stack) else None
    times = stack.times if stack else data.dates
    pairs = stack.pairs if stack else None
    summary = {
        "format": data.format,
        "type": type(data).__name__.lower(),
        "name": data.label,
        "kind": data.kind,
        "shape": list(grid.shape if grid else data.shape),
        "bounds": list(data.bounds),
        "crs": grid and grid.crs,
        "spacing_m": grid and list(grid.spacing),
        "dates": times and [_iso(when) for when in times],
        "pairs": pairs and [[_iso(when) for when in pair] for pair in pairs],
        "wavelength_m": data.wavelength,
        "valid": None if stack else int(np.count_nonzero(~np.isnan(data.los))),
        "range_m": None if stack else list(value_range(data.los)),
        "mean_look": None if data.kind == "gnss" else _mean_look(data.look),
        "layers": [name for name in _LAYERS if getattr(data, name, None) is not None],
        "simulated": data.simulated,
        "credit": data.credit or None,
        "notes": list(data.notes),
    }
    return summary if at is None else summary | _nearest(data, *at)


def as_text(summary: dict[str, Any]) -> str:
    """A summary from `describe`, as lines for people."""
    west, south, east, north = summary["bounds"]
    size = " × ".join(f"{count:,}" for count in summary["shape"])
    size += " pixels" if summary["crs"] else " values"
    if summary["spacing_m"]:
        size += " of {:.0f} × {:.0f} m".format(*summary["spacing_m"])
    if summary["valid"] is not None and summary["crs"]:
        size += f", {summary['valid'] / np.prod(summary['shape']):.0%} with a value"
    sense = {"los": "towards the satellite", "azimuth": "along the flight direction"}
    span, wavelength = summary["range_m"], summary["wavelength_m"]
    lines = [
        ("Name", summary["name"]),
        ("Format", f"{summary['format'] or 'none'} ({summary['type']})"),
        ("Size", size),
        ("Bounds", f"{west:.4f} to {east:.4f}° E, {south:.4f} to {north:.4f}° N"),
        ("Projection", summary["crs"] and summary["crs"][:80]),
        ("Dates", _dates_text(summary)),
        ("Wavelength", wavelength and f"{100 * wavelength:.3f} cm"),
        (
            "Values",
            span
            and f"{100 * span[0]:.2f} to {100 * span[1]:.2f} cm {sense.get(summary['kind'], '')}",
        ),
        ("Look", summary["kind"] != "gnss" and _look_text(summary["mean_look"], summary["kind"])),
        ("Layers", ", ".join(summary["layers"])),
        ("Credit", summary["credit"]),
        *(("Note", note) for note in summary["notes"]),
    ]
    if "los_m" in summary:
        value = "a gap" if summary["los_m"] is None else f"{100 * summary['los_m']:.2f} cm"
        place = f"{summary['lon']:.5f}° E, {summary['lat']:.5f}° N"
        lines.append(("Nearest", f"{value} at {place}, {summary['distance_m']:,.0f} m away"))
        lines.append(("Its look", summary["look"] and _look_text(summary["look"], summary["kind"])))
    # Names and notes come from files, whose control characters must not reach a terminal.
    return "\n".join(
        f"{label:<11} "
        + "".join(c if c.isprintable() or c == "\u200c" else " " for c in text).strip()
        for label, text in lines
        if text
    )


def _dates_text(summary: dict[str, Any]) -> str:
    dates = summary["dates"]
    if not dates:
        return "not known"
    text = f"{dates[0]} to {dates[-1]}"
    if summary["type"] == "stack":
        text += f": {len(dates):,} acquisitions"
    return text + (f" in {len(summary['pairs']):,} pairs" if summary["pairs"] else "")


def _look_text(look: list[float] | None, kind: str) -> str:
    if look is None:
        return "not known, so it can be viewed but not modelled"
    text = "east {:.3f}, north {:.3f}, up {:.3f}".format(*look)
    if kind != "los":
        return text
    heading, incidence = look_angles(look)
    return f"{text} (incidence {incidence:.1f}°; heading {heading:.1f}° if it looks right)"


def _iso(when: datetime) -> str:
    return f"{when:%Y-%m-%d}" if at_midnight(when) else f"{when:%Y-%m-%dT%H:%M:%SZ}"


def _numbers(values: Any) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]


def _mean_look(look: Array | None) -> list[float] | None:
    if look is None:
        return None
    total = np.array([np.sum(part, where=~np.isnan(part), dtype=float) for part in look])
    length = np.linalg.norm(total)
    return (total / length).tolist() if length else None


def _nearest(data: Scene | Points | Stack, lon: float, lat: float) -> dict[str, Any]:
    if not np.isfinite([lon, lat]).all():
        raise InputError("The position is not a number. Give a longitude and a latitude.")
    check_latitude(lat)
    frame = LocalFrame(lon, lat)
    index: Any
    if isinstance(data, Points):
        index = (int(np.argmin(np.hypot(*frame.to_local(data.lon, data.lat)))),)
        place = data.lon[index], data.lat[index]
    else:
        position = np.nan_to_num(data.grid.index(lon, lat)).round()
        index = tuple(np.clip(position, 0, np.subtract(data.grid.shape, 1)).astype(int).tolist())
        place = data.grid.lonlat(*index)
    look = data.look if data.look is None or data.look.ndim == 1 else data.look[:, *index]
    sample: dict[str, Any] = {
        "lon": float(place[0]),
        "lat": float(place[1]),
        "distance_m": float(np.hypot(*frame.to_local(*place))),
        "look": None if look is None or np.isnan(look).any() else look.tolist(),
    }
    if not isinstance(data, Stack):
        return {"los_m": _numbers([data.los[index]])[0], **sample}
    series = data.los[:, *index].to_numpy().astype(float)
    try:
        total = sum(sign * series[layer] for layer, sign in data._terms(0, len(data.times) - 1))
    except InputError:
        total = np.nan
    return {"los_m": _numbers([total])[0], **sample, "series_m": _numbers(series)}
