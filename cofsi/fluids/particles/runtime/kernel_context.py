"""What a kernel is compiled for, and how it sees the arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial

from cofsi.fluids.particles.runtime import fields
from cofsi.fluids.particles.runtime.backend import Buffer, Function, Traced, Vector, func, kernel, ti
from cofsi.fluids.particles.runtime.field_layout import Field, Layout, Row, Table, Words

LIST_LIMIT = 4095  # neighbours of one tile; each worker has room for one more at the start of the work array
STREAM_BLOCK = 4096  # particles that a CPU thread takes at a time in a plain loop


@dataclass(frozen=True)
class KernelConfig:
    """The compile-time configuration: all that changes the compiled code. Everything else is data."""

    dimension: int
    gpu: bool
    threaded: bool
    # The scheme's own fields: of all particles, of fluid ones, of boundary ones, and constants.
    shared: tuple[Field, ...]
    fluid: tuple[Field, ...]
    boundary: tuple[Field, ...]
    constants: tuple[Field, ...]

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
        """The block size of a loop whose every iteration is a large piece of work."""
        return 32 if self.gpu else 1


class Scratch:
    """The name of a float64 array, which belongs to the module that declares it. `Arrays.allocate` makes the array.

    A kernel that is marked with `@uses(SUMS)` reads and writes it as `context[SUMS][i, j]`.
    """

    def __init__(self, name: str, dimensions: int) -> None:
        self.name, self.dimensions = name, dimensions


def uses(*scratch: Scratch) -> Callable[[Function], Function]:
    """Give a launched `func` up to three scratch arrays. Each is an argument, and so adds to the cost of a launch."""

    def marked(body: Function) -> Function:
        vars(body)["scratch"] = scratch
        return body

    return marked


def scratch_of(body: Callable[..., None]) -> tuple[Scratch, ...]:
    return getattr(body, "scratch", ())


class Context:
    """Inside a kernel: the particles, the work array with the neighbour lists, the control row and scratch arrays."""

    _data_oriented = True

    def __init__(
        self,
        config: KernelConfig,
        names: tuple[Scratch, ...],
        data: Buffer,
        work: Buffer,
        control: Buffer,
        *scratch: Buffer,
    ) -> None:
        self.config, self.dimension, self.data, self.work = config, config.dimension, Words(data), Words(work)
        self.constants, self._scratch = Table(control, config.control)[0], dict(zip(names, scratch, strict=True))
        self.particles = Table(data, config.particle)
        self.poses = Table(control, config.pose, config.control.width)

    def __getitem__(self, scratch: Scratch) -> Buffer:
        if scratch not in self._scratch:
            raise KeyError(f"This kernel needs the scratch array {scratch.name!r}: name it in @uses(...).")
        return self._scratch[scratch]

    @property
    def tiles(self) -> Table:
        return Table(self.work.array, self.config.tile, self.constants[fields.AT_TILES])

    @func
    def between(self, position: Vector, other: Vector) -> Vector:
        """`position - other`, in support radii."""
        return ti.cast(position - other, ti.f32) * self.constants[fields.UNIT]

    @func
    def shifted(self, position: Vector, shift: Vector) -> Vector:
        """A position plus a short shift (m). The rounding is dithered over the time steps, so that slow flow moves."""
        return position + ti.floor(shift * self.constants[fields.PER_METRE] + self.constants[fields.DITHER], ti.i32)

    @func
    def translated(self, position: Vector, offset: Vector) -> Vector:
        """A position plus an offset of any length (m), wrapped into the range of positions."""
        periods = offset * self.constants[fields.PER_METRE] * 2.0**-32
        return position + 2 * ti.cast((periods - ti.floor(periods + 0.5)) * 2.0**31, ti.i32)

    @func
    def note_motion(self, particle: Row, position: Vector, velocity: Vector) -> None:
        """Keep the greatest speed, for the time step, and the greatest displacement, for the neighbour update."""
        self.constants.raise_to(fields.PEAK_SPEED, velocity.norm_sqr())
        displacement = self.between(position, particle[fields.LISTED_POSITION])
        self.constants.raise_to(fields.PEAK_DISPLACEMENT, displacement.norm_sqr())

    @func
    def accumulate(self, scratch: Scratch, index: Vector, value: float) -> None:
        """Add to an entry of a scratch array: atomically on a GPU. On a CPU the loop must be serial."""
        if ti.static(self.config.gpu):
            self[scratch][index] += ti.cast(value, ti.f64)
        else:
            self[scratch][index] = self[scratch][index] + ti.cast(value, ti.f64)


@cache
def compiled(config: KernelConfig, body: Callable[[Context], None]) -> Callable[..., None]:
    """The kernel that runs a `func` of the context. It compiles at its first launch."""
    scratch = scratch_of(body)
    opener = Traced(partial(Context, config, scratch))

    # Taichi has no variadic kernels, and refuses one that says it returns None.
    def none(data, work, control):  # type: ignore[no-untyped-def]
        body(opener[data, work, control])

    def one(data, work, control, first):  # type: ignore[no-untyped-def]
        body(opener[data, work, control, first])

    def two(data, work, control, first, second):  # type: ignore[no-untyped-def]
        body(opener[data, work, control, first, second])

    def three(data, work, control, first, second, third):  # type: ignore[no-untyped-def]
        body(opener[data, work, control, first, second, third])

    programs: tuple[Callable[..., None], ...] = none, one, two, three
    return kernel(programs[len(scratch)], *(each.dimensions for each in scratch))
