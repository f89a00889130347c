"""Finding the fault from nothing but a rough epicentre."""

from functools import partial
from typing import Any

import param

import insarquake as iq
from insarquake.inversion.source.parameters import NAMES, FaultSpace
from insarquake.inversion.source.results import QUANTITIES
from insarquake.plots.shared import raster
from insarquake.plots.shared.numbers import number
from insarquake.plots.shared.quantities import SHOWN
from insarquake.study import caveats, pipeline
from insarquake.study.settings import SearchSettings
from insarquake_widgets._kit import controls, findings, overlays, style
from insarquake_widgets._kit.colours import ColourBar, towards
from insarquake_widgets._kit.controls import ramp_menu, ramp_parameter
from insarquake_widgets._kit.fit_maps import FitMaps, shown_parameter
from insarquake_widgets._kit.map_component import MapComponent
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.style import beachball
from insarquake_widgets._kit.view import View

#: The limits that have boxes, with their unit, its size and a hint.
_LIMITS = {
    "strike": ("°", 1, "Clockwise from north. 330 to 30 runs through north."),
    "dip": ("°", 1, "0 is flat and 90 is vertical."),
    "rake": ("°", 1, "90 is a thrust, −90 a normal fault, 0 left-lateral, 180 right-lateral."),
    "slip": ("m", 1, "How far the sides moved."),
    "length": ("km", 1e3, "The size of the fault along its strike."),
    "width": ("km", 1e3, "The size of the fault down its dip."),
    "depth": ("km", 1e3, "Of the centre of the fault."),
}
_COLUMNS = ("strike", "dip", "rake", "slip_m", "length_m", "width_m", "depth_m", "mw")
_BUTTON_WIDTH = 96
_CSS = f"""
.cells {{ display: grid; grid-template-columns: 44px repeat({len(_COLUMNS)}, 1fr) 52px;
  gap: 0 4px; align-items: center; text-align: center; padding: 4px 6px; border-radius: 6px; }}
.cells b {{ font-size: 14px; }} .cells small {{ display: block; font-size: 10px; }}
.chosen {{ background: #eef4f7; }} .bound b {{ color: {style.HIGHLIGHT}; }}
.where {{ grid-column: 2 / -1; text-align: left; padding-left: 12px; }}
.cells svg {{ grid-row: span 2; }}
"""


