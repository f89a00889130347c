"""How a joint search converged, and the marginals that it found."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from insarquake.inversion.nodal_planes.joint_results import JointResult
from insarquake.plots import _subjects
from insarquake.plots._sheet import ACCENT, FULL_WIDTH, MUTED, heading, name_axes, new_sheet
from insarquake.plots.shared.swarm import AXIS_TITLES, history_of, marginal_of


def plot_swarm(result: JointResult) -> Figure:
    """Each searched parameter by iteration, above its marginal.

    The solid line is the best value, and the dashed ones are the ends of the 95% interval.
    """
    if not isinstance(result, JointResult):
        raise _subjects.wrong_kind(result, "a result of `fit_joint`")
    swarm, sheet = result.swarm, new_sheet(FULL_WIDTH, 3.2, result.data)
    searched = np.flatnonzero(swarm.free).tolist()
    step = FULL_WIDTH / len(searched)
    for column, index in enumerate(searched):
        title, tried = AXIS_TITLES[index][0], history_of(swarm, index)
        counts, edges, best, interval = marginal_of(swarm, result.samples, index)
        history = sheet.panel(column * step + 0.35, 0.25, step - 0.45, 1.3)
        history.plot(tried.iteration, tried.trials, ".", color=MUTED, ms=1)
        history.axhline(best, color=ACCENT, lw=0.7)
        history.set(xlim=(0, None), ylim=tried.bounds)
        heading(history, title)
        name_axes(history, "Iteration")
        marginal = sheet.panel(column * step + 0.35, 2.0, step - 0.45, 0.8)
        marginal.stairs(counts, edges, fill=True, color="#a9b4bf")
        marginal.axvline(best, color=ACCENT, lw=0.9)
        for end in interval:
            marginal.axvline(end, color=MUTED, lw=0.6, ls="--")
        marginal.set_yticks([])
        marginal.xaxis.set_major_locator(MaxNLocator(3))
        name_axes(marginal, title)
    return sheet
