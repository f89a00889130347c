"""The errors and the resolution of a slip model, as layers of the slip viewer."""

from typing import Any

import numpy as np

import insarquake as iq
from insarquake._arrays import Array


def appraisal_layers(model: Any, errors: Any, resolution: Any) -> dict[str, Array]:
    """Values for each patch of `model`, by title. Either of the two results may be None."""
    layers = {}
    if errors is not None:
        _check(model, errors, iq.SlipEnsemble, "errors", "`perturb_slip` or `sample_slip`")
        layers["Standard deviation (m)"] = errors.std
    if resolution is not None:
        _check(model, resolution, iq.Resolution, "resolution", "`slip_resolution`")
        layers["Resolution length (km)"] = resolution.length / 1000
        # A share that rounding has made negative would turn the colours into diverging ones.
        layers["Resolution"] = np.maximum(resolution.diagonal, 0)
    return layers


def _check(model: Any, result: Any, kind: type, name: str, source: str) -> None:
    given: Any = result
    if not isinstance(result, kind):
        raise iq.InputError(f"`{name}` is a {type(given).__name__}. Give the result of {source}.")
    if not isinstance(model, iq.SlipModel) or given.model.mesh != model.mesh:
        raise iq.InputError(f"`{name}` is for another mesh. Give the slip that it describes.")
