"""Linear potential flow of two water columns in 2-D, with no code of cofsi's."""

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve
from scipy.special import jv

_MODES, _TERMS = 1000, 6  # evanescent modes, and Chebyshev polynomials across the gap


def u_tube_length(leg: float, wall: float, lip: float, level: float, cell: float = 0.0025) -> float:
    """The length of the straight column with the inertia of a U-tube's water, by finite volumes, m.

    Its two legs are `leg` wide, and the `wall` between them ends at the height `lip`. By symmetry one half is solved.
    """
    x, z = np.meshgrid(np.arange(cell / 2, leg + wall / 2, cell), np.arange(cell / 2, level, cell), indexing="ij")
    is_wet = (x < leg) | (z < lip)
    number, count = np.cumsum(is_wet).reshape(x.shape) - 1, int(is_wet.sum())
    along, up = is_wet[1:] & is_wet[:-1], is_wet[:, 1:] & is_wet[:, :-1]
    first, second = np.append(number[1:][along], number[:, 1:][up]), np.append(number[:-1][along], number[:, :-1][up])
    links = sparse.coo_matrix((np.ones(len(first)), (first, second)), (count, count))
    diagonal, source = np.asarray((links + links.T).sum(axis=1)).ravel(), np.zeros(count)
    diagonal[number[-1][is_wet[-1]]] += 2  # the potential is zero on the plane of symmetry
    source[top := number[:, -1][is_wet[:, -1]]] = cell  # the surface rises at 1 m/s
    potentials = spsolve((sparse.diags(diagonal) - links - links.T).tocsc(), source)
    return float(2 * (potentials[top].mean() + cell / 2))


def admittance(omega: float, width: float, draft: float, depth: float) -> float:
    """The flow over the pressure of a chamber between a back wall and a thin lip, in modulus and to a constant factor.

    The depth's eigenfunctions on both sides are matched under the lip by Galerkin's method, with the square-root
    singularity at its edge.
    """
    deep = omega**2 * depth / 9.81
    roots = [brentq(lambda y: y * np.tan(y) + deep, (n - 0.5) * np.pi + 1e-9, n * np.pi) for n in range(1, _MODES)]
    k = np.array([-1j * brentq(lambda y: y * np.tanh(y) - deep, 0, deep + 2), *roots]) / depth
    norms = depth / 2 + np.sin(2 * k * depth) / (4 * k)
    projections = jv(2 * np.arange(_TERMS)[:, None], k * (depth - draft))
    matrix = projections * (1 + 1 / np.tanh(k * width)) / (k * norms) @ projections.T
    return float(abs(np.linalg.inv(matrix)[0, 0]) / omega)
