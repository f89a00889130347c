"""What is drawn over a map: faults, aftershocks, mapped faults, and the radar's arrows.

Each class adds its glyphs to some panels of one group, and its `show` fills them in a drawing.
"""

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

import insarquake as iq
from insarquake.geometry.look import may_look_left
from insarquake.plots.shared.numbers import compass_point
from insarquake.plots.shared.stations import stations
from insarquake_widgets._kit import controls, models, style
from insarquake_widgets._kit.maps import MapPanel

# Far more than a map can show apart, and few enough to pan smoothly.
_MOST_EVENTS = 5000


def source(name: str, *columns: str) -> models.ColumnDataSource:
    """An empty data source."""
    return models.ColumnDataSource({column: [] for column in columns}, name=name)


def fill(target: models.ColumnDataSource, rows: Sequence[Sequence[Any]]) -> None:
    """Put rows of plain values in a `source`. Nothing is sent if it holds them already."""
    columns = {name: [row[at] for row in rows] for at, name in enumerate(target.data)}
    if any(list(target.data[name]) != values for name, values in columns.items()):
        target.data = columns


def compass_ends(left: float, right: float, azimuth: float) -> list[tuple[float, float, str, str]]:
    """The x, y, text and anchor that name the ends of a section which runs towards `azimuth`."""
    return [
        (left, 0, compass_point(azimuth + 180), "top_left"),
        (right, 0, compass_point(azimuth), "top_right"),
    ]


class FaultOutlines:
    """Faults seen from above, each with its top edge drawn heavy."""

    def __init__(self, panels: Sequence[MapPanel]) -> None:
        self._maps = panels[0].maps
        self._source = source("fault_outlines", "xs", "ys", "width", "colour", "alpha")
        for panel in panels:
            panel.figure.multi_line(
                "xs",
                "ys",
                line_width="width",
                line_color="colour",
                line_alpha="alpha",
                source=self._source,
            )

    def show(self, faults: Iterable[iq.Fault], chosen: int | None = None) -> None:
        """Draw `faults`; the others are fainter than the `chosen` one."""
        lines = []
        for index, fault in enumerate(faults):
            east, north = self._maps.to_km(*fault.corners()[[0, 1, 2, 3, 0], :2].T)
            east, north = east.round(4).tolist(), north.round(4).tolist()
            alpha = 1.0 if chosen in (None, index) else 0.45
            lines += [
                (east, north, 3, "white", 0.5 * alpha),
                (east, north, 1, style.INK, alpha),
                (east[:2], north[:2], 3, style.INK, alpha),
            ]
        fill(self._source, lines)


class Aftershocks:
    """The events of a `Catalog` that lie near the maps, sized by magnitude."""

    def __init__(self, panels: Sequence[MapPanel]) -> None:
        self._maps, self._zoom = panels[0].maps, math.sqrt(panels[0].size / 600)
        self._source = source("aftershocks", "x", "y", "size")
        for panel in panels:
            panel.figure.scatter(
                "x",
                "y",
                size="size",
                fill_color=style.INK,
                fill_alpha=0.45,
                line_color="white",
                line_alpha=0.6,
                line_width=0.4,
                source=self._source,
            )

    def show(self, catalog: Any) -> None:
        """Draw `catalog`, or nothing for None. Of very many events, the largest are drawn."""
        if catalog is None:
            self._source.data = {"x": [], "y": [], "size": []}
            return
        east, north = self._maps.to_km(catalog.lon, catalog.lat)
        size = self._zoom * event_sizes(catalog)
        near = np.flatnonzero(_near(self._maps.whole, east, north))
        kept = near[np.argsort(-size[near], kind="stable")[:_MOST_EVENTS]]
        self._source.data = {"x": east[kept], "y": north[kept], "size": size[kept]}


def event_sizes(catalog: Any) -> Any:
    """The diameter of each event's circle, in pixels."""
    return np.clip(1.5 ** np.nan_to_num(catalog.magnitude, nan=2.5), 2.0, 14.0)


class MappedFaults:
    """The lines of `Traces` that come near the maps."""

    def __init__(self, panels: Sequence[MapPanel]) -> None:
        self._maps = panels[0].maps
        self._source = source("mapped_faults", "xs", "ys")
        for panel in panels:
            panel.figure.multi_line(
                "xs", "ys", line_color="#5b2a86", line_width=1.2, alpha=0.8, source=self._source
            )

    def show(self, traces: Any) -> None:
        """Draw `traces`, or nothing for None."""
        lines = [self._maps.to_km(*line.T) for line in (() if traces is None else traces.lines)]
        lines = [line for line in lines if _near(self._maps.whole, *line).any()]
        self._source.data = {"xs": [x for x, _ in lines], "ys": [y for _, y in lines]}


