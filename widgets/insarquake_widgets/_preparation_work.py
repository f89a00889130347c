"""From the choices made for one data set to its prepared points."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

import insarquake as iq
from insarquake._arrays import Array
from insarquake.data.observations import inside
from insarquake.errors import suggestion

PREPARATION_KEYS = ("masks", "noise_window", "noise", "points")


def _region(given: Any) -> tuple[Any, ...]:
    """A box or a polygon, as tuples."""
    try:
        region = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        region = np.empty(0)
    inside(region, np.zeros(1), np.zeros(1))  # Raises for anything that is not a region.
    return tuple(map(tuple, region.tolist())) if region.ndim == 2 else tuple(region.tolist())


@dataclass(frozen=True)
class Choices:
    """What was asked for one data set, under the names of a study file's ``[[data]]`` keys."""

    masks: tuple[Any, ...] = ()
    noise_window: tuple[Any, ...] | None = None
    noise: iq.Noise | None = None
    points: int | None = None

    @classmethod
    def read(cls, table: Any) -> "Choices":
        if not isinstance(table, Mapping):
            raise iq.InputError("Give settings as a list with one dict for each data set.")
        for key in set(table) - set(PREPARATION_KEYS):
            raise iq.InputError(
                f"'{key}' is not a setting. {suggestion(str(key), PREPARATION_KEYS)}"
            )
        window, noise = table.get("noise_window"), table.get("noise")
        return cls(
            tuple(map(_region, table.get("masks", ()))),
            None if window is None else _region(window),
            iq.Noise(**noise) if isinstance(noise, Mapping) else noise,
            table.get("points"),
        )

    def table(self) -> dict[str, Any]:
        """Those that were made, as plain values."""
        return {key: value for key, value in asdict(self).items() if value not in (None, ())}


@dataclass(frozen=True, eq=False)
class Prepared:
    """One data set at each stage. `signal` is what the noise estimate kept out of by itself."""

    choices: Choices
    masked: Any
    signal: Array | None
    variogram: "iq.Variogram | None"
    points: iq.Points


def prepared(data: Any, choices: Choices, before: Prepared | None) -> Prepared:
    """What `insarquake.prepare` makes of `data`, with the stages of `before` that still hold."""
    if before is not None and before.choices == choices:
        return before
    if before is not None and before.choices.masks != choices.masks:
        before = None
    masked = data if before is None else before.masked
    for region in choices.masks if before is None else ():
        masked = masked.mask(region)
    window, signal, variogram = choices.noise_window, None, None
    has_errors = isinstance(data, iq.Points) and (
        data.covariance is not None or data.sigma is not None
    )
    if choices.noise is None and data.kind != "gnss" and (window is not None or not has_errors):
        if before is not None and before.variogram and before.choices.noise_window == window:
            signal, variogram = before.signal, before.variogram
        else:
            signal = iq.find_deformation(masked) if window is None else None
            variogram = iq.variogram(masked, window)
    points = iq.prepare(masked, choices.points, variogram.noise if variogram else choices.noise)
    return Prepared(choices, masked, signal, variogram, points)
