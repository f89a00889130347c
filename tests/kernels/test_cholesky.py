import numpy as np
import pytest

from insarquake.kernels.cholesky import factorise, solve_lower, solve_symmetric


def definite(size, random):
    root = random.standard_normal((size, size))
    return root @ root.T + np.eye(size)


@pytest.mark.parametrize("size", [1, 2, 37])
@pytest.mark.parametrize("columns", [(), (0,), (1,), (5,)])
@pytest.mark.parametrize("order", ["C", "F"])
def test_it_agrees_with_numpy(size, columns, order):
    random = np.random.default_rng(size)
    matrix = np.array(definite(size, random), order=order)
    target = np.array(random.standard_normal((size, *columns)), order=order)
    kept, lower = target.copy(), np.linalg.cholesky(matrix)
    factor = factorise(matrix.copy(order))
    np.testing.assert_allclose(np.tril(factor), lower, atol=1e-12)
    np.testing.assert_allclose(lower @ solve_lower(factor, target), target, atol=1e-12)
    np.testing.assert_allclose(matrix @ solve_symmetric(matrix.copy(), target), target, atol=1e-11)
    np.testing.assert_array_equal(target, kept)


def test_views_single_precision_and_read_only_arrays_are_copied():
    whole = definite(20, np.random.default_rng(0))
    locked = whole.copy()
    locked.flags.writeable = False
    for matrix in (whole[::2, ::2], whole.astype("float32"), locked):
        kept, target = matrix.copy(), np.arange(len(matrix))
        np.testing.assert_allclose(kept @ solve_symmetric(matrix, target), target, atol=1e-10)
        np.testing.assert_array_equal(matrix, kept)


def test_what_lapack_cannot_take_is_refused():
    with pytest.raises(np.linalg.LinAlgError):
        factorise(np.array([[1.0, 2], [2, 1]]))
    with pytest.raises(ValueError, match="not square"):
        factorise(np.ones((2, 3)))
    with pytest.raises(ValueError, match="does not suit"):
        solve_lower(np.eye(2), np.ones(3))
