"""What a smoothed least-squares problem with no bounds does at every weight, found at once."""

import numpy as np
from scipy import linalg

from insarquake._arrays import Array
from insarquake.kernels.cholesky import factorise, solve_lower


class Spectrum:
    """Of (normal + weight²·penalty)·x = target, where the penalty is positive definite.

    Eigenvectors would double the time. Instead the target borders the matrix while that is made
    tridiagonal, which turns the target onto the first axis.
    """

    def __init__(self, normal: Array, penalty: Array, target: Array) -> None:
        root, size = factorise(penalty), target.size + 1
        bordered = np.zeros((size, size), order="F")
        bordered[1:, 0] = solve_lower(root, target)
        bordered[1:, 1:] = linalg.lapack.dsygst(normal, root, lower=True)[0]
        _, diagonal, beside, *_ = linalg.lapack.dsytrd(
            bordered, lower=True, lwork=64 * size, overwrite_a=True
        )
        self._diagonal, self._beside = diagonal[1:], beside
        values = linalg.eigvalsh_tridiagonal(diagonal[1:], beside[1:], lapack_driver="sterf")
        #: For each independent pattern of slip, the squared weight that halves it, least first.
        self.values = np.maximum(values, 0)

    def explained(self, weights: Array) -> Array:
        """targetᵀ·x at each weight, as a continued fraction."""
        squares, tail = weights**2, np.zeros(weights.size)
        for diagonal, beside in zip(self._diagonal[::-1], self._beside[::-1], strict=True):
            tail = beside**2 / (diagonal + squares - tail)
        return tail
