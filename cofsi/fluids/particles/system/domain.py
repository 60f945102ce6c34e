"""The computational domain: the unit of the fixed-point positions, and the cell grid of the neighbour search."""

import numpy as np

from cofsi.errors import ModelError
from cofsi.fluids.particles.runtime import Record, fields
from cofsi.fluids.particles.setup.initial_condition import InitialCondition
from cofsi.fluids.particles.spacing import BIN_WIDTH, NARROW_RADIUS, ROW_WIDTH, TILE_LENGTH
from cofsi.model import Model
from cofsi.model.parts.motion import moving
from cofsi.records import AXES, POSITION, Array

_WRAP = 2.0**32  # units of position after which it wraps around
_KEY_BITS = 30
_FAR = 2000  # spacings. Positions that span this much each way are still exact to 1.5e-5 of one.


class Domain:
    def __init__(self, model: Model, initial: InitialCondition) -> None:
        dimension, dp, tank = initial.dimension, initial.dp, model.tank
        self._initial, self._axes = initial, AXES[dimension]
        upward = np.arange(dimension) == dimension - 1
        boxes = [initial.totals.fluid_bounds, *initial.totals.solid_bounds]
        lower, upper = _bounds(boxes[:2])
        # A distant solid must not coarsen the fluid's positions. `fixed` keeps it at the edge of their range.
        solids = initial.totals.solid_bounds
        gaps = np.maximum(solids[:, 0] - upper, lower - solids[:, 1]).max(axis=1)
        is_near = (gaps <= max(_FAR * dp, (upper - lower).max())) | initial.heeds_distant
        everything = _bounds([initial.totals.fluid_bounds, *initial.totals.solid_bounds[is_near]])
        if not (tank or initial.sea):
            lower, upper = everything
        size = upper - lower + 2 * initial.radius
        self._middle = (lower + upper) / 2
        if initial.sea:
            size += 4 * initial.sea.excursion
        elif tank is None:
            size += 2 * size.max()
        elif tank.motion and set(moving(tank.motion)) - set("xyz"):
            size[:] = 2 * np.linalg.norm(size)
        self.periodic = np.array([bool(tank) and "xyz"[axis] in tank.periodic for axis in self._axes])  # type: ignore[union-attr]
        period = np.array(tank.size) if tank else size
        # Spray may rise to many times the height of the tank and still come back.
        extent = np.maximum(size, 2 * np.abs(np.array(everything) - self._middle).max(axis=0))
        extent = np.maximum(extent, initial.totals.lever_arms[~is_near].max(initial=0))
        span = np.where(self.periodic, period, np.where(upward, 16, 3) * extent)
        self._middle = np.where(self.periodic, period / 2, self._middle + upward * size / 4)
        self.unit: Array = span / _WRAP  # m
        self._range = np.where(self.periodic, np.inf, 0.499 * span)  # from the centre, m
        self._keep = [
            np.where(self.periodic, -_WRAP / 2, -size * (0.5 + upward / 4) / self.unit),
            np.where(self.periodic, _WRAP / 2 - 1, np.where(upward, 0.45 * _WRAP, size / 2 / self.unit)),
        ]
        size = np.where(self.periodic, period, size * (1 + upward / 2))
        widths = dp * np.array([BIN_WIDTH, *[ROW_WIDTH[dimension]] * (dimension - 1)])
        self._cells = np.ceil(size / widths).astype(np.int64)
        self.rows = int(self._cells[1:].prod())
        row_bits = (fields.GROUPS * self.rows).bit_length()
        self._cells[0] = min(self._cells[0], 2 ** max(_KEY_BITS - row_bits, 0))
        self._bin_bits = int(self._cells[0]).bit_length()
        self.key_bits = row_bits + self._bin_bits
        if size[0] / self._cells[0] > 2 * dp:
            raise ModelError(
                f"dp is {dp:g} m, and the model spans {np.prod(size / dp):.3g} cells of that size, more than the "
                "neighbour grid can number. Use a larger dp or a smaller tank."
            )
        size[1:] = np.where(self.periodic, size, self._cells * widths)[1:]
        self._scale = self._cells / size * self.unit
        self.bins, self.bin_width = int(self._cells[0]), float(size[0] / self._cells[0])  # along x; m
        self._tile_bins = int(TILE_LENGTH[dimension] * dp * self._cells[0] / size[0]) - 1
        self.center = self._middle  # of the grid, which goes where the tank goes, m

    def fixed(self, points: Array) -> np.ndarray:
        """World coordinates (m) as fixed-point positions. One out of range is clamped, not to wrap into the fluid."""
        points = np.minimum(np.maximum(points, self.center - self._range), self.center + self._range)
        return np.rint((points - self._middle) / self.unit).astype(np.int64).astype(np.int32)

    def is_out_of_range(self, point: Array) -> bool:
        return bool((np.abs(point - self.center) > self._range).any())

    def world(self, positions: np.ndarray) -> Array:
        return self.center + (positions - self.fixed(self.center)) * self.unit

    @property
    def below(self) -> Array:
        """A point below the domain, where a fluid particle counts as lost, m."""
        return self.center + 2 * self._keep[0] * self.unit

    def follow(self, tank: Array) -> None:
        """Centre the grid on a tank with these kinematics."""
        shift = (tank[POSITION] - self._initial.solids[0].start[POSITION])[self._axes]
        self.center = self._middle + np.where(self.periodic, 0, shift)

    def write_constants(self, constants: Record) -> None:
        initial = self._initial
        constants[fields.RADIUS] = initial.radius
        constants[fields.NARROW_KERNEL_RATIO] = initial.radius / (NARROW_RADIUS * initial.dp)
        constants[fields.UNIT], constants[fields.PER_METRE] = self.unit / initial.radius, 1 / self.unit
        constants[fields.GRID_CELLS], constants[fields.GRID_SCALE] = self._cells, self._scale
        constants[fields.ROWS], constants[fields.OWN_TO] = self.rows, self.bins
        constants[fields.KEEP_LOWER], constants[fields.KEEP_UPPER] = self._keep
        constants[fields.BIN_BITS], constants[fields.TILE_BINS] = self._bin_bits, max(self._tile_bins, 0)


def _bounds(boxes: list[Array]) -> tuple[Array, Array]:
    """The bounding box of some bounding boxes."""
    return np.min(boxes, axis=0)[0], np.max(boxes, axis=0)[1]
