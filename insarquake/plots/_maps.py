"""Map panels: their extent, their frame, and the symbols drawn on them.

A map's coordinates are degrees, so that anyone can add to it with ``axes.plot(lon, lat)``.
Longitude runs on past 180° across the date line.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrow, FancyBboxPatch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from insarquake._arrays import Array, wrap_degrees
from insarquake.data.diagnostic import Diagnostic
from insarquake.data.observations import Bounds
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault, Mesh
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.look import may_look_left
from insarquake.geometry.slip_model import SlipModel
from insarquake.plots._sheet import BACKING, INK, SMALL, Sheet, literal
from insarquake.plots.shared.numbers import number, round_down
from insarquake.plots.shared.suspects import colour_of

NO_DATA = "#d9d9d9"
_FLATTEST, _TALLEST = 0.6, 1.15
_LEAST_SPAN = 0.02
# Inches from the right edge of a map to the middle of its viewing arrows.
_KEY_CENTRE = 0.37


@dataclass(frozen=True)
class Extent:
    """The edges of a map, in degrees."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def given(cls, bounds: Sequence[float]) -> "Extent":
        box = np.asarray(bounds, dtype=float)
        valid = box.shape == (4,) and np.isfinite(box).all() and box[0] != box[2]
        if not (valid and -90 <= box[1] < box[3] <= 90):
            raise InputError(f"`bounds` is {bounds}. Give (west, south, east, north) in degrees.")
        west, south, east, north = box.tolist()
        return cls(west, south, east + 360 * (east < west), north)

    @classmethod
    def around(cls, boxes: Iterable[Bounds]) -> "Extent":
        west, south, east, north = np.array(list(boxes)).T
        turns = wrap_degrees(west, west[0]) - west
        return cls((west + turns).min(), south.min(), (east + turns).max(), north.max())

    @property
    def bounds(self) -> Bounds:
        return self.west, self.south, self.east, self.north

    @cached_property
    def frame(self) -> LocalFrame:
        return LocalFrame((self.west + self.east) / 2, (self.south + self.north) / 2)

    @cached_property
    def degree(self) -> tuple[float, float]:
        """Metres in a degree of longitude and in one of latitude, at the centre."""
        east, north = self.frame.to_local(self.frame.lon + 1e-4, self.frame.lat + 1e-4)
        return 1e4 * float(east), 1e4 * float(north)

    @property
    def size(self) -> tuple[float, float]:
        """Metres across and up."""
        return (self.east - self.west) * self.degree[0], (self.north - self.south) * self.degree[1]

    @property
    def tallness(self) -> float:
        return self.size[1] / self.size[0]

    def x(self, lon: ArrayLike) -> Array:
        """Longitudes on this map's side of the date line."""
        return wrap_degrees(np.asarray(lon, dtype=float), self.frame.lon)

    def to_local(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Array, Array]:
        """The map's own coordinates, scaled to metres at its centre."""
        return self.x(lon) * self.degree[0], np.multiply(lat, self.degree[1])

    def to_lonlat(self, east: ArrayLike, north: ArrayLike) -> tuple[Array, Array]:
        return np.divide(east, self.degree[0]), np.divide(north, self.degree[1])

    def holds(self, lon: ArrayLike, lat: ArrayLike) -> Array:
        x, y = self.x(lon), np.asarray(lat)
        return (x >= self.west) & (x <= self.east) & (y >= self.south) & (y <= self.north)

    def grown(self, across: float, up: float) -> "Extent":
        """With that many metres more on each side."""
        lon, lat = across / self.degree[0], up / self.degree[1]
        south, north = max(self.south - lat, -90), min(self.north + lat, 90)
        return Extent(self.west - lon, south, self.east + lon, north)

    def within(self, other: "Extent") -> "Extent":
        """The part that `other` covers too; all of it if they do not meet."""
        turns = float(self.x(other.frame.lon)) - other.frame.lon
        west, east = max(self.west, other.west + turns), min(self.east, other.east + turns)
        south, north = max(self.south, other.south), min(self.north, other.north)
        return Extent(west, south, east, north) if west < east and south < north else self

    def well_proportioned(self) -> "Extent":
        """Grown until it is neither a point nor a strip."""
        width, height = self.size
        wanted = max(width, height / _TALLEST, _LEAST_SPAN * self.degree[1])
        return self.grown((wanted - width) / 2, max(_FLATTEST * wanted - height, 0) / 2)


