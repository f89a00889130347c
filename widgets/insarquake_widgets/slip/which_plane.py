"""Two candidate planes side by side, and whether the data can tell them apart."""

from collections.abc import Mapping
from functools import partial
from html import escape
from typing import Any, NamedTuple

import numpy as np
import param

import insarquake as iq
from insarquake.inversion.nodal_planes.comparison_results import percentage
from insarquake.inversion.source.distinct_planes import DIP_MARGIN, STRIKE_MARGIN
from insarquake.plots.shared.colours import Scale, colour_limit
from insarquake_widgets._kit import controls, overlays, style
from insarquake_widgets._kit.colours import ColourBar, encode, palette, towards
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.controls import ramp_parameter
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.view import View
from insarquake_widgets.slip._fault_plane import slip_scale
from insarquake_widgets.source._cross_section import CrossSection, across_and_along

_LENGTHS = {"As measured": None, "1 km": 1e3, "3 km": 3e3, "5 km": 5e3, "10 km": 10e3}
_TABLE = """
table { border-collapse: collapse; } th { font-weight: 600; border-bottom: 1px solid #c3cbd4; }
p { font-size: 13px; margin: 8px 0 0; }
"""
_MAP = 260


class WhichPlane(Component):
    """Compare candidate planes: their probabilities, their residuals, and the aftershocks.

    Each plane is fitted again together with its slip, as in `insarquake.fit_source`, so a new
    position of the switches takes some seconds.

    Parameters
    ----------
    data
        A `Scene`, `Points`, a list of them or a case; or a `Store` or another widget, whose state
        this one then shares. The store's prepared points are fitted if it has any.
    planes
        As for `insarquake.compare_planes`. By default the store's candidates, or its fault and
        that fault's auxiliary plane, both fitted again, or the candidates of a search round its
        epicentre.
    uncorrected
        The same data sets before their atmospheric correction, which adds the switch `corrected`.
    catalog, traces
        A `Catalog` and mapped `Traces`, which go into the store. A case brings its aftershocks.

    Attributes
    ----------
    result : PlaneComparison
        For the present position of the switches.
    """

    corrected = param.Boolean(
        True, doc="Whether to use the interferograms after their atmospheric correction, or before."
    )
    correlation_length = param.Number(
        None,
        bounds=(1, None),
        label="Noise correlation",
        doc="The distance over which noise is taken to be alike. Too short a length counts "
        "neighbouring points as independent, and makes the data look surer than they are.",
    )
    dataset = param.Integer(0, bounds=(0, None), label="Data set", doc="The one on the maps.")
    left = param.Integer(0, bounds=(0, None), label="Left", doc="The plane on the left.")
    right = param.Integer(1, bounds=(0, None), label="Right", doc="The plane beside it.")
    ramp = ramp_parameter()
    simulations = param.Integer(100, bounds=(20, None), doc="Data sets simulated from each plane.")
    #: The comparison on show, and the names of its planes in the order that they were given.
    _found = param.Parameter(None)
    _names = param.List([])

    def __init__(
        self,
        data: Any = None,
        planes: Any = None,
        *,
        uncorrected: Any = None,
        catalog: iq.Catalog | None = None,
        traces: iq.Traces | None = None,
        **params: Any,
    ) -> None:
        super().__init__(data, **{"ramp": "offset", **params})
        catalog = getattr(data, "aftershocks", None) if catalog is None else catalog
        context = {"catalog": catalog, "traces": traces}
        self.store.param.update({name: item for name, item in context.items() if item is not None})
        single = isinstance(uncorrected, iq.Scene | iq.Points)
        self._planes, self._uncorrected = planes, (uncorrected,) if single else uncorrected
        self._given_planes = planes
        if self._uncorrected is not None and len(self._uncorrected) != len(self.store.observations):
            raise iq.InputError("Give one uncorrected data set for each corrected one.")
        self._known: dict[tuple[Any, ...], iq.PlaneComparison] = {}
        self._shown = self._settings()
        self.param.watch(lambda *_: self._compare(), list(self._shown))
        self.store.param.watch(lambda *_: self._start_again(), ["data", "points"])
        self.store.param.watch(lambda *_: self._compare(anew=True), ["catalog", "traces"])
        self._compare()

    @property
    def result(self) -> iq.PlaneComparison:
        """The planes, likeliest first, with the probability of each."""
        return self._awaited(lambda: self._found, "There are no data to compare planes with yet.")

    def _settings(self) -> dict[str, Any]:
        names = ("corrected", "correlation_length", "ramp", "simulations")
        return {name: getattr(self, name) for name in names}

    def _start_again(self) -> None:
        # Planes that were found for the old data may belong to another earthquake.
        self._planes, self._uncorrected, self._found = self._given_planes, None, None
        self._known.clear()
        # The display waits on the names, and the next comparison may bring the same ones.
        self._names = []
        self.corrected = True
        self._compare()

    def _compare(self, anew: bool = False) -> None:
        if anew:
            self._known.clear()
        settings, store = self._settings(), self.store
        data = store.observations if self.corrected else self._uncorrected
        key = tuple(settings.values())
        known = self._known.get(key)
        context = {"catalog": store.catalog, "traces": store.traces}
        planes, near = self._planes or self._planes_in_store(), store.epicentre

        def work(progress: iq.Progress) -> tuple[Any, iq.PlaneComparison]:
            if data is None:
                raise iq.InputError("There are no uncorrected data. Give `uncorrected`.")
            if known is not None:
                return planes, known
            return _compared(data, planes, near, settings, context, progress)

        def keep(outcome: tuple[Any, iq.PlaneComparison]) -> None:
            self._planes, self._known[key] = outcome
            self._shown, given = settings, self._planes
            numbered = [f"plane {number + 1}" for number in range(len(given))]
            names = list(map(str, given)) if isinstance(given, Mapping) else numbered
            self.param.update(_found=outcome[1], _names=names)

        if store.observations:
            put_back = partial(self.param.update, self._shown)
            self.job.run(work, keep, "Comparing the planes", otherwise=put_back)

    def _planes_in_store(self) -> Any:
        found, faults = self.store.geometry, self.store.faults
        if found is not None and len(found.candidates) > 1:
            return found.candidates
        return _Unfitted(faults[0]) if faults else None

    def _build(self, view: View) -> Any:
        view.rebuild_on(self, "_names")
        view.rebuild_on(self.store, "data", "points")
        if self._found is None:
            return style.placeholder("There are no planes to compare yet.")
        data, planes = self._found.best.slip.data, [score.plane for score in self._found.planes]
        corners = np.concatenate([plane.corners() for plane in planes])
        maps = Maps(view, data, margin=0.08, focus=(corners[:, 0], corners[:, 1]))
        panels = [
            maps.add(_MAP, name=f"plane_{name}", axes="", detail=1)
            for name in ("left", "right", "difference")
        ]
        outlines = [overlays.FaultOutlines([panel]) for panel in panels]
        events, traces = overlays.Aftershocks(panels[2:]), overlays.MappedFaults(panels[2:])
        sections = [SlipSection(345, 170, f"section_{side}") for side in ("left", "right")]
        titles = [style.markup(margin=(0, 0, 0, 48)) for _ in sections]
        bars = [ColourBar(), ColourBar(margin=(0, 0, 0, 48))]
        key = style.markup(name="plane_key")
        verdict = style.markup(css=_TABLE, name="verdict", sizing_mode="stretch_width")
        credit = style.markup(name="provenance", sizing_mode="stretch_width")

        def draw() -> None:
            if (found := self._found) is None:
                return
            pair = [
                found[self._names[min(at, len(self._names) - 1)]] for at in (self.left, self.right)
            ]
            fits = [score.slip.fits[min(self.dataset, len(data) - 1)] for score in pair]
            points = fits[0].data
            scale = Scale.diverging(colour_limit(fit.residual for fit in fits))
            slip = slip_scale(max(score.slip.model.peak_slip for score in pair))
            # On different scales the planes' sizes and depths could not be compared by eye.
            depth = max(sections[0].depth_for(score.plane) for score in pair)
            for index, (score, fit) in enumerate(zip(pair, fits, strict=True)):
                panels[index].title(score.name, f"residual, rms {100 * fit.rms:.2f} cm")
                panels[index].show(points, scale, fit.residual)
                outlines[index].show([score.plane])
                sections[index].show_slip(score.slip.model, slip, self.store.catalog, depth)
                words = f"{score.name}: probability {percentage(found.probability(score))}"
                titles[index].text = style.figures({words: _angles(score.plane)})
            difference = fits[1].residual - fits[0].residual
            panels[2].title(
                "Left model minus right", f"up to {100 * np.abs(difference).max():.1f} cm"
            )
            panels[2].show(points, scale, difference)
            events.show(self.store.catalog)
            traces.show(self.store.traces)
            bars[0].show(scale, towards([points]))
            bars[1].show(slip, "Largest slip at each depth", "m", 1)
            marks = ["A plane's top edge is heavy."]
            marks += ["Dots are aftershocks."] * (self.store.catalog is not None)
            marks += ["Purple lines are mapped faults."] * (self.store.traces is not None)
            key.text = f"<small>{' '.join(marks)}</small>"
            verdict.text = found._repr_html_()
            held = [item for item in (self.store.catalog, self.store.traces) if item is not None]
            credit.text = f"<small>{escape(style.credits([*data, *held]))}</small>"

        view.follow(draw, self, "_found", "dataset", "left", "right")
        pictures = zip(titles, sections, strict=True)
        return style.column(
            self._switches(view, data),
            verdict,
            style.row(*(panel.layout for panel in panels), gap=6),
            style.row(bars[0].layout, key, gap=24),
            style.row(*(style.column(title, cut.layout, gap=2) for title, cut in pictures), gap=10),
            bars[1].layout,
            credit,
            gap=8,
            sizing_mode="stretch_width",
        )

    def _switches(self, view: View, data: Any) -> Any:
        menu = partial(controls.choice, view, self, menu=True)
        lengths = dict(_LENGTHS)
        if self.correlation_length and self.correlation_length not in lengths.values():
            lengths[f"{self.correlation_length / 1000:g} km"] = self.correlation_length
        parts = [
            controls.data_menu(view, self, "dataset", data, width=215),
            menu("correlation_length", lengths, width=115),
        ]
        if self._uncorrected is not None:
            options = {"Atmosphere corrected": True, "Uncorrected": False}
            parts.append(controls.choice(view, self, "corrected", options))
        if len(self._names) > 2:
            names = {name: number for number, name in enumerate(self._names)}
            parts += [menu(side, names, width=105) for side in ("left", "right")]
        return style.row(*parts)