def _near(window: Any, east: Any, north: Any) -> Any:
    reach = window.side
    middle_east, middle_north = (window.west + window.east) / 2, (window.south + window.north) / 2
    return (np.abs(east - middle_east) < reach) & (np.abs(north - middle_north) < reach)


def mean_look(data: Any) -> Any:
    """The typical look vector of radar data, or None if they have none."""
    if data.look is None or data.kind == "gnss":
        return None
    look = data.look.reshape(3, -1)
    sample = look[:, :: max(1, look.shape[1] // 10_007)]
    return np.nanmean(sample if np.isfinite(sample).any() else look, axis=1)


def viewing_geometry(data: Any) -> str:
    """A few words on how data were seen, such as "heading 350°, incidence 44°"."""
    look = mean_look(data)
    if look is None:
        if stations(data):
            return "discs vertical, arrows horizontal"
        return "GNSS" if data.kind == "gnss" else "look direction not known"
    if data.kind == "azimuth":
        return f"along heading {math.degrees(math.atan2(look[0], look[1])) % 360:.0f}°"
    heading, incidence = iq.look_angles(look)
    flight = f"heading {heading:.0f}°, " if incidence > 0.5 and not may_look_left(look) else ""
    return f"{flight}incidence {incidence:.0f}°"


class LookArrows:
    """The flight and look directions, in the top right corner of one panel.

    The look arrow points from the satellite to the ground. The flight arrow is that of a radar
    that looks to its right, and is left out where that is in doubt.
    """

    def __init__(self, panel: MapPanel) -> None:
        # Ranges of their own, in pixels, keep the arrows still while the map moves.
        self._size = panel.size
        fixed = {"start": 0, "end": panel.size}
        corner = panel.figure.subplot(
            x_source=models.Range1d(**fixed),
            y_source=models.Range1d(**fixed),
            x_target=panel.figure.x_range,
            y_target=panel.figure.y_range,
        )
        self._lines = source("look_arrows", "xs", "ys")
        self._words = source("look_words", "x", "y", "text")
        for colour, width, alpha in (("white", 4, 0.7), (style.INK, 1.5, 1)):
            corner.multi_line(
                "xs", "ys", color=colour, line_width=width, alpha=alpha, source=self._lines
            )
        corner.text(
            "x",
            "y",
            "text",
            anchor="center",
            background_fill_color="white",
            background_fill_alpha=0.7,
            padding=(2, 0),
            border_radius=2,
            source=self._words,
            **style.lettering(10),
        )

    def show(self, data: Any) -> None:
        """Draw the arrows of a Scene or Points; none if the look direction is not known."""
        look, arrows = mean_look(data), []
        if look is not None and math.hypot(*look[:2]) > 0.01:
            # Directions on the map are complex numbers: east + i north.
            level = complex(*look[:2]) / math.hypot(*look[:2])
            flight = level if data.kind == "azimuth" else -level * 1j
            middle = complex(self._size - 44, self._size - 40)
            if data.kind == "los":
                middle += 10 * level
                arrows.append(("look", middle, middle - 20 * level, -level * 15))
            if data.kind == "azimuth" or not may_look_left(look):
                arrows.append(("flight", middle - 18 * flight, middle + 18 * flight, flight * 9))
        lines, places = [], []
        for _, tail, tip, beyond in arrows:
            back = 6 * (tail - tip) / abs(tail - tip)
            lines.append(
                np.array([tail, tip, tip + back * (1 + 0.5j), tip, tip + back * (1 - 0.5j)])
            )
            places.append(tip + beyond)
        self._lines.data = {"xs": [v.real for v in lines], "ys": [v.imag for v in lines]}
        self._words.data = {
            "x": [place.real for place in places],
            "y": [place.imag for place in places],
            "text": [words for words, *_ in arrows],
        }


class Context:
    """The store's aftershocks and mapped faults on some panels, with a button to hide each.

    `owner` is a `MapComponent`. Put `buttons` and `credit` on the page.
    """

    def __init__(self, panels: Sequence[MapPanel], owner: Any) -> None:
        view, store = panels[0].maps.view, owner.store
        traces, events = MappedFaults(panels), Aftershocks(panels)
        self.buttons = [controls.toggle(view, owner, f"show_{n}") for n in ("catalog", "traces")]
        self.credit = style.note("", name="provenance")

        def draw() -> None:
            held = (store.catalog, store.traces)
            for button, item in zip(self.buttons, held, strict=True):
                button.visible = item is not None
            events.show(store.catalog if owner.show_catalog else None)
            traces.show(store.traces if owner.show_traces else None)
            shown = [*store.data, *store.points, *(item for item in held if item is not None)]
            self.credit.text = f"<small>{escape(style.credits(shown))}</small>"

        view.follow(draw, store, "catalog", "traces")
        view.follow(draw, owner, "show_catalog", "show_traces")
