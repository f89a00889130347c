"""SciPy's Cholesky factor and triangular solve, called so that other threads can run meanwhile.

SciPy's Python wrappers hold the interpreter's lock. Chains would then take turns, and a page would
freeze for as long as a large matrix takes.
"""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np
from numba.extending import get_cython_function_address

from insarquake._arrays import Array


@cache
def _routine(library: str, name: str, arguments: int) -> Callable[..., None]:
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def _integer(value: int) -> object:
    return ctypes.byref(ctypes.c_int(value))


def factorise(matrix: Array) -> Array:
    """The lower factor of a symmetric matrix, which may be overwritten.

    What lies above the diagonal of the factor is not zeroed, and `solve_lower` ignores it.
    """
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"A matrix of shape {matrix.shape} is not square.")
    # The transpose is the same matrix, in the order that LAPACK works on without a copy.
    factor = np.require(matrix if matrix.flags.f_contiguous else matrix.T, float, ["F", "W", "A"])
    if factor.size:
        size, status = _integer(len(factor)), ctypes.c_int()
        _routine("lapack", "dpotrf", 5)(b"L", size, factor.ctypes.data, size, ctypes.byref(status))
        if status.value:
            raise np.linalg.LinAlgError("The matrix is not positive definite.")
    return factor


def solve_lower(factor: Array, columns: Array, transposed: bool = False) -> Array:
    """factor⁻¹ · columns, or factor⁻ᵀ · columns, as a new array. Columns are (n,) or (n, k)."""
    count = len(columns)
    if factor.shape != (count, count) or columns.ndim > 2:
        raise ValueError(f"A factor {factor.shape} does not suit columns {columns.shape}.")
    factor, out = np.require(factor, float, ["F", "A"]), np.array(columns, dtype=float, order="F")
    if not out.size:
        return out
    size, how = _integer(count), (b"L", b"T" if transposed else b"N", b"N")
    if out.size == count:
        vector = out.ctypes.data, _integer(1)
        _routine("blas", "dtrsv", 8)(*how, size, factor.ctypes.data, size, *vector)
    else:
        shape, one = (size, _integer(out.shape[1])), ctypes.byref(ctypes.c_double(1))
        matrices = factor.ctypes.data, size, out.ctypes.data, size
        _routine("blas", "dtrsm", 11)(b"L", *how, *shape, one, *matrices)
    return out


def solve_symmetric(matrix: Array, target: Array) -> Array:
    """Solve a positive definite system. `matrix` may be overwritten."""
    factor = factorise(matrix)
    return solve_lower(factor, solve_lower(factor, target), transposed=True)
