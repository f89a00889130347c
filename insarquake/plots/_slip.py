"""Slip, or any other value of each patch, on the fault plane and on the map."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake.data.observations import bounds_of
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault, Mesh
from insarquake.geometry.mechanism import slip_direction
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.finite_fault.resolution import Checkerboard
from insarquake.plots import _subjects
from insarquake.plots._colours import colour_map, colouring, draw_bar
from insarquake.plots._maps import Extent, Map
from insarquake.plots._sheet import (
    BACKING,
    FULL_WIDTH,
    INK,
    MUTED,
    SMALL,
    Sheet,
    heading,
    literal,
    name_axes,
    new_sheet,
)
from insarquake.plots.shared.colours import Scale
from insarquake.plots.shared.numbers import compass_point

_HATCH = (0.55, 0.58, 0.62, 0.85)
_MOST_ARROWS_ACROSS = 30
_LEAST_SHARE_WITH_AN_ARROW = 0.1
# A plane narrower than this on the map, in inches, is drawn as a band along its trace.
_NARROWEST = 0.15
# Seen from above, the arrows of a steeper plane would pile up.
_STEEPEST_WITH_ARROWS = 65.0
# Inches: above the first plane, from one plane to the next, and from the colour bar to the foot.
_ABOVE_PLANES, _BETWEEN_PLANES, _BAR_TO_FOOT = 0.61, 0.8, 0.46
_BOARD_MARGIN, _TALLEST_BOARD = 0.55, 3.2


@dataclass(frozen=True)
class Shading:
    """A model, and what its patches are coloured by."""

    model: SlipModel
    values: Array
    label: str
    scale: Scale
    #: Whether each patch is hatched, because its slip is mostly the prior's.
    unresolved: Array

    @classmethod
    def of(
        cls,
        subject: Any,
        values: ArrayLike | None,
        label: str | None,
        limits: Sequence[float] | None,
        colours: str | None,
    ) -> "Shading":
        model, *others = _subjects.sources_of(subject)
        if others or not isinstance(model, SlipModel):
            raise _subjects.wrong_kind(subject, "a SlipModel, a SlipResult or an Inversion")
        shown = model.slip if values is None else np.ravel(np.asarray(values, dtype=float))
        known = shown[np.isfinite(shown)]
        if shown.size != len(model.mesh) or known.size == 0:
            raise InputError(
                f"`values` holds {known.size} numbers. Give one for each of the "
                f"{len(model.mesh)} patches."
            )
        largest, signed = float(np.abs(known).max()) or 1.0, known.min() < 0
        limits = (-largest * signed, largest) if limits is None else limits
        if np.shape(limits) != (2,) or not -math.inf < limits[0] < limits[1] < math.inf:
            raise InputError(f"`limits` is {limits}. Give (low, high), with low below high.")
        usual = "lajolla_r" if values is None else "vik" if signed else "davos_r"
        label = ("Slip (m)" if values is None else "") if label is None else label
        unresolved = getattr(_subjects.fitted(subject), "unresolved", np.zeros(shown.size, bool))
        if unresolved.any():
            label += "; hatched where unresolved" if label else "Hatched where unresolved"
        return cls(model, shown, label, Scale(limits[0], limits[1], colours or usual), unresolved)

    def hatch(self, axes: Axes, corners: Array, which: Array) -> None:
        if (hatched := self.unresolved[which]).any():
            style: dict[str, Any] = {"facecolors": "none", "edgecolors": _HATCH, "linewidths": 0}
            patches = PolyCollection(list(corners[hatched]), hatch="///", gid="unresolved", **style)
            axes.add_collection(patches, autolim=False)

    def draw(self, axes: Axes, corners: Array, which: Array, **style: Any) -> None:
        style = {"edgecolors": "face", "linewidths": 0.3, **colouring(self.scale), **style}
        patches = PolyCollection(list(corners), array=self.values[which], gid="patches", **style)
        axes.add_collection(patches, autolim=False)

    def draw_planes(self, sheet: Sheet, left: float, per_metre: float) -> list[Axes]:
        """Draw the planes face on, one under another, and return the axes of each."""
        mesh, top, panels = self.model.mesh, _ABOVE_PLANES, []
        for count, (plane, _, patches) in enumerate(mesh.segments(), 1):
            axes = sheet.panel(left, top, plane.length * per_metre, plane.width * per_metre)
            corners, which = mesh.plane_corners[patches] / 1000, np.arange(len(mesh))[patches]
            self.draw(axes, corners, which)
            self.hatch(axes, corners, which)
            frame_plane(axes, plane, per_metre, f"Plane {count}: " * (len(mesh.planes) > 1))
            panels.append(axes)
            top += plane.width * per_metre + _BETWEEN_PLANES
        return panels

    def draw_arrows(
        self, axes: Axes, places: Array, steps: Array, which: Array, inches: float
    ) -> None:
        """Arrows for `steps` (n, 2) in metres of slip, about `inches` long at the peak."""
        if which.size == 0:
            return
        scale = self.scale
        shade = colour_map(scale.colours)(scale.position(self.values[which]))
        dark = (shade[:, :3] @ [0.3, 0.59, 0.11] < 0.42) & np.isfinite(self.values[which])
        axes.quiver(
            *places.T,
            *steps.T,
            color=np.where(dark, "white", INK),
            pivot="middle",
            units="inches",
            scale_units="inches",
            scale=self.model.peak_slip / inches,
            width=0.009,
            headwidth=4,
            zorder=3,
            gid="slip",
        )

    def arrowed(self, patches: slice, spacing: float) -> Array:
        """Patches that slip enough for an arrow, in even rows about `spacing` metres apart."""
        index = np.arange(len(self.model.mesh))[patches]
        corners = self.model.mesh.plane_corners[index]
        size = np.median(np.ptp(corners, axis=1), axis=0)
        boxes = corners.mean(axis=1) // (size * np.maximum(np.round(spacing / size), 1))
        index = index[np.unique(boxes, axis=0, return_index=True)[1]]
        return index[self.model.slip[index] > _LEAST_SHARE_WITH_AN_ARROW * self.model.peak_slip]

    @property
    def headline(self) -> str:
        model = self.model
        if model.moment == 0:
            return "No slip"
        depth = model.peak_depth / 1000
        return f"Mw {model.mw:.2f}, peak slip {model.peak_slip:.2f} m at {depth:.1f} km depth"


def _arrow_spacing(model: SlipModel, across: float) -> float:
    """Metres between arrows: a whole number of patches."""
    side = float(np.median(np.ptp(model.mesh.plane_corners, axis=1).max(axis=1)))
    return side * math.ceil(across / side / _MOST_ARROWS_ACROSS)


def plot_slip(
    model: Any,
    values: ArrayLike | None = None,
    *,
    label: str | None = None,
    limits: Sequence[float] | None = None,
    colours: str | None = None,
    arrows: bool = True,
) -> Figure:
    """Slip on each plane, seen from the hanging wall, with arrows for that wall's motion.

    Parameters
    ----------
    model
        A `SlipModel`, a `SlipResult`, a `SourceResult` or an `Inversion`. Slip that the data do not
        resolve is hatched.
    values, label
        One number for each patch, such as an error or a resolution, to colour in place of slip;
        and its name and unit.
    limits
        The values at the two ends of the colour scale.
    colours
        One of Crameri's colour maps, such as ``"batlow"`` or ``"lajolla_r"``.
    arrows
        Whether to draw the arrows.
    """
    shading = Shading.of(model, values, label, limits, colours)
    slip, mesh = shading.model, shading.model.mesh
    longest, widest = max(p.length for p in mesh.planes), max(p.width for p in mesh.planes)
    per_metre = min((FULL_WIDTH - 1.2) / longest, 4.0 / widest)
    width = max(longest * per_metre + 1.2, 4.6)
    height = _sheet_height(mesh, per_metre)
    sheet = new_sheet(width, height, _subjects.data_of(model), slip.simulated)
    left = (width - longest * per_metre) / 2
    sheet.write(width / 2, 0.07, shading.headline, ha="center", weight="bold", size=9)
    spacing = _arrow_spacing(slip, (FULL_WIDTH - 1.2) / per_metre)
    panels = shading.draw_planes(sheet, left, per_metre)
    for axes, (plane, _, patches) in zip(panels, mesh.segments(), strict=True):
        if plane.dip > 0.1 and _departure(mesh, plane, patches)[1] < 0.02:
            _add_depth_axis(axes, plane, per_metre)
        if arrows:
            which = shading.arrowed(patches, spacing)
            places = mesh.plane_corners[which].mean(axis=1) / 1000
            steps = np.column_stack([slip.strike_slip, slip.dip_slip])[which]
            shading.draw_arrows(axes, places, steps, which, min(1.1 * spacing * per_metre, 0.5))
    bar = sheet.panel(width / 2 - 1.4, height - _BAR_TO_FOOT, 2.8, 0.09)
    draw_bar(shading.scale, bar, shading.label, [shading.values])
    return sheet


def _sheet_height(mesh: Mesh, per_metre: float) -> float:
    """Inches for the planes of `Shading.draw_planes`, a headline and a colour bar."""
    return sum(plane.width * per_metre + _BETWEEN_PLANES for plane in mesh.planes) + 0.75


def _departure(mesh: Mesh, plane: Fault, patches: slice) -> Array:
    """How far a bent surface leaves its mean plane, as shares of its length and of its height."""
    along, down = mesh.plane_corners[patches].T
    lon, lat, depth = mesh.corners[patches].T
    flat = plane.position(along - plane.length / 2, down - plane.width / 2)
    aside = np.subtract(plane.frame.to_local(lon, lat), plane.frame.to_local(flat[0], flat[1]))
    height = max(plane.bottom_depth - plane.top_depth, 1.0)
    return np.array([np.abs(aside).max() / plane.length, np.abs(depth - flat[2]).max() / height])


def _ticks(inches: float) -> MaxNLocator:
    return MaxNLocator(max(2, round(inches / 0.45)), steps=[1, 2, 5, 10])


def frame_plane(axes: Axes, plane: Fault, per_metre: float, name: str) -> None:
    axes.set(xlim=(0, plane.length / 1000), ylim=(plane.width / 1000, 0), aspect="equal")
    axes.spines["top"].set_linewidth(1.8)
    axes.xaxis.set_major_locator(_ticks(plane.length * per_metre))
    axes.yaxis.set_major_locator(_ticks(plane.width * per_metre))
    name_axes(axes, "Along strike (km)", "Down dip (km)")
    words = f"{name}strike {plane.strike:.0f}°, dip {plane.dip:.0f}°"
    heading(axes, words[0].upper() + words[1:], lift=14)
    for end, side in enumerate(("left", "right")):
        point = compass_point(plane.strike + 180 * (1 - end))
        style = literal(point, size=SMALL, color=MUTED, ha=side, va="bottom")
        axes.annotate(style.pop("s"), (end, 1), (0, 2), "axes fraction", "offset points", **style)


def _add_depth_axis(axes: Axes, plane: Fault, per_metre: float) -> None:
    top, sin = plane.top_depth / 1000, math.sin(math.radians(plane.dip))
    both_ways: Any = (lambda down: top + sin * down, lambda deep: (deep - top) / sin)
    depth: Any = axes.secondary_yaxis("right", functions=both_ways)
    depth.yaxis.set_major_locator(_ticks(plane.width * per_metre))
    depth.tick_params(labelsize=SMALL, width=0.6, length=2.5, pad=2, colors=INK)
    depth.spines[:].set_visible(False)
    name_axes(depth, y="Depth (km)")


def plot_slip_map(
    model: Any,
    values: ArrayLike | None = None,
    *,
    label: str | None = None,
    limits: Sequence[float] | None = None,
    colours: str | None = None,
    arrows: bool = True,
    bounds: Sequence[float] | None = None,
) -> Figure:
    """Slip seen from above, with the depths of each plane's top and bottom edges.

    A plane too steep to be seen is a band that shows the largest value below each place. `bounds`
    are the west, south, east and north edges in degrees; the rest is as in `plot_slip`.
    """
    shading = Shading.of(model, values, label, limits, colours)
    slip, mesh = shading.model, shading.model.mesh
    epicentre = _subjects.epicentre_of(model)
    extent = Extent(*bounds_of(mesh.corners[..., 0], mesh.corners[..., 1]))
    if epicentre:
        extent = Extent.around([extent.bounds, (*epicentre, *epicentre)])
    margin = 0.12 * max(extent.size)
    extent = (
        extent.grown(margin, margin).well_proportioned() if bounds is None else Extent.given(bounds)
    )
    width = 4.2
    height = width * extent.tallness
    sheet = new_sheet(width + 1.05, height + 0.52, _subjects.data_of(model), slip.simulated)
    panel = Map(sheet, extent, 0.28, 0.27, width)
    heading(panel.axes, shading.headline, lift=5, weight="bold", size=9)
    corners = np.stack([extent.x(mesh.corners[..., 0]), mesh.corners[..., 1]], axis=-1)
    per_metre, spacing = width / extent.size[0], _arrow_spacing(slip, extent.size[0])
    for plane, _, patches in mesh.segments():
        which = np.arange(len(mesh))[patches]
        if plane.width * math.cos(math.radians(plane.dip)) * per_metre < _NARROWEST:
            which = which[np.argsort(np.nan_to_num(np.abs(shading.values[which])))]
            shading.draw(panel.axes, corners[which], which, linewidths=9, joinstyle="bevel")
            panel.note("Steep plane: the largest value below each place")
            continue
        shading.draw(panel.axes, corners[which], which)
        shading.hatch(panel.axes, corners[which], which)
        if _departure(mesh, plane, patches).max() < 0.01:
            _label_depths(panel, plane)
        if arrows and plane.dip <= _STEEPEST_WITH_ARROWS:
            which = shading.arrowed(patches, spacing)
            angles = zip(mesh.strike[which], mesh.dip[which], slip.rake[which], strict=True)
            level = np.reshape([slip_direction(*each)[:2] for each in angles], (-1, 2))
            steps = slip.slip[which, None] * level
            inches = min(1.1 * spacing * per_metre, 0.5)
            shading.draw_arrows(panel.axes, corners[which].mean(axis=1), steps, which, inches)
    panel.outline([slip])
    panel.scale_bar()
    if epicentre:
        panel.star(*epicentre)
    bar = sheet.panel(width + 0.4, 0.27 + 0.15 * height, 0.1, 0.7 * height)
    draw_bar(shading.scale, bar, shading.label, [shading.values], upright=True)
    return sheet


def _label_depths(panel: Map, plane: Fault) -> None:
    beside = 0.11 * panel.extent.size[0] / panel.width / math.cos(math.radians(plane.dip))
    turn = (180 - plane.strike) % 180 - 90
    for side, depth in ((-1, plane.top_depth), (1, plane.bottom_depth)):
        lon, lat, _ = plane.position(0.0, side * (plane.width / 2 + beside))
        words = literal(f"{depth / 1000:.1f} km deep", size=SMALL, bbox=BACKING, clip_on=True)
        x = float(panel.extent.x(lon))
        panel.axes.text(x, lat, ha="center", va="center", rotation=turn, **words)


def plot_checkerboard(board: Checkerboard) -> Figure:
    """The pattern of a `checkerboard` test and its recovery, plane by plane, on one colour scale.

    Where the squares blur into one another, the data cannot place slip that finely.
    """
    if not isinstance(board, Checkerboard):
        raise _subjects.wrong_kind(board, "the result of `checkerboard`")
    mesh, models = board.true.mesh, (board.true, board.recovered)
    limits = 0.0, max(model.peak_slip for model in models)
    longest, widest = max(p.length for p in mesh.planes), max(p.width for p in mesh.planes)
    per_metre = min((FULL_WIDTH / 2 - _BOARD_MARGIN - 0.1) / longest, _TALLEST_BOARD / widest)
    step = max(longest * per_metre + _BOARD_MARGIN + 0.1, 2.6)
    height = _sheet_height(mesh, per_metre)
    sheet = new_sheet(2 * step, height, simulated=True)
    titles = "Pattern", f"Recovered, correlation {board.correlation:.2f}"
    for column, (model, title) in enumerate(zip(models, titles, strict=True)):
        shading = Shading.of(model, None, None, limits, None)
        left = column * step + _BOARD_MARGIN
        sheet.write(left, 0.07, title, weight="bold", size=9)
        shading.draw_planes(sheet, left, per_metre)
    draw_bar(
        shading.scale, sheet.panel(step - 1.2, height - _BAR_TO_FOOT, 2.8, 0.09), shading.label
    )
    return sheet
