"""A made-up pattern of slip beside what an inversion recovers of it."""

import numpy as np
from matplotlib.figure import Figure

from insarquake.inversion.finite_fault.resolution import Checkerboard
from insarquake.plots import _subjects
from insarquake.plots._colours import draw_bar
from insarquake.plots._sheet import FULL_WIDTH, new_sheet
from insarquake.plots._slip import Shading, frame_plane

_MARGIN = 0.55
_TALLEST = 3.2


def plot_checkerboard(board: Checkerboard) -> Figure:
    """The pattern of a `checkerboard` test and its recovery, plane by plane, on one colour scale.

    Where the squares blur into one another, the data cannot place slip that finely.
    """
    if not isinstance(board, Checkerboard):
        raise _subjects.wrong_kind(board, "the result of `checkerboard`")
    mesh, models = board.true.mesh, (board.true, board.recovered)
    limits = 0.0, max(model.peak_slip for model in models)
    longest, widest = max(p.length for p in mesh.planes), max(p.width for p in mesh.planes)
    per_metre = min((FULL_WIDTH / 2 - _MARGIN - 0.1) / longest, _TALLEST / widest)
    step = max(longest * per_metre + _MARGIN + 0.1, 2.6)
    height = sum(plane.width * per_metre + 0.8 for plane in mesh.planes) + 0.75
    sheet = new_sheet(2 * step, height, simulated=True)
    titles = "Pattern", f"Recovered, correlation {board.correlation:.2f}"
    for column, (model, title) in enumerate(zip(models, titles, strict=True)):
        shading = Shading.of(model, None, None, limits, None)
        left, top = column * step + _MARGIN, 0.25
        sheet.write(left, 0.07, title, weight="bold", size=9)
        for count, (plane, _, patches) in enumerate(mesh.segments(), 1):
            axes = sheet.panel(left, top + 0.36, plane.length * per_metre, plane.width * per_metre)
            shading.draw(axes, mesh.plane_corners[patches] / 1000, np.arange(len(mesh))[patches])
            frame_plane(axes, plane, per_metre, f"Plane {count}: " * (len(mesh.planes) > 1))
            top += plane.width * per_metre + 0.8
    draw_bar(shading.scale, sheet.panel(step - 1.2, top + 0.04, 2.8, 0.09), shading.label)
    return sheet