def _angles(plane: iq.Fault) -> str:
    return f"strike {plane.strike:.0f}°, dip {plane.dip:.0f}°, rake {plane.rake:.0f}°".replace(
        "-", "−"
    )


def _near(plane: iq.Fault) -> dict[str, tuple[float, float]]:
    return {
        "strike": (plane.strike - STRIKE_MARGIN, plane.strike + STRIKE_MARGIN),
        "dip": (max(plane.dip - DIP_MARGIN, 1), min(plane.dip + DIP_MARGIN, 90)),
    }


class _Unfitted(NamedTuple):
    """A fault that is to be compared with its auxiliary plane."""

    fault: iq.Fault

    def fitted(self, points: Any, ramp: Any, progress: iq.Progress) -> list[iq.Candidate]:
        """Both planes, each kept from turning into the other. One left unfitted loses unfairly."""
        return [
            iq.refine_geometry(points, plane, bounds=_near(plane), ramp=ramp, progress=progress)
            for plane in (self.fault, self.fault.auxiliary())
        ]


def _compared(
    data: Any,
    planes: Any,
    near: Any,
    settings: dict[str, Any],
    context: dict[str, Any],
    progress: iq.Progress,
) -> tuple[Any, iq.PlaneComparison]:
    """The planes, found first if there are none, and their comparison."""
    ramp, length = settings["ramp"], settings["correlation_length"]
    if planes is None:
        if near is None:
            raise iq.InputError(
                "Give the `planes` to compare, or a case or store with an epicentre."
            )
        found = iq.fit_geometry(data, near, ramp=ramp, intervals="linearised", progress=progress)
        planes = found.candidates
    points = [iq.prepare(item) for item in data]
    if isinstance(planes, _Unfitted):
        planes = planes.fitted(points, ramp, progress)
    if length is not None:
        points = [iq.with_correlation_length(item, length) for item in points]
    count = settings["simulations"]
    return planes, iq.compare_planes(
        points, planes, **context, ramp=ramp, simulations=count, progress=progress
    )


