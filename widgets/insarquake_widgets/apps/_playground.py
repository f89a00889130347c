"""The fringe playground: how a fault and a satellite's view make an interferogram."""

from functools import cache
from typing import Any

import numpy as np
import panel as pn
import param

import insarquake as iq
from insarquake._arrays import Array
from insarquake.data.observations import SENTINEL1_WAVELENGTH
from insarquake.plots.shared.colours import Scale, colour_limit
from insarquake_widgets._kit import controls, overlays, style
from insarquake_widgets._kit.colours import ColourBar
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.style import beachball
from insarquake_widgets._kit.view import View
from insarquake_widgets.apps import _page
from insarquake_widgets.apps._playground_exercise import mystery, quake, score, style_of

_SIZE, _HALF_WIDTH = 276, 0.22
_NOISE = iq.Noise(sill=1.0, nugget=0.02, range=8e3)
_FAULT = ("strike", "dip", "rake", "top_depth", "magnitude")
_PRESETS = {"Thrust": (0, 35, 90), "Normal": (0, 55, -90), "Strike-slip": (90, 90, 0)}
_BANDS = {"X 3.1 cm": 0.031, "C 5.5 cm": SENTINEL1_WAVELENGTH, "L 24 cm": 0.24}
_GUIDES = (
    "A radar measures only the part of the ground's motion that is towards it, and each cycle of "
    "colour is half a wavelength of that. <b>Try:</b> make the fault deeper; choose Strike-slip "
    "and turn its strike to north; change the radar's band.",
    "The top row is a simulated earthquake. Move the sliders until your fringes, below, match it, "
    "and then ask for your score. <b>Hint:</b> Unwrapped shows which side rose.",
)
_MARKS = f"""
.total {{ font-size: 30px; font-weight: 700; color: {style.ACCENT}; line-height: 1.1; }}
.mark {{ margin-top: 5px; }} .mark span {{ float: right; }} .mark small {{ display: block; }}
"""


@cache
def _ground() -> iq.Scene:
    bounds = (-_HALF_WIDTH, -_HALF_WIDTH, _HALF_WIDTH, _HALF_WIDTH)
    grid = iq.Grid.from_bounds(bounds, (_SIZE, _SIZE))
    return iq.Scene(los=np.zeros(grid.shape), grid=grid, simulated=True)


def _number(default: float, bounds: tuple[float, float], label: str, doc: str) -> Any:
    return param.Number(default, bounds=bounds, label=label, doc=doc)


