"""The last steps that every format of points shares."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake.data.points import Points
from insarquake.errors import InputError, warn
from insarquake.geometry.look import look_vector
from insarquake.io._plausibility import LARGEST_DISPLACEMENT, direction_caution
from insarquake.io.options import MissingOptions, ReadOptions


def stated_look(
    path: Path,
    options: ReadOptions,
    vectors: Array | None = None,
    heading: Array | None = None,
    incidence: Array | None = None,
) -> Array | None:
    """Look vectors from the options, or else from a file's own vectors or angles."""
    if vectors is not None and options.heading is None and options.incidence is None:
        return -vectors if options.look_direction == "to-ground" else vectors
    if heading is None and incidence is None:
        return options.look(path)
    flight = heading if options.heading is None else options.heading
    angle = incidence if options.incidence is None else options.incidence
    if options.kind == "azimuth" and flight is not None:
        radians = np.radians(flight)
        return np.stack([np.sin(radians), np.cos(radians), np.zeros_like(radians)])
    if flight is None or angle is None:
        lacking = "heading" if flight is None else "incidence"
        raise MissingOptions(
            f"{path}: a look direction needs two angles, and the file has no {lacking}. "
            f"Give `{lacking}`.",
            [lacking],
        )
    if incidence is not None and options.incidence is None and not np.any(incidence > np.pi / 2):
        raise InputError(
            f"{path}: the incidence never exceeds 1.6, so it is not in degrees. Convert it, "
            "write (rad) after its heading, or give `heading` and `incidence`."
        )
    try:
        return look_vector(flight, angle, options.look_side or "right")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def assemble(
    path: Path,
    options: ReadOptions,
    format: str,
    arrays: dict[str, Any],
    look: Array | None,
    *,
    lines: ArrayLike | None = None,
    notes: Iterable[str] = (),
    sigma_is_optional: bool = False,
    ours: bool = False,
) -> Points:
    """`Points` from arrays in our units, without the points that lack a value.

    A file that is `ours` keeps in its notes any doubt about its look vectors.
    """
    notes = list(notes)
    arrays = {name: values for name, values in arrays.items() if values is not None}
    keep = np.isfinite([arrays["lon"], arrays["lat"], arrays["los"]]).all(axis=0)
    if look is not None and look.ndim == 2 and look.any():
        keep &= np.isfinite(look).all(axis=0) & look.any(axis=0)
        look = np.clip(look[:, keep], -1e100, 1e100)
    if not keep.any():
        raise InputError(f"{path}: every point lacks a value. Check the columns and `nodata`.")
    if not keep.all():
        notes.append(f"{np.sum(~keep):,} of {keep.size:,} points lack a value and were left out.")
        arrays = {
            name: values[np.ix_(keep, keep)] if name == "covariance" else values[keep]
            for name, values in arrays.items()
        }
    if "sigma" in arrays and not (usable := arrays["sigma"] > 0).all():
        if usable.any() and not sigma_is_optional:
            line = np.asarray(lines)[keep][usable.argmin()]
            raise InputError(
                f"{path}: line {line}: the standard error is missing, zero or negative, which "
                "gives the point no usable weight. Correct it, or skip the column with '_' in "
                "`columns`."
            )
        del arrays["sigma"]
        notes.append("Standard errors are zero or missing, so none is used.")
    if (largest := np.abs(arrays["los"]).max()) > LARGEST_DISPLACEMENT:
        notes.append(
            f"Displacement reaches {largest:.3g} m, more than any earthquake's. Check `unit`, "
            "and give `nodata` if such a value marks gaps."
        )
        warn(f"{path}: {notes[-1]}")
    if options.sigma is not None:
        if arrays.keys() & {"sigma", "covariance"}:
            notes.append("`sigma` takes the place of the file's own errors.")
        arrays.pop("covariance", None)
        arrays["sigma"] = np.full(keep.sum(), options.sigma)
    as_written = ours and options.heading is None
    if look is not None and options.kind in (None, "los") and not as_written:
        latitude, side = float(np.median(arrays["lat"])), options.look_side or "right"
        if doubt := direction_caution(look, latitude, None, side):
            notes.append(doubt)
            warn(f"{path}: {doubt}")
    name, dates = options.name or path.stem, options.dates
    try:
        return Points(
            **arrays,
            look=look,
            name=name,
            kind=options.kind or "los",
            dates=dates and (options.timed(dates[0]), options.timed(dates[1])),
            wavelength=options.wavelength,
            simulated=bool(options.simulated),
            credit=options.credit or "",
            format=format,
            notes=tuple(notes),
        )
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{name}: ')}") from None
