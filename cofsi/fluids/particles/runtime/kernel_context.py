"""What a kernel is compiled for, and how it sees the arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Buffer, Traced, Vector, func, kernel, ti
from cofsi.fluids.particles.runtime.field_layout import Field, Layout, Table, Words

LIST_LIMIT = 4095  # neighbours of one tile; each worker has room for one more at the start of the work array
STREAM_BLOCK = 4096  # particles that a CPU thread takes at a time in a plain loop


@dataclass(frozen=True)
class KernelConfig:
    """All that changes the compiled code. Everything else is data."""

    dimension: int
    gpu: bool
    threaded: bool
    shared: tuple[Field, ...]  # the scheme's own fields: of all particles, of water, of walls and of the run
    fluid: tuple[Field, ...]
    boundary: tuple[Field, ...]
    constants: tuple[Field, ...]
    equations: Any = None  # what the scheme unrolls into its pair loops

    @cached_property
    def particle(self) -> Layout:
        return Layout(self.dimension, fields.PARTICLE + self.shared, self.fluid, fields.BOUNDARY + self.boundary)

    @cached_property
    def control(self) -> Layout:
        return Layout(self.dimension, fields.CONTROL + self.constants + fields.COUNTERS)

    @cached_property
    def pose(self) -> Layout:
        return Layout(self.dimension, fields.POSE)

    @cached_property
    def beach(self) -> Layout:
        return Layout(self.dimension, fields.BEACH)

    @cached_property
    def tile(self) -> Layout:
        return Layout(self.dimension, fields.TILE)

    @property
    def serial(self) -> bool:
        return not (self.gpu or self.threaded)

    @property
    def block(self) -> int:
        return 128 if self.gpu else STREAM_BLOCK

    @property
    def task(self) -> int:
        """The block of a loop whose every turn is a large piece of work."""
        return 32 if self.gpu else 1


class Context:
    """Inside a kernel: the particles, the work array with the lists, the run's constants, and float64 numbers."""

    _data_oriented = True

    def __init__(self, config: KernelConfig, data: Buffer, work: Buffer, control: Buffer, exact: Buffer) -> None:
        self.config, self.data, self.work, self.exact = config, Words(data), Words(work), exact
        self.dimension = config.dimension
        self._control, self.constants = control, Table(control, config.control)[0]
        self.particles = Table(data, config.particle)
        self.poses = Table(control, config.pose, config.control.width)

    @property
    def beaches(self) -> Table:
        start = self.config.control.width + self.constants[fields.SOLIDS] * self.config.pose.width
        return Table(self._control, self.config.beach, start)

    @property
    def tiles(self) -> Table:
        return Table(self.work.array, self.config.tile, self.constants[fields.AT_TILES])

    @func
    def between(self, position: Vector, other: Vector) -> Vector:
        """`position - other`, in radii."""
        return ti.cast(position - other, ti.f32) * self.constants[fields.UNIT]

    @func
    def shifted(self, position: Vector, shift: Vector) -> Vector:
        """A position after a short shift, m. The rounding varies from step to step, so that slow flow moves too."""
        return position + ti.floor(shift * self.constants[fields.PER_METRE] + self.constants[fields.DITHER], ti.i32)

    @func
    def reached(self, position: Vector, arm: Vector) -> Vector:
        """A position plus an arm of any length, m."""
        laps = arm * self.constants[fields.PER_METRE] * 2.0**-32
        return position + 2 * ti.cast((laps - ti.floor(laps + 0.5)) * 2.0**31, ti.i32)


@cache
def compiled(config: KernelConfig, body: Callable[[Context], None]) -> Callable[..., None]:
    """The kernel that runs a `func` of the memory. It compiles at its first launch."""
    opener = Traced(partial(Context, config))

    # Taichi refuses a kernel that says it returns None.
    @kernel
    def program(data: Buffer, work: Buffer, control: Buffer, exact_64: Buffer):  # type: ignore[no-untyped-def]
        body(opener[data, work, control, exact_64])

    return program
