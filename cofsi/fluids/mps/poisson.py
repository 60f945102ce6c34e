"""Solve for the pressure: SciPy's conjugate gradients, with a multigrid cycle on cubes of particles."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, cg, splu

from cofsi.records import Array

_CUBE = 3  # spacings along the side of the first coarse cell, and those cells along the side of the next
_DIRECT = {2: 6000, 3: 1500}  # unknowns that are quicker to factorise than to coarsen
_SMOOTHING = 0.9  # of Jacobi's step
_OVERCORRECTION = 1.5  # constants on cubes are steps, and so too stiff
_MOST_ITERATIONS = 500
_LEAK = 10  # times the size of sealed water: the length over which it would lose a pressure


class Poisson:
    def __init__(self, matrix: csr_matrix, indices: Array, is_open: np.ndarray, support: float) -> None:
        """`indices` and the `support` are in spacings. Water with no particle that `is_open` gets a slight leak."""
        self._matrix, self.iterations = matrix, 0
        cells = np.floor(indices / _CUBE).astype(np.int64)
        _, self._bodies = connected_components(matrix, connection="strong")
        self._sizes = np.bincount(self._bodies)
        self._sealed = np.bincount(self._bodies, is_open) == 0
        if self._sealed.any():
            dimension = indices.shape[1]
            leaks = self._sealed * support ** (2 - dimension) / (_LEAK * self._sizes ** (1 / dimension)) ** 2
            matrix.data[matrix.indptr[:-1]] += leaks[self._bodies]
        self._cycle = LinearOperator(matrix.shape, _cycle(matrix, matrix.data[matrix.indptr[:-1]], cells), dtype=float)

    def balanced(self, source: Array) -> Array:
        """Without the net source that sealed water could not take. Its mean pressure is then zero."""
        if not self._sealed.any():
            return source
        return source - (self._sealed * np.bincount(self._bodies, source) / self._sizes)[self._bodies]

    def solve(self, source: Array, guess: Array | None, tolerance: float) -> Array | None:
        """None if it finds no solution."""

        def count(_: Array) -> None:
            self.iterations += 1

        pressure, failed = cg(
            self._matrix,
            source,
            guess,
            rtol=tolerance,
            atol=1e-30,
            maxiter=_MOST_ITERATIONS,
            M=self._cycle,
            callback=count,
        )
        return None if failed else pressure


def _cycle(
    matrix: csr_matrix, diagonal: Array, cells: np.ndarray, *, is_first: bool = True
) -> Callable[[Array], Array]:
    """An approximate inverse that is symmetric: Jacobi's step, the correction from the cells, and Jacobi's again."""
    count, dimension = cells.shape
    if not is_first and count <= _DIRECT[dimension]:
        options = {"SymmetricMode": True}
        return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve
    cells = cells - cells.min(axis=0)
    keys = np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1)
    _, members, owners = np.unique(keys, return_index=True, return_inverse=True)
    spread = csr_matrix((np.ones(count), owners, np.arange(count + 1)), (count, len(members)))
    half = matrix @ spread
    gather = spread.T.tocsr()
    coarse = gather @ half
    correct = _cycle(coarse, coarse.diagonal(), cells[members] // _CUBE, is_first=False)
    ease = _SMOOTHING / diagonal

    def apply(residual: Array) -> Array:
        first = ease * residual
        left = residual - matrix @ first
        correction = _OVERCORRECTION * correct(gather @ left)
        return np.asarray(first + correction[owners] + ease * (left - half @ correction))

    return apply
