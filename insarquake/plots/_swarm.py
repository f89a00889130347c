"""How a joint search converged, and the marginals that it found."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from insarquake.inversion.joint_problem import AXIS_TITLES
from insarquake.inversion.joint_results import JointResult
from insarquake.plots import _subjects
from insarquake.plots._sheet import ACCENT, FULL_WIDTH, MUTED, heading, name_axes, new_sheet


def plot_swarm(result: JointResult) -> Figure:
    """Each searched parameter by iteration, above its marginal.

    The solid line is the best value, and the dashed ones are the ends of the 95% interval.
    """
    if not isinstance(result, JointResult):
        raise _subjects.wrong_kind(result, "a result of `fit_joint`")
    swarm, sheet = result.swarm, new_sheet(FULL_WIDTH, 3.2, result.data)
    searched, count = np.flatnonzero(swarm.free), swarm.particles * swarm.iterations
    step = FULL_WIDTH / searched.size
    for column, index in enumerate(searched):
        title, unit = AXIS_TITLES[index]
        history = sheet.panel(column * step + 0.35, 0.25, step - 0.45, 1.3)
        iteration = 1 + np.arange(count) // swarm.particles
        history.plot(iteration, swarm.values[:count, index] / unit, ".", color=MUTED, ms=1)
        history.axhline(swarm.best[index] / unit, color=ACCENT, lw=0.7)
        history.set(xlim=(0, None), ylim=(swarm.low[index] / unit, swarm.high[index] / unit))
        heading(history, title)
        name_axes(history, "Iteration")
        marginal = sheet.panel(column * step + 0.35, 2.0, step - 0.45, 0.8)
        marginal.hist(result.samples[:, index] / unit, 30, color="#a9b4bf")
        marginal.axvline(swarm.best[index] / unit, color=ACCENT, lw=0.9)
        for end in result.interval95[swarm.names[index]]:
            marginal.axvline(end / unit, color=MUTED, lw=0.6, ls="--")
        marginal.set_yticks([])
        marginal.xaxis.set_major_locator(MaxNLocator(3))
        name_axes(marginal, title)
    return sheet
