"""Slip on the fault plane, and what every drawing of a slip model shares."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

import insarquake as iq
from insarquake._arrays import Array
from insarquake.plots.shared.colours import Scale
from insarquake.plots.shared.numbers import power_of_ten, round_up
from insarquake_widgets._kit import models, overlays, style
from insarquake_widgets._kit.colours import ColourBar, palette
from insarquake_widgets._kit.maps import MapPanel

SLIP, DEVIATION, RESOLUTION = "Slip (m)", "Standard deviation (m)", "Resolution"
#: The look of patches whose slip is mostly the prior's, drawn over their colours. Lines in one
#: direction would be lost among the rake arrows.
HATCHED: dict[str, Any] = {
    "fill_color": None,
    "line_color": None,
    "hatch_pattern": "x",
    "hatch_color": style.MUTED,
    "hatch_alpha": 0.7,
    "hatch_scale": 8,
    "hatch_weight": 0.8,
}
_MOST_ARROWS = 100
_SMALLEST_ARROW = 0.08
_READ_OUT = (
    f'<div style="font: 11px {style.FONT}; color: {style.INK}"><b>@words</b><br>'
    "rake @rake{0}°, @depth{0.0} km deep</div>"
)
_PIXELS_WIDE = 11


def slip_scale(peak: float) -> Scale:
    """Colours from no slip to a round number at or above `peak` metres."""
    return Scale(0.0, round_up(max(peak, 1e-3)), "lajolla_r")


def _layer_scale(values: Array) -> Scale:
    known = values[np.isfinite(values)]
    limit = round_up(max(float(np.abs(known).max(initial=0)), 1e-12))
    return Scale.diverging(limit) if (known < 0).any() else Scale(0.0, limit, "davos_r")


def posterior_layers(slip: iq.SlipResult) -> dict[str, Array]:
    """What slip from a posterior knows of each patch, by title. Smoothed slip has none."""
    layers = {DEVIATION: slip.std, RESOLUTION: slip.resolution}
    # A share that rounding has made negative would turn the colours into diverging ones.
    return {title: np.maximum(v, 0) for title, v in layers.items() if v is not None}


def moment_text(moment: float) -> str:
    """Such as "5.15×10¹⁸ N m"."""
    size, power = f"{moment:.2e}".split("e")
    return f"{size}×{power_of_ten(int(power))} N m" if moment >= 1 else "0 N m"


def headline(model: iq.SlipModel) -> dict[str, str]:
    """The numbers that sum up a slip model, for `style.figures`."""
    if model.moment == 0:
        return {"Slip": "none"}
    return {
        "Magnitude": f"Mw {model.mw:.2f}",
        "Moment": moment_text(model.moment),
        "Peak slip": f"{model.peak_slip:.2f} m",
        "At a depth of": f"{model.peak_depth / 1000:.1f} km",
        "Mean rake": f"{model.mean_rake:.0f}°".replace("-", "−"),
    }


def listed(values: Array) -> list[Any]:
    """Kilometres as nested lists, which travel faster than one small array for each patch."""
    return np.round(values, 3).tolist()


class Patches:
    """The values of a mesh's patches, which any number of figures draw as polygons."""

    def __init__(self, mesh: iq.Mesh, name: str) -> None:
        blank = np.zeros(len(mesh), np.float32)
        columns = {"value": blank, "rake": blank, "words": [""] * len(mesh)}
        depth = mesh.centres[:, 2] / 1000
        self.source = models.ColumnDataSource({**columns, "depth": depth}, name=name)
        self.mapper = models.LinearColorMapper(palette=["white"], nan_color=style.GAP)
        self.hatched = models.IndexFilter(indices=[], name=f"{name}_hatched")

    def add_to(self, figure: Any, x: Array, y: Array) -> None:
        """Draw the patches, whose corners are `x` and `y`, each (patches, corners)."""
        across, up = (f"{axis}{len(self.source.data)}" for axis in "xy")
        self.source.data.update({across: listed(x), up: listed(y)})
        colour = {"field": "value", "transform": self.mapper}
        drawn = figure.patches(
            across, up, fill_color=colour, line_color=colour, line_width=0.6, source=self.source
        )
        some = models.CDSView(filter=self.hatched)
        figure.patches(across, up, **HATCHED, source=self.source, view=some)
        figure.add_tools(models.HoverTool(renderers=[drawn], tooltips=_READ_OUT, visible=False))

    def show(self, model: iq.SlipModel, values: Array, scale: Scale, unit: str = "m") -> None:
        self.mapper.update(palette=palette(scale.colours), low=scale.low, high=scale.high)
        self.source.data.update(
            value=values.astype(np.float32),
            rake=model.rake.astype(np.float32),
            words=["No value" if np.isnan(value) else f"{value:.3g} {unit}" for value in values],
        )


