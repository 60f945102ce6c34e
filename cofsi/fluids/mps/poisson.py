"""Solve the pressure Poisson equation by conjugate gradients, preconditioned with aggregation multigrid."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, cg, splu

from cofsi.records import Array

# Of the preconditioner. They are empirical, and change the pressure only within the tolerance.
_AGGREGATE = 3  # the side of an aggregate: in dp on the first level, and in the last level's aggregates on the others
_DIRECT = {2: 6000, 3: 1500}  # unknowns that are quicker to factorise than to coarsen
_JACOBI_WEIGHT = 0.9  # the damping of the Jacobi smoother
_OVERCORRECTION = 1.5  # piecewise constant interpolation makes the coarse operator too stiff
_MAX_ITERATIONS = 500
_SCREENING_LENGTH = 10  # the screening length of enclosed water, over its size


class Poisson:
    def __init__(self, matrix: csr_matrix, positions: Array, is_surface: np.ndarray, support: float) -> None:
        """`positions` and `support` are in dp. A region with no free surface is singular, and gets a diagonal term."""
        self._matrix, self.iterations = matrix, 0
        cells = np.floor(positions / _AGGREGATE).astype(np.int64)
        _, self._regions = connected_components(matrix, connection="strong")
        self._sizes = np.bincount(self._regions)
        self._enclosed = np.bincount(self._regions, is_surface) == 0
        if self._enclosed.any():
            dimension = positions.shape[1]
            screening = (
                self._enclosed * support ** (2 - dimension) / (_SCREENING_LENGTH * self._sizes ** (1 / dimension)) ** 2
            )
            matrix.data[matrix.indptr[:-1]] += screening[self._regions]
        self._cycle = LinearOperator(matrix.shape, _cycle(matrix, matrix.data[matrix.indptr[:-1]], cells), dtype=float)

    def compatible(self, source: Array) -> Array:
        """The source less its mean in each enclosed region, as a pure Neumann problem needs. The mean pressure is 0."""
        if not self._enclosed.any():
            return source
        return source - (self._enclosed * np.bincount(self._regions, source) / self._sizes)[self._regions]

    def solve(self, source: Array, guess: Array | None, tolerance: float) -> Array | None:
        """The solution to this relative residual, or None if the iteration does not converge."""

        def count(_: Array) -> None:
            self.iterations += 1

        pressure, failed = cg(
            self._matrix,
            source,
            guess,
            rtol=tolerance,
            atol=1e-30,
            maxiter=_MAX_ITERATIONS,
            M=self._cycle,
            callback=count,
        )
        return None if failed else pressure


def _cycle(
    matrix: csr_matrix, diagonal: Array, cells: np.ndarray, *, is_first: bool = True
) -> Callable[[Array], Array]:
    """A symmetric V-cycle: Jacobi smoothing, the Galerkin coarse-grid correction, and Jacobi smoothing again."""
    count, dimension = cells.shape
    if not is_first and count <= _DIRECT[dimension]:
        options = {"SymmetricMode": True}
        return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve
    cells = cells - cells.min(axis=0)
    keys = np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1)
    _, members, owners = np.unique(keys, return_index=True, return_inverse=True)
    prolongation = csr_matrix((np.ones(count), owners, np.arange(count + 1)), (count, len(members)))
    prolonged = matrix @ prolongation
    restriction = prolongation.T.tocsr()
    coarse = restriction @ prolonged
    correct = _cycle(coarse, coarse.diagonal(), cells[members] // _AGGREGATE, is_first=False)
    smoother = _JACOBI_WEIGHT / diagonal

    def apply(residual: Array) -> Array:
        first = smoother * residual
        remaining = residual - matrix @ first
        correction = _OVERCORRECTION * correct(restriction @ remaining)
        return np.asarray(first + correction[owners] + smoother * (remaining - prolonged @ correction))

    return apply
