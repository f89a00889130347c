"""GNSS components gathered by site, to be drawn as arrows and discs."""

from weakref import WeakKeyDictionary

import numpy as np

from insarquake._arrays import Array
from insarquake.data.points import Points

_MOST_COMPONENTS = 3000
_known: WeakKeyDictionary[Points, "Stations | None"] = WeakKeyDictionary()


class Stations:
    """Each site's place, its rows among the points, and which of east, north and up it knows."""

    def __init__(self, data: Points) -> None:
        lon, lat, look = data._sites()
        self.places, site = np.unique(np.column_stack([lon, lat]), axis=0, return_inverse=True)
        self.rows = [np.flatnonzero(site.ravel() == at) for at in range(len(self.places))]
        self.solvers = [np.linalg.pinv(look[:, rows].T) for rows in self.rows]
        pairs = list(zip(self.solvers, self.rows, strict=True))
        self.known = np.array([np.diag(solver @ look[:, rows].T) > 0.99 for solver, rows in pairs])
        sigma = data.sigma if data.covariance is None else np.sqrt(np.diag(data.covariance))
        self.errors = None
        if sigma is not None:
            self.errors = np.array([np.sqrt(s**2 @ (100 * sigma[rows]) ** 2) for s, rows in pairs])

    def vectors(self, values: Array) -> Array:
        """Array (sites, 3) of east, north and up; NaN for what a site does not measure."""
        pairs = zip(self.solvers, self.rows, strict=True)
        return np.where(self.known, [solver @ values[rows] for solver, rows in pairs], np.nan)


def stations(data: object) -> Stations | None:
    """The sites of GNSS offsets, or None for data that are better drawn as an image."""
    if not isinstance(data, Points) or data.kind != "gnss" or data.look is None:
        return None
    if data.cells is not None or len(data) > _MOST_COMPONENTS:
        return None
    if data not in _known:
        found = Stations(data)
        # The blurred components of a damped three-component field are not east, north or up.
        _known[data] = found if found.known.any(axis=1).all() else None
    return _known[data]