class GeometrySearch(MapComponent):
    """Give an epicentre, run the search, and choose among the planes that fit.

    The result goes into the store's `geometry`, and the chosen plane into its `faults`.

    Parameters
    ----------
    data
        A `Scene`, `Points`, a list of them or a case; or a `Store` or another widget, whose state
        this one then shares. The store's prepared points are fitted if it has any.
    near
        The longitude and latitude of a rough epicentre. By default, the store's.
    bounds, ramp, starts, seed
        As for `insarquake.fit_geometry`. One end of a bound may be None.

    Attributes
    ----------
    result : GeometryResult
    candidate : Candidate
        The one that is `chosen`, with its `fault`.
    """

    lon: Any = param.Number(
        None, bounds=(-180, 360), label="Longitude", doc="Of the epicentre. East is positive."
    )
    lat: Any = param.Number(
        None, bounds=(-90, 90), label="Latitude", doc="Of the epicentre. North is positive."
    )
    bounds = param.Dict({}, doc="The (low, high) of any parameter, in metres and degrees.")
    ramp = ramp_parameter()
    starts = param.Integer(
        32,
        bounds=(1, 512),
        label="Starts",
        doc="How many first guesses are followed downhill. More take longer, and miss less.",
    )
    seed = param.Integer(0, bounds=(0, None), label="Seed", doc="The same seed, the same answer.")
    chosen = param.Integer(0, bounds=(0, None), doc="The candidate to go on with; the best is 0.")
    dataset = param.Integer(0, bounds=(0, None), label="Map of", doc="The data set on the map.")
    shown = shown_parameter()

    def __init__(self, data: Any = None, near: Any = None, **params: Any) -> None:
        super().__init__(data, **params)
        if near is not None or None not in (self.lon, self.lat):
            self.store.epicentre = (self.lon, self.lat) if near is None else tuple(near)
        self._take_epicentre()
        self.store.param.watch(lambda _: self._take_epicentre(), "epicentre")
        self.param.watch(lambda *_: self._give_epicentre(), ["lon", "lat"])
        self.param.watch(self._chose, "chosen", onlychanged=False)

    @property
    def result(self) -> iq.GeometryResult:
        """Every plane that fits, best first."""
        return self._awaited(
            lambda: self.store.geometry, "No search has been run yet. Call run() first."
        )

    @property
    def candidate(self) -> iq.Candidate:
        """The chosen plane, with its intervals and fits."""
        return self.result.candidates[self.chosen]

    @property
    def fault(self) -> iq.Fault:
        """The chosen plane."""
        return self.candidate.fault

    def run(self) -> iq.GeometryResult | None:
        """Search. On a page this returns at once, and the work goes on."""
        data, near = self.store.observations, (self.lon, self.lat)
        if None in near:
            raise iq.InputError(
                "The search needs a rough epicentre. Tap the map where the ground moved, or give "
                "its longitude and latitude."
            )
        keys = {
            "bounds": self._limits(),
            "starts": self.starts,
            "seed": self.seed,
            "ramp": self.ramp,
        }
        # With a study's kind of intervals, the study that repeats this work gives the same ones.
        search = partial(pipeline.search, data, near, **keys, intervals=SearchSettings().intervals)

        def keep(found: iq.GeometryResult) -> None:
            if self.store.observations is not data:
                raise iq.InputError("The data changed during the search. Run it again.")
            self.store._searched = {"near": near, **keys}
            self.store.geometry = found
            self.choose(0)

        return self.job.run(lambda progress: search(progress=progress), keep, "Searching")

    def choose(self, index: int) -> None:
        """Go on with a candidate, counted from 0."""
        self.chosen = index

    def _chose(self, event: Any) -> None:
        if (found := self.store.geometry) is None:
            return
        if event.new >= (count := len(found.candidates)):
            self.chosen = min(event.old, count - 1)
            raise iq.InputError(f"There is no candidate {event.new}. Give 0 to {count - 1}.")
        self.store.faults = found.candidates[event.new].faults

    def _take_epicentre(self) -> None:
        lon, lat = self.store.epicentre or (None, None)
        self.param.update(lon=lon, lat=lat)

    def _give_epicentre(self) -> None:
        if None not in (near := (self.lon, self.lat)) and near != self.store.epicentre:
            self.store.epicentre = near

    def _limits(self) -> dict[str, tuple[float, float]]:
        """`bounds`, with each open end at the search's own limit."""
        space, limits = FaultSpace.near(self.lon, self.lat, {}), {}
        widest = dict(
            zip(NAMES, zip(space.low.tolist(), space.high.tolist(), strict=True), strict=True)
        )
        widest |= {
            "depth": widest["top_depth"],
            "strike": (0, 360),
            "rake": (-180, 180),
            "dip": (1, 90),
        }
        for name, (low, high) in self.bounds.items():
            if (low, high) != (None, None):
                least, most = widest.get(name, (low, high))
                limits[name] = (least if low is None else low, most if high is None else high)
        return limits

    def _build(self, view: View) -> Any:
        view.rebuild_on(self.store, "data")
        if not self.store.data:
            view.rebuild_on(self.store, "points")
        data = self.store.data or self.store.points
        if not data:
            return style.placeholder("There are no data to search yet.")
        hint = "Look for every plane that explains the data. It takes a few seconds."
        form = style.column(
            style.heading("Rough epicentre"),
            style.row(
                *(controls.number(view, self, n, unit="°", digits=3) for n in ("lon", "lat"))
            ),
            style.note("Type it, or tap the map. It may be tens of km off."),
            style.heading("Limits, if you know any"),
            *(self._limit_boxes(view, name) for name in _LIMITS),
            style.heading("Search"),
            style.row(
                ramp_menu(view, self),
                *(controls.number(view, self, n, digits=0, width=42) for n in ("starts", "seed")),
            ),
            controls.button(view, "Run", hint, self.run, primary=True, width=110),
            gap=5,
            width=400,
        )
        return style.column(
            style.row(self._map(view, data), form, gap=24),
            view.part(lambda: self._planes(view, data), self.store, "geometry"),
            gap=8,
            sizing_mode="stretch_width",
        )

    def _planes(self, view: View, data: Any) -> Any:
        if (found := self.store.geometry) is None:
            return style.provenance(data)
        planes = [candidate.fault for candidate in found.candidates]
        fits = FitMaps(view, self, found.best.fits, planes, "search_fit")

        def draw() -> None:
            candidate = found.candidates[min(self.chosen, len(found.candidates) - 1)]
            fits.show(candidate.fits, candidate.faults)

        view.follow(draw, self, "chosen", "shown")
        return style.column(
            style.heading("Planes that fit, best first"),
            findings.caveat(view, self.store, "search_caveat"),
            candidate_table(view, self, found),
            fits.layout,
            gap=8,
            sizing_mode="stretch_width",
        )

    def _limit_boxes(self, view: View, name: str) -> Any:
        unit, size, hint = _LIMITS[name]
        boxes = controls.limit_boxes(view, self, name, ("at least", "at most"), 70, size)
        return style.row(controls.label(name.capitalize(), hint, unit, 72), *boxes, gap=6)

    def _map(self, view: View, data: Any) -> Any:
        maps = Maps(view, data, focus=raster.signal(data))
        panel, bar = maps.add(350, name="search_map"), ColourBar(margin=(0, 0, 0, 48))
        outlines, arrows = overlays.FaultOutlines([panel]), overlays.LookArrows(panel)
        star = overlays.source("epicentre", "x", "y")
        panel.figure.scatter(
            "x", "y", marker="star", size=18, color="#ffd23f", line_color=style.INK, source=star
        )

        def tapped(tap: Any) -> None:
            lon, lat = (round(float(angle), 3) for angle in maps.to_lonlat(tap.x, tap.y))
            self.param.update(lon=lon, lat=lat)

        def draw() -> None:
            item = self.store._shown[min(self.dataset, len(data) - 1)]
            panel.show(item, self._scale)
            arrows.show(item)
            bar.show(self._scale, towards([item]))

        def draw_marks() -> None:
            known = None not in (self.lon, self.lat)
            overlays.fill(star, [list(map(float, maps.to_km(self.lon, self.lat)))] if known else [])
            outlines.show(self.store.faults)

        view.on_event(panel.figure, "tap", tapped)
        self._follow_colours(view, draw)
        view.follow(draw, self, "dataset")
        view.follow(draw, self.store, "diagnostics")
        view.follow(draw_marks, self, "lon", "lat")
        view.follow(draw_marks, self.store, "faults")
        panel.entitle(controls.data_menu(view, self, "dataset", data, width=290))
        return style.column(panel.layout, bar.layout)


