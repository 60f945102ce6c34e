"""Solve the pressure Poisson equation by conjugate gradients, preconditioned with aggregation multigrid."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, cg, splu

from cofsi.fluids.mps.parameters import MPSParameters
from cofsi.records import Array

_DIRECT = {2: 6000, 3: 1500}  # unknowns that are quicker to factorise than to coarsen
_MAX_ITERATIONS = 500


class Poisson:
    def __init__(self, matrix: csr_matrix, positions: Array, is_surface: np.ndarray, parameters: MPSParameters) -> None:
        """`positions` are in dp. A region with no free surface is singular, and gets a small term on the diagonal."""
        self._matrix, self.iterations = matrix, 0
        cells = np.floor(positions / parameters.aggregate_size).astype(np.int64)
        _, self._regions = connected_components(matrix, connection="strong")
        self._sizes = np.bincount(self._regions)
        self._enclosed = np.bincount(self._regions, is_surface) == 0
        if self._enclosed.any():
            dimension = positions.shape[1]
            lengths = parameters.screening_length * self._sizes ** (1 / dimension)
            screening = self._enclosed * parameters.support_radius ** (2 - dimension) / lengths**2
            matrix.data[matrix.indptr[:-1]] += screening[self._regions]
        cycle = _cycle(matrix, matrix.data[matrix.indptr[:-1]], cells, parameters)
        self._cycle = LinearOperator(matrix.shape, cycle, dtype=float)

    def compatible(self, source: Array) -> Array:
        """The source less its mean in each enclosed region, as a pure Neumann problem needs. The mean pressure is 0."""
        if not self._enclosed.any():
            return source
        return source - (self._enclosed * np.bincount(self._regions, source) / self._sizes)[self._regions]

    def solve(self, source: Array, guess: Array | None, tolerance: float) -> Array | None:
        """The solution to this relative residual, or None if the iteration does not converge."""

        def count(_: Array) -> None:
            self.iterations += 1

        limits = {"rtol": tolerance, "atol": 1e-30, "maxiter": _MAX_ITERATIONS}
        pressure, failed = cg(self._matrix, source, guess, M=self._cycle, callback=count, **limits)
        return None if failed else pressure


def _cycle(
    matrix: csr_matrix, diagonal: Array, cells: np.ndarray, parameters: MPSParameters, *, is_first: bool = True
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
    correct = _cycle(coarse, coarse.diagonal(), cells[members] // parameters.aggregate_size, parameters, is_first=False)
    smoother = parameters.jacobi_weight / diagonal

    def apply(residual: Array) -> Array:
        first = smoother * residual
        remaining = residual - matrix @ first
        correction = parameters.overcorrection * correct(restriction @ remaining)
        return np.asarray(first + correction[owners] + smoother * (remaining - prolonged @ correction))

    return apply