class Arrows:
    """Arrows on an even selection of patches. Places and directions are complex: x + iy."""

    def __init__(self, figure: Any, mesh: iq.Mesh, centres: Array, name: str) -> None:
        self._spacing = np.sqrt(mesh.areas.sum() / min(len(mesh), _MOST_ARROWS)) / 1000
        self._chosen = np.concatenate([self._spread(mesh, part) for *_, part in mesh.segments()])
        self._centres = centres[self._chosen]
        self._source = overlays.source(name, "x", "y")
        for colour, width, alpha in ((style.INK, 2.8, 0.75), ("white", 1.2, 1)):
            figure.line("x", "y", color=colour, line_width=width, alpha=alpha, source=self._source)

    def _spread(self, mesh: iq.Mesh, part: slice) -> Array:
        """The patches of one plane that are nearest to the nodes of a lattice."""
        from scipy.spatial import KDTree

        centres = mesh.plane_corners[part].mean(axis=1) / 1000
        size = np.sqrt(mesh.areas[part].mean()) / 1000
        every = max(1, round(self._spacing / size))
        lines = [np.unique(axis.round(3)) for axis in centres.T]
        if len(lines[0]) * len(lines[1]) == len(centres):
            lines = [line[(len(line) - 1) % every // 2 :: every] for line in lines]
        else:
            lines = [np.arange(line[0], line[-1] + 1e-6, self._spacing) for line in lines]
        nodes = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
        return part.start + np.unique(KDTree(centres).query(nodes)[1])

    def show(self, vectors: Array, peak: float) -> None:
        """Draw one vector for each patch. One of size `peak` reaches past its neighbour."""
        shares = vectors[self._chosen] / max(peak, 1e-12)
        large = np.abs(shares) > _SMALLEST_ARROW
        reach = 1.4 * self._spacing * shares[large]
        tip = self._centres[large] + reach / 2
        back = -reach * np.minimum(0.45, 0.28 * self._spacing / np.abs(reach))
        gap = np.full(tip.shape, complex(np.nan, np.nan))
        path = [tip - reach, tip, gap, tip + back * (1 + 0.45j), tip, tip + back * (1 - 0.45j), gap]
        line = np.column_stack(path).ravel()
        self._source.data = {"x": line.real.astype(np.float32), "y": line.imag.astype(np.float32)}


class PlanePlot:
    """The planes side by side at true aspect, seen from the hanging wall, within a given size."""

    def __init__(self, mesh: iq.Mesh, patches: Patches, width: int, height: int, name: str) -> None:
        along, down = np.moveaxis(mesh.plane_corners / 1000, -1, 0)
        lengths = np.array([plane.length for plane in mesh.planes]) / 1000
        starts = np.cumsum([0, *(lengths[:-1] + 0.05 * lengths.sum())])
        for start, (*_, part) in zip(starts, mesh.segments(), strict=True):
            along[part] += start
        zoom = min(width / along.max(), height / down.max())
        self.figure = style.plot(
            round(zoom * along.max()),
            max(round(zoom * down.max()), 12),
            "Along strike (km)",
            "Down dip (km)",
            name=name,
            x_range=(0, along.max()),
            y_range=(down.max(), 0),
            min_border_top=6,
        )
        self.figure.grid.visible = False
        patches.add_to(self.figure, along, down)
        self._arrows = Arrows(self.figure, mesh, (along + 1j * down).mean(axis=1), f"{name}_arrows")
        self._name_ends(mesh.planes, starts, name)
        if len(mesh.planes) == 1:
            self._add_depth(mesh.planes[0])
        else:
            self._restart_ticks(starts, lengths, zoom)
        angles = "; ".join(f"strike {p.strike:.0f}°, dip {p.dip:.0f}°" for p in mesh.planes)
        self.layout = style.titled(self.figure, "On the fault", angles, 44, 260)

    def show_arrows(self, model: iq.SlipModel, peak: float, visible: bool = True) -> None:
        """The motion of the hanging wall. Reverse slip is up the page, against the y axis."""
        self._arrows.show(visible * (model.strike_slip - 1j * model.dip_slip), peak)

    def _name_ends(self, planes: Sequence[iq.Fault], starts: Array, name: str) -> None:
        ends = overlays.source(f"{name}_ends", "x", "y", "text", "anchor")
        rows = []
        for plane, start in zip(planes, starts.tolist(), strict=True):
            rows += overlays.compass_ends(start, start + plane.length / 1000, plane.strike)
        overlays.fill(ends, rows)
        look = {"background_fill_color": "white", "background_fill_alpha": 0.7, "padding": (3, 1)}
        self.figure.text(
            "x", "y", "text", anchor="anchor", source=ends, **look, **style.lettering(10)
        )

    def _add_depth(self, plane: iq.Fault) -> None:
        if plane.dip > 0:
            ends = plane.bottom_depth / 1000, plane.top_depth / 1000
            style.add_right_axis(self.figure, "depth", "Depth (km)", *ends)

    def _restart_ticks(self, starts: Array, lengths: Array, zoom: float) -> None:
        step = next(size for size in (1, 2, 5, 10, 20, 50, 100, np.inf) if size * zoom > 36)
        step = min(step, lengths.max())
        ticks = {
            round(float(start + at), 3): f"{at:g}"
            for start, length in zip(starts, lengths, strict=True)
            for at in np.arange(0, max(length - step / 3, 1e-6), step)
        }
        self.figure.xaxis.ticker = list(ticks)
        self.figure.xaxis.major_label_overrides = ticks
        self.figure.outline_line_color = None


class LayeredPlane:
    """A `PlanePlot` of slip or of any other layer, over its colour bar and its key."""

    def __init__(self, mesh: iq.Mesh, width: int, height: int, name: str) -> None:
        self.patches = Patches(mesh, f"{name}_patches")
        self._plot = PlanePlot(mesh, self.patches, width, height, f"{name}_plane")
        self._bar = ColourBar(margin=(0, 0, 0, 44))
        self._key = style.markup(name=f"{name}_key", width=width, margin=(0, 0, 0, 44))
        self.layout = style.column(self._plot.layout, self._bar.layout, self._key)

    def show(
        self, model: iq.SlipModel, layer: str, values: Array, unresolved: Array, arrows: bool = True
    ) -> None:
        """The title of a `layer` ends in its unit, in brackets, if it has one."""
        parts = re.fullmatch(r"(.*?) *(?:\(([^()]*)\))?", layer, re.DOTALL)
        title, unit = parts.groups("") if parts else (layer, "")
        scale = slip_scale(model.peak_slip) if layer == SLIP else _layer_scale(values)
        self.patches.show(model, values, scale, unit)
        self.patches.hatched.indices = np.flatnonzero(unresolved).tolist()
        self._bar.show(scale, title, unit, 1)
        self._plot.show_arrows(model, model.peak_slip, arrows)
        key = ["Hatched: unresolved, so the slip is mostly the prior's."] * bool(unresolved.any())
        key += ["Grey: beyond the rupture."] * bool(layer == RESOLUTION and np.isnan(values).any())
        self._key.update(text=f"<small>{' '.join(key)}</small>", visible=bool(key))


class SteepTraces:
    """A ribbon along the top edge of each such plane, coloured by the greatest value beneath."""

    def __init__(self, panel: MapPanel, mesh: iq.Mesh, mapper: models.ColorMapper) -> None:
        narrowest = 1000 * panel.maps.whole.side * _PIXELS_WIDE / panel.size
        self._beneath: list[Array] = []
        self._source = overlays.source("slip_traces", "xs", "ys", "value")
        along, rows = mesh.plane_corners[..., 0], []
        for plane, (columns, _), part in mesh.segments():
            if plane.width * np.cos(np.radians(plane.dip)) > narrowest:
                continue
            ends = panel.maps.to_km(*plane.corners()[:2, :2].T)
            east, north = (np.linspace(a, b, columns + 1).tolist() for a, b in ends)
            panel.figure.line(*ends, color=style.INK, line_width=_PIXELS_WIDE + 2)
            for at in range(columns):
                middle = (at + 0.5) * plane.length / columns
                under = (along[part].min(axis=1) <= middle) & (along[part].max(axis=1) >= middle)
                self._beneath.append(part.start + np.flatnonzero(under))
                rows.append((east[at : at + 2], north[at : at + 2], 0.0))
        overlays.fill(self._source, rows)
        #: Whether any plane has one.
        self.drawn = bool(rows)
        colour = {"field": "value", "transform": mapper}
        panel.figure.multi_line(
            "xs", "ys", line_color=colour, line_width=_PIXELS_WIDE, source=self._source
        )

    def show(self, values: Array) -> None:
        """Of values with either sign, the one furthest from zero is drawn."""
        sizes = np.nan_to_num(np.abs(values), nan=-1)
        greatest = [values[patches[sizes[patches].argmax()]] for patches in self._beneath]
        self._source.data.update(value=np.array(greatest, np.float32))
