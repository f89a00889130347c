"""Many slip models that the data allow."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._storage import Saveable
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.convergence import Sampled
from insarquake.inversion.fits import Fit, Fitted


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SlipEnsemble(Fitted, Sampled, Saveable):
    """The result of `sample_slip` or `perturb_slip`.

    Attributes
    ----------
    model, fits
        The posterior mean, or the fit to the unperturbed data; and how well it explains them.
    draws : array (chains, draws, patches, 2)
        Strike slip and dip slip, in metres.
    samples
        Arrays (chains, draws) of ``moment_nm``, ``mw``, ``peak_slip_m``, and any hyperparameters.
    method
        ``"sampled"`` or ``"perturbed"``.
    """

    model: SlipModel
    fits: tuple[Fit, ...]
    draws: Array
    samples: dict[str, Array]
    method: str

    def __repr__(self) -> str:
        low, high = self.interval95["mw"]
        return (
            f"<SlipEnsemble{' (simulated data)' * self.simulated}: {self.samples['mw'].size} "
            f"{self.method} models, Mw {low:.2f} to {high:.2f}, errors to {self.std.max():.2f} m>"
        )

    @property
    def std(self) -> Array:
        """The standard deviation of the size of each patch's slip, in metres."""
        return np.linalg.norm(self.draws, axis=3).std(axis=(0, 1), ddof=1)

    @property
    def interval95(self) -> dict[str, tuple[float, float]]:
        """Of each of the `samples`."""
        bounds = {name: np.quantile(draws, [0.025, 0.975]) for name, draws in self.samples.items()}
        return {name: (float(low), float(high)) for name, (low, high) in bounds.items()}

    def _overview(self) -> dict[str, Any]:
        return self.model._overview() | {"slip_std": ("patch", self.std, {"units": "m"})}


def slip_samples(model: SlipModel, draws: Array) -> dict[str, Array]:
    sizes = np.linalg.norm(draws, axis=3)
    moment = sizes @ (model.mesh.rigidity * model.mesh.areas)
    return {
        "moment_nm": moment,
        "mw": (np.log10(np.maximum(moment, 1)) - 9.1) / 1.5,
        "peak_slip_m": sizes.max(axis=2),
    }
