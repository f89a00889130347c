"""How much of a data set a model explains, and whether what is left looks like the earthquake."""

import numpy as np
from scipy.spatial import KDTree

from insarquake._arrays import rms
from insarquake.data.diagnostic import Diagnostic
from insarquake.data.points import Points
from insarquake.data.samples import plane_terms
from insarquake.data.scene import Scene
from insarquake.geometry.forward import Source, predict
from insarquake.inversion.linear.fits import Fit

_MOST_POINTS = 400_000
_FEWEST_POINTS, _NEIGHBOURS = 30, 7
# The shares of the points where the model is strongest, and that are farthest from those.
_STRONG, _QUIET = 0.25, 0.12
# A misfit is at least this share of the signal, and this many times the noise.
_LEAST_SHARE, _LEAST_OVER_NOISE = 0.15, 3.0


def variance_reduction(source: Source, data: Scene | Points) -> float:
    """The share of a data set's sum of squares that a model explains.

    Parameters
    ----------
    source : Fault, SlipModel or several
    data : Scene or Points
        Displacements in metres. Every sample counts the same. Of more than 400,000, an even
        selection is used.

    Returns
    -------
    float
        One less the sum of squared residuals over that of the data, after a plane has been fitted
        to the residual. It is 1 for a perfect fit.
    """
    points = data.to_points(_MOST_POINTS)
    residual = points.los - predict(source, points)
    terms = plane_terms(*points.frame.to_local(points.lon, points.lat))
    residual -= terms @ np.linalg.lstsq(terms, residual, rcond=None)[0]
    return float(1 - residual @ residual / max(points.los @ points.los, 1e-300))


def misfit_of(fit: Fit) -> Diagnostic | None:
    """A diagnostic, if the residual over the source is large, smooth, and well above the noise."""
    points = fit.data
    if len(points) < _FEWEST_POINTS or points.kind == "gnss":
        return None
    places = np.column_stack(points.frame.to_local(points.lon, points.lat))
    near = KDTree(places).query(places, _NEIGHBOURS)[1]
    power = np.mean(fit.model[near] ** 2, axis=1)
    strong = power >= np.quantile(power, 1 - _STRONG)
    away = KDTree(places[strong]).query(places)[0]
    quiet = away >= np.quantile(away, 1 - _QUIET)
    # Medians leave out outliers, and the scatter beside a trace.
    smooth = np.median(fit.residual[near], axis=1)
    left = rms(smooth[strong] - np.median(smooth[quiet]))
    signal = rms((fit.model + smooth)[strong])
    noise = max(float(np.std(smooth[quiet])), points.noise.sigma if points.noise else 0)
    if left <= max(_LEAST_SHARE * signal, _LEAST_OVER_NOISE * noise):
        return None
    message = (
        f"{points.label}: the residual still has the shape of the source. Where the signal is "
        f"strongest it is {100 * left:.1f} cm rms, which is {left / signal:.0%} of the signal and "
        f"{left / max(noise, 1e-6):.0f} times the noise. The rupture may bend or branch, which one "
        "plane cannot follow; or check this data set's sign, unit and look vectors."
    )
    return Diagnostic(code="misfit", data=points.name, message=message)
