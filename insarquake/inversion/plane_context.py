"""What aftershocks and mapped faults say about a plane."""

from collections.abc import Sequence

import numpy as np

from insarquake._arrays import Array
from insarquake.data.catalog import Catalog
from insarquake.data.traces import Traces
from insarquake.geometry.fault import Fault
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.mechanism import depth_axes

_MAPPED_WITHIN = 50e3
_PIECES = 20


def _middle(planes: Sequence[Fault]) -> LocalFrame:
    return LocalFrame.around([plane.lon for plane in planes], [plane.lat for plane in planes])


def aftershocks_near(planes: Sequence[Fault], catalog: Catalog) -> Catalog:
    """Those with a depth that lie over or beside the planes. Every plane is judged by the same."""
    reach = max(np.hypot(plane.length, plane.width) for plane in planes) / 2
    distance = np.hypot(*_middle(planes).to_local(catalog.lon, catalog.lat))
    return catalog.select((distance <= reach) & np.isfinite(catalog.depth))


def aftershock_distance(plane: Fault, catalog: Catalog | None) -> float | None:
    """The median distance in metres, at right angles to the plane and its continuation."""
    if catalog is None or not len(catalog):
        return None
    offsets = [*plane.frame.to_local(catalog.lon, catalog.lat), catalog.depth - plane.depth]
    return float(np.median(np.abs(depth_axes(plane.strike, plane.dip)[2] @ offsets)))


def mapped_strikes(planes: Sequence[Fault], traces: Traces) -> tuple[Array, Array]:
    """The azimuth of each stretch of the traces, and its length within 50 km of the planes."""
    known = ~np.isnan(traces.joined[:, 0])
    places = np.full(len(known), np.nan, dtype=complex)
    east, north = _middle(planes).to_local(*traces.joined[known].T)
    places[known] = north + 1j * east
    stretches = known[:-1] & known[1:]
    starts, steps = places[:-1][stretches], np.diff(places)[stretches]
    pieces = starts[:, None] + steps[:, None] * (np.arange(_PIECES) + 0.5) / _PIECES
    lengths = np.abs(steps) * np.mean(np.abs(pieces) <= _MAPPED_WITHIN, axis=1)
    return np.angle(steps, deg=True), lengths


def strike_difference(plane: Fault, azimuths: Array, lengths: Array) -> float | None:
    """The median angle to the traces, by length, from 0° to 90°. A trace has no direction."""
    if not lengths.any():
        return None
    angles = np.abs((azimuths - plane.strike + 90) % 180 - 90)
    return float(np.quantile(angles, 0.5, weights=lengths, method="inverted_cdf"))