def candidate_table(view: View, owner: Any, found: iq.GeometryResult) -> Any:
    """One row for each candidate, with a button that makes it the `chosen` of `owner`."""
    names = [" ".join(SHOWN[name][:2]).strip() for name in _COLUMNS]
    head = "".join(f'<span class="muted">{name}</span>' for name in ("", *names, "rms cm"))
    shared: dict[str, Any] = {"css": _CSS, "sizing_mode": "stretch_width"}
    rows = [
        style.markup(
            f'<div class="cells">{head}</div>', margin=(0, 0, 0, _BUTTON_WIDTH + 6), **shared
        )
    ]
    cells, buttons = [], []
    for index in range(len(found.candidates)):
        cells.append(style.markup(name=f"candidate_{index}", **shared))
        buttons.append(
            controls.button(
                view,
                f"Candidate {index + 1}",
                "Go on with this plane.",
                lambda index=index: owner.choose(index),  # type: ignore[misc]
                width=_BUTTON_WIDTH,
                align="center",
            )
        )
        rows.append(
            style.row(buttons[-1], cells[-1], gap=6, wrap=False, sizing_mode="stretch_width")
        )

    def draw() -> None:
        intervals = not caveats.no_earthquake(owner.store.diagnostics)
        for index, candidate in enumerate(found.candidates):
            chosen = candidate.faults == owner.store.faults
            buttons[index].button_type = "primary" if chosen else "default"
            row = _cells(candidate, intervals)
            cells[index].text = f'<div class="cells{" chosen" * chosen}">{row}</div>'
        words = "Under each value is its 95% interval, if slip is uniform. " * intervals
        words += "Depth is that of the centre." + " Orange values ran into a limit." * bound
        key.text = f"<small>{words}</small>"

    bound, key = any(candidate.at_bound for candidate in found.candidates), style.note("")
    view.follow(draw, owner.store, "faults", "diagnostics")
    warnings = style.warnings(found.warnings)
    return style.column(
        *rows,
        key,
        style.markup(warnings, visible=bool(warnings), name="search_warnings", **shared),
        gap=3,
        sizing_mode="stretch_width",
    )


def _cells(candidate: iq.Candidate, intervals: bool) -> str:
    fault = candidate.fault
    html = beachball(fault.strike, fault.dip, fault.rake, 42)
    limited = {name.removeprefix("top_").removesuffix("_m") for name in candidate.at_bound}
    for name in _COLUMNS:
        *_, size, digits = SHOWN[name]
        values = getattr(fault, QUANTITIES[name]), *candidate.interval95[name]
        best, low, high = (number(value / size, f".{digits}f") for value in values)
        mark = ' class="bound"' * (QUANTITIES[name] in limited)
        interval = f"<small>{low} to {high}</small>" * intervals
        html += f"<div{mark}><b>{best}</b>{interval}</div>"
    place = (
        f"Centred at {style.place(fault.lon, fault.lat)}; "
        f"top edge at {fault.top_depth / 1000:.1f} km."
    ) + " This is the auxiliary plane of the first." * candidate.auxiliary
    return f'{html}<b>{100 * candidate.rms:.2f}</b><small class="where">{place}</small>'
