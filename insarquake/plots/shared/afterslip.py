"""The lines and places that figures and widgets of afterslip both draw."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._time import days_after
from insarquake.data.network import Network
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.afterslip.model import AfterslipModel
from insarquake.inversion.afterslip.results import AfterslipResult
from insarquake.plots.shared.numbers import power_of_ten

DAYS = "Days after the earthquake"
#: The share of the largest amplitude below which a − b is not shown.
LEAST_AMPLITUDE = 0.1
_GAP = [[np.nan, np.nan]]


def smooth_days(last: float) -> Array:
    """Times from zero to `last` that crowd where afterslip is fastest."""
    return last * np.linspace(0, 1, 120) ** 2


def acquisition_days(result: AfterslipResult) -> Array:
    return np.unique(result.days[result.days >= 0])


def moment_unit(moment: float) -> tuple[float, str]:
    """A power of ten near `moment`, and its name."""
    power = int(np.log10(max(moment, 1)))
    return 10.0**power, f"{power_of_ten(power)} N m"


def telling_patches(model: AfterslipModel) -> list[int]:
    """The patch with the most afterslip, and those with about two thirds and one third of it."""
    slip = model.amplitude.slip
    chosen = [int(np.abs(slip - share * slip.max()).argmin()) for share in (1, 2 / 3, 1 / 3)]
    return list(dict.fromkeys(chosen))


def where_it_slips(model: AfterslipModel, values: Array) -> Array:
    """`values`, with NaN on patches that have too little afterslip to say anything."""
    slip = model.amplitude.slip
    return np.where(slip >= LEAST_AMPLITUDE * slip.max(), values, np.nan)


def slip_contours(model: SlipModel | None, centres: Array) -> tuple[Array, str]:
    """Lines (2, n) with NaN between them, on patches at `centres` (patches, 2); and their key."""
    if model is None or model.peak_slip == 0:
        return np.empty((2, 0)), ""
    from contourpy import contour_generator
    from matplotlib.ticker import MaxNLocator
    from scipy.interpolate import CloughTocher2DInterpolator

    levels = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, model.peak_slip))[1:]
    lines = [np.empty((0, 2))]
    for *_, patches in model.mesh.segments():
        places = centres[patches]
        # A single row of patches has no contours.
        if np.linalg.matrix_rank(places - places[0], tol=1e-2) < 2:
            continue
        x, y = np.meshgrid(*np.linspace(places.min(axis=0), places.max(axis=0), 100).T)
        slip = CloughTocher2DInterpolator(places, model.slip[patches])(x, y)
        tracer: Any = contour_generator(x, y, np.ma.masked_invalid(slip))
        lines += [np.vstack([line, _GAP]) for level in levels for line in tracer.lines(level)]
    return np.vstack(lines).T, f"Contours: coseismic slip, every {levels[0]:g} m"


def network_shapes(networks: Sequence[Network], origin: datetime) -> list[tuple[Array, Array]]:
    """For each network, its acquisitions (2, n) and its pairs' lines (pairs, 2, steps).

    Across is days after `origin`. Each network has a band of its own, the first at 0 and the next
    at −1, in which height is the baseline; if that is not known, pairs are arches.
    """
    steps, found = np.linspace(0, 1, 13), []
    for row, network in enumerate(networks):
        days = days_after(origin, network.times)
        heights, arch = np.full(days.size, -0.4), 0.0 * steps
        if network.baselines is not None and np.ptp(network.baselines) > 0:
            heights += (
                0.66 * (network.baselines - network.baselines.min()) / np.ptp(network.baselines)
            )
        else:
            arch = 0.66 * 4 * steps * (1 - steps)
        nodes = np.array([days, heights - row])
        first, second = nodes.T[network.pairs.T, :, None]
        lines = first + (second - first) * steps
        spans = np.diff(days[network.pairs])
        lines[:, 1] += arch * (spans / spans.max()) ** 0.7
        found.append((nodes, lines))
    return found


def network_window(networks: Sequence[Network], origin: datetime) -> tuple[float, float]:
    """Days to show. A reference image from long before the earthquake is left off the edge."""
    days = np.concatenate([days_after(origin, network.times) for network in networks])
    first = max(days.min(), -0.25 * days.max()) if days.max() > 0 else days.min()
    first, margin = min(first, 0), 0.03 * (days.max() - min(first, 0))
    return float(first - margin), float(days.max() + margin)


def network_title(network: Network) -> str:
    spread = (
        "" if network.baselines is None else f", baselines span {np.ptp(network.baselines):.0f} m"
    )
    return f"{network.name or 'Network'}: {len(network)} pair{'s' * (len(network) > 1)}{spread}"