class Playground(Component):
    """Sliders for a fault and a radar, with an exercise whose answer stays on the server."""

    mode = param.Integer(0, bounds=(0, 1))
    strike = _number(0, (0, 360), "Strike", "The direction of the top edge, clockwise from north.")
    dip = _number(35, (5, 90), "Dip", "How steeply it goes down, to the right of its strike.")
    rake = _number(90, (-180, 180), "Rake", "90 is a thrust, −90 normal, 0 and 180 strike-slip.")
    top_depth = _number(3e3, (0, 20e3), "Top depth", "How much rock covers the fault.")
    magnitude = _number(6.2, (5, 7), "Magnitude", "A larger fault, with more slip.")
    heading = _number(
        348, (270, 360), "Heading", "Of the northbound pass. The southbound one is its mirror."
    )
    incidence = _number(39, (0, 70), "Incidence", "0 looks straight down, and sees only uplift.")
    wavelength = param.Number(
        SENTINEL1_WAVELENGTH, doc="A longer wave makes fewer fringes of the same motion."
    )
    noise = _number(0, (0, 0.03), "Atmosphere", "Water vapour delays the radar, and bends fringes.")
    wrapped = param.Boolean(True, doc="A radar sees fringes. Unwrapping adds them up into motion.")
    marks = param.Parameter(())
    revealed = param.Boolean(False)
    _answer = param.Parameter(None)

    def __init__(self, seed: int | None = None) -> None:
        super().__init__()
        self._random = np.random.default_rng(seed)
        self._motions: dict[iq.Fault, Array] = {}
        self._weather = [iq.simulate_noise(_ground(), _NOISE, self._random) for _ in range(2)]
        self.another()

    @property
    def fault(self) -> iq.Fault:
        return quake(*(getattr(self, name) for name in _FAULT))

    def another(self) -> None:
        self.param.update(_answer=mystery(self._random), marks=(), revealed=False)

    def mark(self) -> None:
        self.marks = score(self.fault, self._answer)

    def page(self) -> pn.Column:
        return _page.page(self)

    def _motion(self, fault: iq.Fault) -> Array:
        """East, north and up. Only a change to the fault itself costs a forward model."""
        if fault not in self._motions:
            self._motions = {f: v for f, v in self._motions.items() if f == self._answer}
            self._motions[fault] = fault.displacement(*_ground().grid.lonlat())
        return self._motions[fault]

    def _looks(self) -> dict[str, Array]:
        headings = {"Ascending": self.heading, "Descending": 180 - self.heading}
        return {name: iq.look_vector(angle, self.incidence) for name, angle in headings.items()}

    def _build(self, view: View) -> Any:
        guide, maps = _page.words(), view.part(lambda: self._maps(view), self, "mode")

        def draw() -> None:
            guide.text = f'<div class="guide">{_GUIDES[self.mode]}</div>'

        view.follow(draw, self, "mode")
        return style.column(
            _page.brand("Fringe playground"),
            _page.large_tabs(view, self, "mode", ["Explore", "Guess the fault"]),
            guide,
            style.row(self._controls(view), maps, gap=18, wrap=False),
            style.note("Every map here is simulated, for an elastic half-space."),
            gap=10,
            sizing_mode="stretch_width",
        )

    def _maps(self, view: View) -> Any:
        maps = Maps(view, [_ground()], margin=0)
        return self._exercise(view, maps) if self.mode else self._exploration(view, maps)

    def _controls(self, view: View) -> Any:
        def slider(name: str, start: float, end: float, step: float, unit: str = "°") -> Any:
            return controls.slider(
                view, self, name, start, end, step, unit=unit, width=290, label_width=88
            )

        def preset(words: str) -> Any:
            angles = dict(zip(_FAULT, _PRESETS[words], strict=False))
            hint = f"A typical {words.lower()} fault."
            return controls.button(view, words, hint, lambda: self.param.update(angles))

        about = style.markup(name="about", width=290)

        def draw() -> None:
            fault = self.fault
            about.text = (
                '<div style="display: flex; gap: 12px; align-items: center">'
                f"{beachball(self.strike, self.dip, self.rake, 56)}<div>"
                f"<b>{style_of(self.rake).capitalize()}</b><br><small>{fault.length / 1000:.1f} × "
                f"{fault.width / 1000:.1f} km, with {fault.slip:.2f} m of slip</small></div></div>"
            )

        view.follow(draw, self, *_FAULT)
        viewing = style.column(slider("heading", 270, 360, 1), slider("incidence", 0, 70, 1))
        title = view.part(
            lambda: style.heading(("The fault", "Your guess")[self.mode]), self, "mode"
        )
        scoring = style.column(*self._scoring(view), width=290)

        def draw_mode() -> None:
            viewing.visible, scoring.visible = not self.mode, bool(self.mode)

        view.follow(draw_mode, self, "mode")
        return style.column(
            title,
            style.row(*map(preset, _PRESETS), gap=6),
            slider("strike", 0, 360, 1),
            slider("dip", 5, 90, 1),
            slider("rake", -180, 180, 1),
            slider("top_depth", 0, 20, 0.5, "km"),
            slider("magnitude", 5, 7, 0.05, "Mw"),
            about,
            style.heading("The radar"),
            controls.choice(view, self, "wavelength", _BANDS),
            viewing,
            slider("noise", 0, 3, 0.1, "cm"),
            controls.choice(view, self, "wrapped", {"Fringes": True, "Unwrapped": False}),
            scoring,
            width=290,
        )

    def _pair(self, view: View, maps: Maps, name: str, bar: ColourBar) -> Any:
        """Both passes over the visitor's fault, or over the "mystery" one."""
        hidden = name == "mystery"
        options: dict[str, Any] = {"axes": "", "hover": False, "detail": 1}
        panels = [maps.add(_SIZE, name=f"{name}_{number}", **options) for number in range(2)]
        outlines, arrows = overlays.FaultOutlines(panels), list(map(overlays.LookArrows, panels))

        def seen(fault: iq.Fault) -> list[Array]:
            return [np.tensordot(look, self._motion(fault), 1) for look in self._looks().values()]

        def draw() -> None:
            fault = self._answer if hidden else self.fault
            scale = Scale.fringes(self.wavelength / 2)
            if not self.wrapped:
                scale = Scale.diverging(colour_limit(seen(self._answer if self.mode else fault)))
            noise = self.noise if hidden or not self.mode else 0
            whose = {"mystery": "The earthquake", "guess": "Your guess"}.get(name)
            parts = zip(
                panels, arrows, self._looks().items(), seen(fault), self._weather, strict=True
            )
            for panel, arrow, (track, look), los, weather in parts:
                count = f"{np.ptp(los) / (self.wavelength / 2):.1f} fringes from low to high"
                panel.title(*((whose, f"{track.lower()}, simulated") if whose else (track, count)))
                panel.show(_ground(), scale, los + noise * weather)
                arrow.show(_ground().replace(look=look))
            outlines.show([fault] if self.revealed or not hidden else [])
            bar.show(scale, "Towards the satellite")

        radar = ("heading", "incidence", "wavelength", "noise", "wrapped")
        view.follow(draw, self, *radar, "_answer", *(["revealed"] if hidden else _FAULT))
        return style.row(*(panel.layout for panel in panels), gap=6)

    def _exploration(self, view: View, maps: Maps) -> Any:
        bar, motion_bar = ColourBar(align="center"), ColourBar(align="center")
        options: dict[str, Any] = {"axes": "", "hover": False, "detail": 1, "scale_bar": False}
        names = ("east", "north", "up")
        panels = [maps.add(181, name=f"moved_{name}", toolbar=False, **options) for name in names]
        outlines = overlays.FaultOutlines(panels)

        def draw() -> None:
            motion, looks = self._motion(self.fault), self._looks().values()
            scale = Scale.diverging(colour_limit(motion))
            for axis, (panel, name) in enumerate(zip(panels, names, strict=True)):
                shares = " and ".join(f"{look[axis]:+.0%}".replace("-", "−") for look in looks)
                panel.title(f"Motion {name}", below=[f"the passes see {shares}"])
                panel.show(_ground(), scale, motion[axis])
            outlines.show([self.fault])
            motion_bar.show(scale, "How the ground really moved")

        view.follow(draw, self, *_FAULT, "heading", "incidence")
        row = style.row(*(panel.layout for panel in panels), gap=5)
        return style.column(
            self._pair(view, maps, "fringes", bar), bar.layout, row, motion_bar.layout
        )

    def _exercise(self, view: View, maps: Maps) -> Any:
        bar = ColourBar(align="center")
        rows = [self._pair(view, maps, name, bar) for name in ("mystery", "guess")]
        return style.column(*rows, bar.layout)

    def _scoring(self, view: View) -> list[Any]:
        result = style.markup(css=_MARKS, name="score", width=290)

        def draw() -> None:
            total, answer = sum(mark.points for mark in self.marks), self._answer
            html = f'<span class="total">{total}</span> out of 100' if self.marks else ""
            for mark in self.marks:
                html += (
                    f'<div class="mark"><b>{mark.part}</b><span>{mark.points} of {mark.out_of}'
                    f"</span><small>{mark.advice}</small></div>"
                )
            if self.revealed:
                html += (
                    f'<div class="mark"><b>The answer: {style_of(answer.rake)}</b><small>Strike '
                    f"{answer.strike:.0f}°, dip {answer.dip:.0f}°, rake {answer.rake:.0f}°, top "
                    f"depth {answer.top_depth / 1000:.1f} km, Mw {answer.mw:.2f}</small></div>"
                )
            result.text = html

        view.follow(draw, self, "marks", "revealed")
        hint = "Mark the mechanism, the depth and the magnitude. You may try again."
        buttons = [
            controls.button(view, "Score my guess", hint, self.mark, primary=True),
            controls.button(
                view, "Reveal", "Show the answer.", lambda: self.param.update(revealed=True)
            ),
            controls.button(view, "Another", "A new earthquake to guess.", self.another),
        ]
        return [style.heading("Score"), style.row(*buttons, gap=6), result]
