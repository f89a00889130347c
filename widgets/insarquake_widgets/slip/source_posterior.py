"""The one answer: the fault plane and its slip, from one posterior."""

from html import escape
from typing import Any

import param

import insarquake as iq
from insarquake.inversion.nodal_planes.comparison_results import percentage
from insarquake.inversion.nodal_planes.posterior_results import answer_rows
from insarquake.study import caveats
from insarquake_widgets._kit import controls, findings, style
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.controls import ramp_menu, ramp_parameter
from insarquake_widgets._kit.fit_maps import FitMaps, shown_parameter
from insarquake_widgets._kit.view import View
from insarquake_widgets.slip._fault_plane import (
    DEVIATION,
    RESOLUTION,
    SLIP,
    LayeredPlane,
    headline,
    posterior_layers,
)
from insarquake_widgets.store import Inference

_LAYERS = {"Slip": SLIP, "Standard deviation": DEVIATION, "Resolution": RESOLUTION}
_SAMPLERS = {"Importance (fast)": "importance", "SMC (exact, slow)": "smc"}
_TABLES = f"""
table {{ border-collapse: collapse; width: 100%; margin-bottom: 12px; }}
th {{ font-size: 11px; font-weight: 400; color: {style.MUTED};
  border-bottom: 1px solid {style.RULE}; }}
th, td {{ padding: 3px 0 3px 10px; text-align: right; }}
tr > :first-child {{ padding-left: 0; text-align: left; }}
td:nth-child(2) {{ font-size: 13.5px; font-weight: 600; }} svg {{ vertical-align: middle; }}
"""


