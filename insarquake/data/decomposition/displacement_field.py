"""A map of east, north and up displacement."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._storage import Saveable
from insarquake.data.decomposition.pixel_systems import PixelSystems
from insarquake.data.downsampling.quadtree import quadtree
from insarquake.data.grid import Grid
from insarquake.data.noise_model import Noise
from insarquake.data.observations import credit_line
from insarquake.data.points import Points
from insarquake.data.samples import plane_terms
from insarquake.data.scene import Scene
from insarquake.errors import InputError, suggestion, with_warnings

COMPONENTS = ("east", "north", "up")
# Metres: far more than any offset or tilt of a scene, so that no fit can lean on them.
_UNKNOWN_RAMP = 1.0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DisplacementField(Saveable):
    """The result of `decompose`. Pixels that too few scenes see are NaN.

    Attributes
    ----------
    displacement : array (3, rows, columns)
        East, north and up, in metres. `east`, `north` and `up` are its parts.
    covariance : array (3, 3, rows, columns)
        Of each pixel, in square metres; NaN for a north that is assumed. It leaves out the bias
        of damping.
    resolution : array (3, 3, rows, columns)
        The estimate is this matrix times the true displacement, plus noise.
    scenes, noise
        The scenes on the common `grid`, and the noise that weighted each.
    regularisation, correct_bias, solve_north
        As in `decompose`; the first is zero for least squares.
    warnings
        They say when north is not resolved.
    """

    grid: Grid
    displacement: Array
    covariance: Array
    resolution: Array
    scenes: tuple[Scene, ...]
    noise: tuple[Noise, ...]
    regularisation: float = 0.0
    correct_bias: bool = True
    solve_north: bool = True
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return with_warnings(self._text(), self.warnings)

    def _text(self) -> str:
        errors = ", ".join(f"{name} {100 * v:.2f}" for name, v in self.median_std.items())
        return (
            f"<DisplacementField{' (simulated data)' * self.simulated}: {self.grid.shape[0]} × "
            f"{self.grid.shape[1]} pixels from {len(self.scenes)} scenes; errors in cm: {errors}>"
        )

    @property
    def simulated(self) -> bool:
        """Whether any of the scenes is simulated."""
        return any(scene.simulated for scene in self.scenes)

    @property
    def east(self) -> Array:
        return self.displacement[0]

    @property
    def north(self) -> Array:
        return self.displacement[1]

    @property
    def up(self) -> Array:
        return self.displacement[2]

    @property
    def std(self) -> Array:
        """Array (3, rows, columns) of standard errors, in metres."""
        return np.sqrt(np.einsum("cc...->c...", self.covariance))

    @property
    def median_std(self) -> dict[str, float]:
        """The standard error of a typical pixel, in metres; NaN for a north that is assumed."""
        known = (layer[~np.isnan(layer)] for layer in self.std)
        medians = (float(np.median(values)) if values.size else np.nan for values in known)
        return dict(zip(COMPONENTS, medians, strict=True))

    @property
    def north_assumed(self) -> Array:
        """Whether north was taken as zero at each pixel."""
        return np.isnan(self.covariance[1, 1]) & ~np.isnan(self.up)

    def component(self, name: str) -> Scene:
        """``"east"``, ``"north"`` or ``"up"`` as a scene, to view or export. Invert `to_points`."""
        if name not in COMPONENTS:
            raise InputError(f"'{name}' is not a component. {suggestion(name, COMPONENTS)}")
        index = COMPONENTS.index(name)
        look = np.eye(3)[index]
        return Scene(los=self.displacement[index], grid=self.grid, look=look, **self._about(name))

    def _about(self, name: str) -> dict[str, Any]:
        credit = credit_line(self.scenes)
        return {"name": name.capitalize(), "simulated": self.simulated, "credit": credit}

    def to_points(self, points: int = 300) -> Points:
        """The components at about `points` places, with their full covariance, for any inversion.

        A damped or assumed component is not the true one, so each point's `look` is its row of
        the resolution matrix, and a model is blurred as the data were. The covariance joins the
        components of a pixel and the noise of neighbours, and allows each scene an unknown offset
        and ramp. The points therefore have the kind ``"gnss"``, which is given no ramp of its own.
        """
        from scipy.spatial import KDTree, distance

        size = self.component("up").replace(los=np.hypot(self.east, self.up) * np.sign(self.up))
        cells = quadtree(size, points)
        valid = np.argwhere(size.valid)
        nearest = KDTree(valid).query(np.column_stack(self.grid.index(cells.lon, cells.lat)))[1]
        nearest, which = np.unique(nearest, return_inverse=True)
        rows, columns = valid[nearest].T
        systems = PixelSystems(self.scenes, self.noise, rows, columns, self.solve_north)
        gains, resolution = systems.operators(self.regularisation, self.correct_bias)
        pixel, axis = np.nonzero(~(systems.north_assumed[:, None] & (np.arange(3) == 1)))
        scale = np.linalg.norm(resolution[pixel, axis], axis=1)
        gains = gains[pixel, axis] / scale[:, None]

        lon, lat = self.grid.lonlat(rows, columns)
        places = np.column_stack(self.grid.frame.to_local(lon, lat))
        apart, terms = distance.cdist(places, places), _UNKNOWN_RAMP * plane_terms(*places.T)
        covariance = np.zeros((pixel.size, pixel.size))
        for gain, noise in zip(gains.T, self.noise, strict=True):
            own = noise.covariance(apart) + noise.nugget * np.eye(len(apart)) + terms @ terms.T
            covariance += np.outer(gain, gain) * (own / noise.sill)[np.ix_(pixel, pixel)]
        return Points(
            lon=lon[pixel],
            lat=lat[pixel],
            los=np.sum(gains * systems.data[pixel], axis=1),
            look=resolution[pixel, axis].T / scale,
            covariance=covariance,
            counts=np.bincount(which, cells.counts)[pixel],
            kind="gnss",
            **self._about("three components"),
        )

    def _overview(self) -> dict[str, Any]:
        lon, lat = self.grid.lonlat()
        layers = {"lon": lon, "lat": lat, **dict(zip(COMPONENTS, self.displacement, strict=True))}
        return {name: (("row", "column"), layer) for name, layer in layers.items()}
