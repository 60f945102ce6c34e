"""A tile's particles side by side on the stack, where LLVM turns a loop over them into vector instructions."""

from typing import Any

from cofsi.fluids.particles.runtime.backend import Traced, Vector, element, func, tensor, ti, variable
from cofsi.fluids.particles.runtime.field_layout import Field, Layout, Row
from cofsi.fluids.particles.runtime.kernel_context import Context

TILE_SIZE = 16


class Lanes:
    """Room on the stack for some numbers of each of a tile's particles. `lanes[lane]` is a vector of them."""

    _data_oriented = True

    def __init__(self, kind: Any, count: int) -> None:
        self.columns = [variable(kind, TILE_SIZE) for _ in range(count)]

    def __getitem__(self, lane: Any) -> Vector:
        return tensor([element(column, lane) for column in self.columns])


class Copies:
    """Some fields of a tile's particles. `copies[lane]` reads like a particle's row."""

    _data_oriented = True

    def __init__(self, context: Context, reads: tuple[Field, ...]) -> None:
        self.reads, self.layout = reads, Layout(context.dimension, reads)
        self.lanes = Lanes(ti.i32, self.layout.width)

    def __getitem__(self, lane: Any) -> Row:
        return Row(lambda column: element(self.lanes.columns[column], lane), self.layout)

    @func
    def fill(self, context: Context, first: int, count: int) -> None:
        """Spare lanes repeat the last particle."""
        for lane in range(TILE_SIZE):
            index = first + ti.min(lane, count - 1)
            for field in ti.static(self.reads):
                self[lane].set(field, context.particles[index][field])


new_lanes, new_copies = Traced(Lanes), Traced(Copies)