class SourcePosterior(Component):
    """Infer the fault plane and its distributed slip together, with 95% credible intervals.

    There is no smoothing to choose. It starts from the store's search, with that search's bounds,
    ramp and seed, or else from the store's fault. The result goes into the store's `source` and
    its slip into `slip`; `l_curve` gets Laplacian smoothing on the same patches, to compare with.

    Parameters
    ----------
    data
        A `Scene`, `Points`, a list of them or a case; or a `Store` or another widget, whose state
        this one then shares. The store's prepared points are fitted if it has any. Or a
        `SourceResult` or an `Inversion`, to show.
    fault : Fault
        A rough uniform-slip fault to start from, which goes into the store.
    hold_plane : bool
        Whether a fault that no search found keeps its plane, as the ``[fault]`` of a study does.
    patches : int
        About how many the slip is shown on. By default, a few for each feature that is resolved.
    margin : float
        Metres of plane round the rupture; or, with `hold_plane`, round the fault.
    rake_spread : float
        Degrees that a patch's rake may turn from the mean: 45 by default.
    sampler : {"importance", "smc"}
        As for `insarquake.fit_source`.
    ramp, seed
        As for `insarquake.fit_source`, for a fault that no search found.
    layer : str
        ``"Slip (m)"``, ``"Standard deviation (m)"`` or ``"Resolution"``.
    shown : {"residual", "data", "model"}
        What the maps show.

    Attributes
    ----------
    result : SourceResult
    """

    hold_plane = param.Boolean(False, doc="Keep the plane of a fault that no search found.")
    patches = param.Integer(
        None,
        bounds=(1, 3000),
        label="Patches",
        doc="About how many pieces the slip is shown on. Leave it empty to suit the resolution.",
    )
    margin = param.Number(
        None,
        bounds=(0, 1e6),
        label="Margin",
        doc="How much of the plane lies round the rupture. Leave it empty to have it chosen.",
    )
    rake_spread = param.Number(
        None,
        bounds=(0, 88),
        label="Rake freedom",
        doc="How far the direction of slip on a patch may turn from the mean, either way.",
    )
    sampler: Any = param.Selector(
        objects=list(_SAMPLERS.values()),
        label="Sampler",
        doc="Importance sampling takes seconds. Sequential Monte Carlo is exact, and takes some "
        "tens of times as long.",
    )
    ramp = ramp_parameter()
    seed = param.Integer(0, bounds=(0, None), label="Seed", doc="The same seed, the same answer.")
    layer: Any = param.Selector(
        objects=list(_LAYERS.values()),
        doc="Resolution is the share of the prior's variance that the data remove, from 0 to 1.",
    )
    shown = shown_parameter()

    def __init__(self, data: Any = None, fault: iq.Fault | None = None, **params: Any) -> None:
        found = data if isinstance(data, iq.Inversion) else None
        source = found.source if found else data if isinstance(data, iq.SourceResult) else None
        if found is not None and source is None:
            raise iq.InputError(
                "This inversion holds no posterior. Run its study again, with `centroid = true`."
            )
        super().__init__(data if source is None else source.data, **params)
        #: What the last run put in the store.
        self._made: dict[str, Any] = {}
        if source is not None:
            self.store.param.update(
                source=source, l_curve=found and found.l_curve, slip=(found or source).slip
            )
        if found is not None:
            self.store.diagnostics = found.diagnostics
        if fault is not None:
            self.store.faults = fault

    @property
    def result(self) -> iq.SourceResult:
        """The centroid with its intervals, the slip, and the probability of each nodal plane."""
        return self._awaited(
            lambda: self.store.source, "There is no posterior yet. Call run() first."
        )

    def run(self) -> iq.SourceResult | None:
        """Infer the plane and its slip. On a page this returns at once, and the work goes on."""
        inference = Inference.of(self.store, **self._settings())

        def work(progress: iq.Progress) -> dict[str, Any]:
            source = inference.source(progress)
            return {"source": source, **inference.slip_of(source, progress)}

        def keep(made: dict[str, Any]) -> None:
            if self.store.observations is not inference.data:
                raise iq.InputError("The data changed while the source was inferred. Run again.")
            self._made, self.store._inferred = made, inference
            self.store.param.update(made)

        made = self.job.run(work, keep, "Inferring the plane and its slip")
        return made and made["source"]

    def _settings(self) -> dict[str, Any]:
        names = ("hold_plane", "patches", "margin", "rake_spread", "sampler", "ramp", "seed")
        return {name: getattr(self, name) for name in names}

    def _share_again(self) -> None:
        """Make the posterior's slip the store's once more, after another was chosen."""
        if self._made and self._made["source"] is self.store.source:
            self.store.param.update(l_curve=self._made["l_curve"], slip=self._made["slip"])

    def _build(self, view: View) -> Any:
        body = view.part(lambda: self._answer(view), self.store, "source", "diagnostics")
        return style.column(self._form(view), body, gap=10, sizing_mode="stretch_width")

    def _form(self, view: View) -> Any:
        hint = "Infer the plane and its slip together. It takes some seconds."
        auto: dict[str, Any] = {"width": 46, "empty": "auto"}
        ramp = ramp_menu(view, self)
        row = style.row(
            controls.button(view, "Infer", hint, self.run, primary=True, width=70),
            controls.number(view, self, "patches", digits=0, **auto),
            controls.number(view, self, "margin", unit="km", **auto),
            controls.number(view, self, "rake_spread", unit="°", **auto),
            controls.choice(view, self, "sampler", _SAMPLERS, menu=True, width=135),
            ramp,
            gap=16,
            align="center",
        )
        remark = style.markup(name="source_remark", sizing_mode="stretch_width")
        layout = style.column(row, remark, sizing_mode="stretch_width")

        def draw() -> None:
            store = self.store
            layout.visible = bool(store.faults) or store.source is None
            ramp.visible = store._candidate is None
            words = ""
            if store.source is not None and store._source_is_stale:
                words = "The fault has changed since this answer was found. Infer again."
            elif self.hold_plane and store.faults and store._candidate is None:
                words = "The plane is held where it was set, so its strike and dip are fixed."
            remark.update(text=f"<small>{words}</small>", visible=bool(words))

        view.follow(draw, self.store, "faults", "geometry", "source")
        view.follow(draw, self, "hold_plane")
        return layout

    def _answer(self, view: View) -> Any:
        if (source := self.store.source) is None:
            return style.placeholder("Press Infer, to find the plane and its slip together.")
        caveat = findings.caveat(view, self.store, "source_caveat")
        if caveats.no_earthquake(self.store.diagnostics):
            return caveat
        slip, model = source.slip, source.model
        layers = {SLIP: model.slip, **posterior_layers(slip)}
        plane = LayeredPlane(model.mesh, 400, 290, "source")
        fits = FitMaps(view, self, source.fits, model.mesh.planes, "source_fit")

        def draw() -> None:
            plane.show(model, self.layer, layers[self.layer], slip.unresolved, self.layer == SLIP)

        view.follow(draw, self, "layer")
        view.follow(lambda: fits.show(source.fits, model.mesh.planes), self, "shown")
        numbers = headline(model) | {"Residual rms": f"{100 * slip.rms:.2f} cm"}
        numbers.pop("Mean rake", None)
        wide: dict[str, Any] = {"sizing_mode": "stretch_width"}
        switch = controls.choice(view, self, "layer", _LAYERS)
        switch.margin = (0, 0, 0, 44)
        cautions = style.warnings((*source.warnings, *slip.warnings))
        return style.column(
            caveat,
            style.markup(style.figures(numbers), name="source_numbers", **wide),
            style.row(
                style.markup(_tables(source), css=_TABLES, name="source_answer", width=330),
                style.column(switch, plane.layout, gap=8),
                gap=22,
            ),
            style.markup(cautions, visible=bool(cautions), name="source_warnings", **wide),
            fits.layout,
            gap=12,
            **wide,
        )


def _tables(source: iq.SourceResult) -> str:
    """The answer with its intervals, and under it the nodal planes, likeliest first."""
    centroid = source.centroid
    ball = style.beachball(centroid.strike, centroid.dip, centroid.rake, 44)
    html = _table((ball, "Best", "95% interval"), answer_rows(centroid))
    if (planes := source.planes) is None:
        return html
    rows = [
        (f"{each.name}: {each._angles()}", percentage(planes.probability(each)))
        for each in planes.planes
    ]
    return html + _table(("Nodal plane: strike/dip/rake (°)", "Probability"), rows)


def _table(headings: tuple[str, ...], rows: list[Any]) -> str:
    """The `headings` are markup, and the cells stay text."""
    lines = ["".join(f"<th>{heading}</th>" for heading in headings)]
    lines += ["".join(f"<td>{escape(c.replace('-', '−'))}</td>" for c in row) for row in rows]
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"