class SlipSection(CrossSection):
    """The plane is coloured by the largest slip at each depth."""

    def __init__(self, width: int, height: int, name: str) -> None:
        super().__init__(width, height)
        self.layout.name = name
        self._slip = overlays.source(f"{name}_slip", "xs", "ys", "colour")
        self.layout.multi_line("xs", "ys", color=style.INK, line_width=9, source=self._slip)
        self.layout.multi_line("xs", "ys", color="colour", line_width=7, source=self._slip)

    def show_slip(
        self, model: iq.SlipModel, scale: Scale, catalog: Any, least_depth: float
    ) -> None:
        mesh = model.mesh
        plane, n_dip = mesh.planes[0], mesh.shapes[0][1]
        self.show([plane], 0, catalog, least_depth)
        lon, lat, depth = plane.position(0.0, np.linspace(-0.5, 0.5, n_dip + 1) * plane.width)
        across, depth = across_and_along(plane, lon, lat)[0].tolist(), (depth / 1000).tolist()
        codes = encode(scale, model.slip.reshape(n_dip, -1).max(axis=1))
        colours = palette(scale.colours)
        rows = [(across[k : k + 2], depth[k : k + 2], colours[c - 1]) for k, c in enumerate(codes)]
        overlays.fill(self._slip, rows)
