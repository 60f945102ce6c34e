"""Prolongation and restriction: the daughters' flow from their mother's, and hers from theirs."""

import numpy as np
from scipy.sparse import csr_matrix

from cofsi.fluids.sph.levels.fluid_rows import Flow
from cofsi.model.geometry.boundary import Indices
from cofsi.records import Array

# The kernel is cut off at a free surface, so a lattice there is out of balance under the hydrostatic pressure. Left to
# itself it builds up an excess of pressure in proportion to dp, which drives a current between levels. These rises of
# its top layers, in dp, balance it: they are the root of the scheme's accelerations, by Newton's method.
_RISES = {
    2: (-0.0373, 0.0059, -0.0056, 0.0018, -0.0007, 0.0005),
    3: (-0.0353, 0.0055, -0.0054, 0.0018, -0.0007, 0.0006),
}
SAG = 0.027  # in dp: they lower the fluid fraction's level of 0.5 by their mean, weighted by the kernel


def balancing_rise(depths: Array, dimension: int) -> Array:
    """That rise at these depths under a free surface. Both are in dp."""
    return np.asarray(np.interp(depths, np.arange(len(_RISES[dimension]) + 1) + 0.5, (*_RISES[dimension], 0)))


class Transfer:
    """Between a level of the spacing `dp` (m) and the next coarser one, under this body force (m/s²)."""

    def __init__(self, dp: float, body_force: Array) -> None:
        self._dp, self._body_force, self._gravity = dp, body_force, float(np.linalg.norm(body_force)) + 1e-12
        self._upward = -body_force / self._gravity

    def prolonged(self, mothers: Flow, family: Indices, offsets: Array) -> Flow:
        """The daughters at these offsets (m) from the mother of their `family`, by linear reconstruction."""
        flow = self._shift_surface(mothers, 2 * self._dp, -1)[family]
        flow.pressure += ((self._body_force - flow.acceleration) * offsets).sum(axis=1)  # ∇P = g - a
        flow.position += offsets
        flow.velocity += np.einsum("nij,nj->ni", flow.gradient, offsets)
        flow.volume /= np.bincount(family)[family]
        flow.surface *= (offsets * flow.outward).sum(axis=1) > 0
        flow.blending **= 2  # it decays over a number of spacings
        return self._shift_surface(flow, self._dp, 1)

    def restricted(self, daughters: Flow, sums: csr_matrix) -> Flow:
        """The mothers, with their daughters' volume, centroid and momentum. `sums` adds up each one's daughters."""
        volumes, plain = sums @ daughters.volume, self._shift_surface(daughters, self._dp, -1)
        flow = Flow(sums @ (plain.data * plain.volume[:, None]) / volumes[:, None])
        flow.volume[:], flow.blending[:] = volumes, np.sqrt(flow.blending)
        flow.surface[:] = np.minimum(2 * flow.surface, 1)  # half of a family lies in the top layer
        return self._shift_surface(flow, 2 * self._dp, 1)

    def plain_positions(self, flow: Flow, *, is_coarse: bool) -> Array:
        """Without the rises under a free surface, which belong to one level and are no strain of the water, m."""
        return self._shift_surface(Flow(flow.data.copy()), self._dp * (1 + is_coarse), -1).position

    def _shift_surface(self, flow: Flow, dp: float, sign: int) -> Flow:
        """Add the rises under a free surface to a flow of this spacing (m), or take them out."""
        gradient = self._body_force - flow.acceleration
        size = np.sqrt(np.einsum("ni,ni->n", gradient, gradient)) + 1e-12
        rises = balancing_rise(flow.pressure / (size * dp), gradient.shape[1]) * np.minimum(2 * flow.blending, 1)
        # Upright and alike under crests and troughs, or they would add up to a drift. Falling water has none.
        lengths = sign * dp * rises * np.minimum(2 * size / self._gravity, 1)
        flow.position += lengths[:, None] * self._upward
        flow.pressure += lengths * (gradient @ self._upward)
        return flow
