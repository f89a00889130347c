"""Simulated earthquakes and interferograms that break the assumptions of the inversion.

Faults wander from a plane and slip in asperities. The radar sees delay that follows the relief, an
incidence that varies across the swath, noise that grows near the trace, and outliers. None of it
uses the inversion's priors, and the displacement comes from cutde's triangles.
"""

from typing import NamedTuple

import numpy as np
from cutde.halfspace import disp_free
from independent import GEOD, grid_round
from scipy import ndimage

import insarquake as iq

PIXELS = 100
_ALONG, _DOWN = 14, 8


class Earthquake(NamedTuple):
    """Triangles in metres east, north and up of (`lon`, `lat`), with cutde's slip on each."""

    lon: float
    lat: float
    triangles: np.ndarray
    slip: np.ndarray
    #: Under the names of summary.json.
    truth: dict[str, float]

    def displacement(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Array (3, ...) of east, north and up."""
        east, north, rotation = self.to_local(lon, lat)
        places = np.column_stack([east.ravel(), north.ravel(), np.zeros(east.size)])
        east, north, up = disp_free(places, self.triangles, self.slip, 0.25).T.reshape(
            3, *lon.shape
        )
        sin, cos = np.sin(rotation), np.cos(rotation)
        return np.array([east * cos + north * sin, north * cos - east * sin, up])

    def to_local(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, ...]:
        out, back, distance = GEOD.inv(lon * 0 + self.lon, lat * 0 + self.lat, lon, lat)
        rotation, out = np.radians(back + 180 - out), np.radians(out)
        return distance * np.sin(out), distance * np.cos(out), rotation


def _axes(strike: float, dip: float) -> np.ndarray:
    """Rows: along strike, down dip, and into the hanging wall; each east, north and up."""
    strike, dip = np.radians([strike, dip])
    along = np.array([np.sin(strike), np.cos(strike), 0])
    down = np.array([np.cos(strike) * np.cos(dip), -np.sin(strike) * np.cos(dip), -np.sin(dip)])
    return np.array([along, down, np.cross(down, along)])


def _asperities(
    along: np.ndarray, down: np.ndarray, surface: bool, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Slip, and turns of the rake in degrees, at shares of the length and the width."""
    slip, turns = np.full(along.shape, 0.15), np.zeros(along.shape)
    for _ in range(random.integers(1, 4)):
        (x, y), (long, wide) = random.uniform(0.2, 0.8, 2), random.uniform([0.12, 0.2], [0.3, 0.4])
        hump = np.exp(-(((along - x) / long) ** 2 + ((down - y) / wide) ** 2) / 2)
        hump *= random.uniform(0.5, 1)
        slip, turns = slip + hump, turns + hump * random.normal(0, 12)
    edge = np.minimum(np.minimum(along, 1 - along), np.minimum(down + surface, 1 - down))
    return slip * np.minimum(edge / 0.15, 1), turns / slip


def wandering(fault: iq.Fault, random: np.random.Generator, most: float = 0.03) -> Earthquake:
    """`fault` with asperities, and warped by an rms of up to `most` of the root of its area."""
    along, down = np.meshgrid(np.linspace(0, 1, _ALONG + 1), np.linspace(0, 1, _DOWN + 1))
    departure = sum(
        random.normal()
        / waves
        * np.sin(np.pi * (waves * along + random.normal(0, 0.5) * down) + lag)
        for waves, lag in zip(range(1, 5), random.uniform(0, 2 * np.pi, 4), strict=True)
    )
    departure *= random.uniform(0, most) * np.sqrt(fault.length * fault.width) / departure.std()
    axes = _axes(fault.strike, fault.dip)
    # Sideways, so that depths stay as they were and a trace stays on the ground.
    sideways = np.append(axes[2, :2] / np.sum(axes[2, :2] ** 2), 0)
    parts = np.stack([(along - 0.5) * fault.length, (down - 0.5) * fault.width, departure], -1)
    vertices = (parts @ [*axes[:2], sideways] - [0, 0, fault.depth]).reshape(-1, 3)
    vertices[:, 2] = np.where(vertices[:, 2] > -1, 0, vertices[:, 2])
    first = np.arange(along.size).reshape(along.shape)[:-1, :-1].reshape(-1, 1)
    below = _ALONG + 1
    faces = (first + np.array([0, below + 1, 1, 0, below, below + 1])).reshape(-1, 3)
    triangles = vertices[faces]

    shares = (each.ravel()[faces].mean(axis=1) for each in (along, down))
    size, turns = _asperities(*shares, fault.top_depth == 0, random)
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    areas = np.linalg.norm(normals, axis=1) / 2
    normals /= 2 * areas[:, None]
    size *= fault.moment / (fault.rigidity * areas @ size)
    rake = np.radians(fault.rake + turns)[:, None]
    motion = np.cos(rake) * axes[0] - np.sin(rake) * axes[1]
    motion -= np.sum(motion * normals, axis=1, keepdims=True) * normals
    motion *= size[:, None] / np.linalg.norm(motion, axis=1, keepdims=True)
    # cutde measures slip along each triangle's own strike, and up its own dip.
    strikes = np.cross([0, 0, 1], normals)
    strikes /= np.linalg.norm(strikes, axis=1, keepdims=True)
    slip = np.einsum("dtx,tx->td", [strikes, np.cross(normals, strikes), 0 * normals], motion)
    slip = np.ascontiguousarray(slip)
    truth = _truth(fault, triangles.mean(axis=1), areas * size, areas @ motion)
    return Earthquake(fault.lon, fault.lat, triangles, slip, truth | {"peak_slip_m": size.max()})


def _truth(
    fault: iq.Fault, centres: np.ndarray, weight: np.ndarray, motion: np.ndarray
) -> dict[str, float]:
    """The centroid, and the plane that fits the surface best, both weighted by moment."""
    centroid = weight @ centres / weight.sum()
    normal = np.linalg.svd((centres - centroid) * np.sqrt(weight)[:, None])[2][2]
    normal *= np.sign(normal[2])
    motion = motion * np.sign(normal @ _axes(fault.strike, fault.dip)[2])
    strike, dip = np.degrees([np.arctan2(-normal[1], normal[0]), np.arccos(normal[2])])
    along, down, _ = _axes(strike, dip)
    out = np.degrees(np.arctan2(*centroid[:2]))
    lon, lat, back = GEOD.fwd(fault.lon, fault.lat, out, np.hypot(*centroid[:2]))
    return {
        "lon": lon,
        "lat": lat,
        "depth_m": -centroid[2],
        "strike": (strike + back + 180 - out) % 360,
        "dip": dip,
        "rake": np.degrees(np.arctan2(-motion @ down, motion @ along)),
        "mw": fault.mw,
    }


def megathrust(random: np.random.Generator) -> iq.Fault:
    """Mw 7.8 to 8.8 on a plate boundary, sized as Strasser and others (2010) found."""
    mw, dip = random.uniform(7.8, 8.8), random.uniform(10, 22)
    length = 1e3 * 10 ** (-2.477 + 0.585 * mw + random.normal(0, 0.1))
    width = 1e3 * 10 ** (-0.882 + 0.351 * mw + random.normal(0, 0.1))
    height = width * np.sin(np.radians(dip))
    return iq.Fault.from_top_centre(
        lon=random.uniform(-180, 180),
        lat=random.uniform(-45, 45),
        top_depth=max(random.uniform(40e3, 55e3) - height, 5e3),
        strike=random.uniform(0, 360),
        dip=dip,
        rake=random.normal(90, 15),
        slip=iq.moment_from_magnitude(mw) / (30e9 * length * width),
        length=length,
        width=width,
    )


def _relief(random: np.random.Generator) -> np.ndarray:
    """Metres: hills of all sizes, 300 m in standard deviation."""
    hills = sum(
        size**2 * ndimage.gaussian_filter(random.standard_normal((PIXELS, PIXELS)), size)
        for size in (1, 2, 4, 8, 16)
    )
    return 300 * (hills - hills.min()) / hills.std()


def awkward_scenes(
    fault: iq.Fault, quake: Earthquake, random: np.random.Generator, *, offshore: bool = False
) -> list[iq.Scene]:
    """One track or two. Half of the earthquakes come with heights, and half with true looks.

    If the fault is `offshore`, there are data only over its deepest part and inland of that.
    """
    half_width = max(30e3, (0.9 if offshore else 1.5) * max(fault.length, fault.width))
    aside = random.uniform(0, 360), random.uniform(0, half_width / 4)
    grid = grid_round(*GEOD.fwd(fault.lon, fault.lat, *aside)[:2], half_width, PIXELS)
    moved, relief = quake.displacement(*grid.lonlat()), _relief(random)
    places = np.stack(quake.to_local(*grid.lonlat())[:2], axis=-1)
    top = quake.triangles[: 2 * _ALONG].mean(axis=1)
    to_trace = np.linalg.norm(places[..., None, :] - top[:, :2], axis=-1) + np.abs(top[:, 2])
    damage = 0.1 * np.linalg.norm(moved, axis=0) * np.exp(-to_trace.min(axis=-1) / 3e3)
    inland = places @ _axes(fault.strike, 0)[1, :2] - random.uniform(0.1, 0.45) * fault.width
    seen = (inland > 0) & (inland < 250e3) if offshore else np.ones(grid.shape, dtype=bool)
    has_heights, has_looks = random.random(2) < 0.5
    scenes = []
    for heading in random.permutation([-12, -168])[: random.choice([1, 2], p=[0.3, 0.7])]:
        stated, sigma = random.uniform(33, 43), random.uniform(3e-3, 1e-2) * (3 if offshore else 1)
        away = places @ _axes(heading, 0)[1, :2]
        # Wider scenes are mosaics of swaths, each of which spans the same angles.
        incidence = stated + random.uniform(-3, 3) + away * min(6e-5, 8 / half_width)
        look = iq.look_vector(heading, incidence)
        length = random.uniform(3e3, 15e3) * (4 if offshore else 1)
        noise = iq.Noise(
            sill=sigma**2, nugget=(sigma * random.uniform(0.1, 0.3)) ** 2, range=length
        )
        given = look if has_looks else iq.look_vector(heading, stated)
        gaps = random.uniform(0, 0.3)
        empty = iq.simulate([], grid, given, noise, ramp=0.02, gaps=gaps, seed=random)
        los = empty.los + np.sum(look * moved, axis=0) + random.normal(0, 1.5e-5) * relief
        los += damage * random.standard_normal(grid.shape)
        los += (random.random(grid.shape) < 0.002) * random.normal(0, 0.3, grid.shape)
        heights = relief if has_heights else None
        scenes.append(empty.replace(los=np.where(seen, los, np.nan), elevation=heights))
    return scenes