def extent_of_planes(planes: Iterable[Fault], margin: float = 0.0) -> Extent:
    corners = np.concatenate([plane.corners() for plane in planes])
    return Extent.around((lon, lat, lon, lat) for lon, lat, _ in corners).grown(margin, margin)


def _outer_sides(mesh: Mesh) -> tuple[Array, Array]:
    """The sides (n, 2, 2) that no two patches share, and whether each is on the top edge."""
    sides, top = [], []
    for _, _, patches in mesh.segments():
        flat, placed = mesh.plane_corners[patches], mesh.corners[patches, :, :2]
        following = np.roll(flat, -1, axis=1)
        middles = (flat + following) / 2
        keys = np.round(middles, 2) @ [1, 1j]
        _, same, counts = np.unique(keys, return_inverse=True, return_counts=True)
        outer = counts[same].reshape(keys.shape) == 1
        along, down = np.moveaxis(np.abs(following - flat), -1, 0)
        upper = (along > down) & (middles[..., 1] < flat[..., 1].mean(axis=1, keepdims=True))
        sides.append(np.stack([placed, np.roll(placed, -1, axis=1)], axis=2)[outer])
        top.append(upper[outer])
    return np.concatenate(sides), np.concatenate(top)


def degrees_text(value: float, signs: str) -> str:
    """Such as "71.5°W". `signs` is "EW" or "NS"."""
    value = round(float(wrap_degrees(value)), 6)
    return f"{abs(value):g}°" + ("" if abs(value) in (0, 180) else signs[value < 0])


def _ticks(low: float, high: float, inches: float) -> Array:
    ticks = np.asarray(
        MaxNLocator(max(4, round(inches / 0.55)), steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    )
    # A label at the very edge would run into that of the next panel.
    return ticks[np.abs(ticks - (low + high) / 2) < (0.5 - 0.14 / inches) * (high - low)]


class Map:
    """A panel `width` inches wide, on which a kilometre is as long east as it is north."""

    def __init__(
        self,
        sheet: Sheet,
        extent: Extent,
        left: float,
        top: float,
        width: float,
        longitudes: bool = True,
        latitudes: bool = True,
    ) -> None:
        self.sheet, self.extent = sheet, extent
        self.width, self.height = width, width * extent.tallness
        self.axes: Axes = sheet.panel(left, top, self.width, self.height)
        axes = self.axes
        lon = _ticks(extent.west, extent.east, self.width) if longitudes else np.empty(0)
        lat = _ticks(extent.south, extent.north, self.height) if latitudes else np.empty(0)
        axes.set_xticks(lon, [degrees_text(value, "EW") for value in lon])
        axes.set_yticks(lat, [degrees_text(value, "NS") for value in lat], rotation=90, va="center")
        axes.set(xlim=(extent.west, extent.east), ylim=(extent.south, extent.north))
        axes.set_aspect(extent.degree[1] / extent.degree[0])

    def corner(self, x: float, y: float) -> Any:
        """A transform in inches from a point given as shares of the panel."""
        shares: Any = self.axes.transAxes
        return self.sheet.dpi_scale_trans + ScaledTranslation(x, y, shares)

    def note(self, words: str, right: bool = False, top: bool = True) -> None:
        """A few words in a corner."""
        self.axes.text(
            -0.06 if right else 0.06,
            -0.06 if top else 0.06,
            transform=self.corner(right, top),
            ha="right" if right else "left",
            va="top" if top else "bottom",
            **literal(words, size=SMALL, bbox=BACKING, zorder=8),
        )

    def outline(self, sources: Iterable[Fault | SlipModel]) -> None:
        """Each fault seen from above, with a heavy line along its top edge."""
        for source in sources:
            sides, top = _outer_sides(
                source.mesh(1, 1) if isinstance(source, Fault) else source.mesh
            )
            sides[..., 0] = self.extent.x(sides[..., 0])
            for name, which, width in (("outline", ~top, 0.5), ("top edge", top, 1.6)):
                # NaN lifts the pen, so that all the sides make one line.
                pen = np.pad(sides[which], ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
                halo = [withStroke(linewidth=width + 0.8, foreground="white", alpha=0.7)]
                style: dict[str, Any] = {"color": INK, "lw": width, "path_effects": halo}
                self.axes.plot(*pen.reshape(-1, 2).T, zorder=4, gid=name, **style)

    def suspects(self, diagnostics: Iterable[Diagnostic], named: bool) -> None:
        """A dashed line round each of their regions; if `named`, with their codes in a corner."""
        for line, each in enumerate(diagnostics):
            colour, halo = colour_of(each), [withStroke(linewidth=2.2, foreground="white")]
            style: dict[str, Any] = {"color": colour, "lw": 1.1, "dashes": (3, 1.5), "zorder": 5}
            for corners in each.outlines:
                lon, lat = np.vstack([corners, corners[:1]]).T
                self.axes.plot(self.extent.x(lon), lat, gid=each.code, path_effects=halo, **style)
            if named:
                words = each.code + " (repaired)" * each.repaired
                text = literal(words, size=SMALL, color=colour, bbox=BACKING, zorder=8)
                self.axes.text(
                    0.06, -0.06 - 0.16 * line, transform=self.corner(0, 1), va="top", **text
                )

    def star(self, lon: float, lat: float) -> None:
        style: dict[str, Any] = {"ms": 9, "mfc": "white", "mec": INK, "mew": 0.5, "zorder": 6}
        self.axes.plot(self.extent.x(lon), lat, "*", gid="epicentre", **style)

    def scale_bar(self) -> None:
        metres = round_down(0.3 * self.extent.size[0])
        inches = self.width * metres / self.extent.size[0]
        place = {"transform": self.corner(0, 0), "zorder": 8}
        halo = [withStroke(linewidth=3, foreground="white")]
        line: dict[str, Any] = {"lw": 1.5, "solid_capstyle": "butt", "path_effects": halo}
        self.axes.plot([0.09, 0.09 + inches], [0.08, 0.08], color=INK, gid="scale", **line, **place)
        words = literal(f"{number(metres / 1000)} km", size=SMALL, bbox=BACKING, **place)
        self.axes.text(0.09 + inches / 2, 0.135, ha="center", va="bottom", **words)

    def viewing_arrows(self, look: Array, azimuth: bool = False) -> None:
        """A white arrow the way that the radar looks, and a black one the way that it flies."""
        level = math.hypot(look[0], look[1])
        if level < 0.05:
            return
        way = look[:2] / level
        card: dict[str, Any] = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8}
        card |= {"transform": self.corner(1, 0), "zorder": 7}
        corner, height = ((-0.54, 0.17), 0.34) if azimuth else ((-0.68, 0.05), 0.46)
        width = -2 * (_KEY_CENTRE + corner[0])
        self.axes.add_artist(FancyBboxPatch(corner, width, height, "round,pad=0.02", **card))
        if azimuth:
            self._arrow("flight", -0.15 * way, 0.3 * way)
            return
        flight = np.array([way[1], -way[0]])
        if not may_look_left(look):
            self._arrow("flight", 0.1 * way - 0.15 * flight, 0.3 * flight)
        self._arrow("look", 0.1 * way - 0.03 * flight, -0.2 * way)
        words = f"incidence {math.degrees(math.atan2(level, look[2])):.0f}°"
        style = literal(words, size=SMALL - 1, transform=self.corner(1, 0), zorder=8)
        self.axes.text(-_KEY_CENTRE, 0.05, ha="center", va="bottom", **style)

    def _arrow(self, name: str, tail: Array, step: Array) -> None:
        (x, y), (across, up) = np.add(tail, [-_KEY_CENTRE, 0.34]), step
        style: dict[str, Any] = {"width": 0.018, "head_width": 0.07, "head_length": 0.08}
        style |= {"facecolor": INK if name == "flight" else "white", "edgecolor": INK, "lw": 0.4}
        place = {"transform": self.corner(1, 0), "zorder": 8, "length_includes_head": True}
        self.axes.add_artist(FancyArrow(x, y, across, up, gid=name, **style, **place))
