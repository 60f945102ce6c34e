"""One term of the SPH equations, and what it sees inside the pair loop. docs/extending/sph-terms.md is the guide."""

import difflib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, ClassVar

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.fluids.particles.runtime import Field, Row, Traced, Vector, fields, func
from cofsi.fluids.particles.runtime.backend import NAME, element, internals, tensor
from cofsi.fluids.sph.own_fields import ARRANGEMENT, REFERENCE_PRESSURE
from cofsi.fluids.sph.parameters import DefaultParameters
from cofsi.model import Model

HOOKS = ("pressure", *(f"{kind}{name}" for name in ("momentum", "continuity") for kind in ("", "boundary_", "after_")))
_METHODS = (*HOOKS, "prepare", "step_limit")
_SHAPES = ("scalar", "vector", "matrix")


class Sum:
    """A sum over a particle's neighbours, of scalars, vectors or matrices.

    What a pair adds to a `weighted` sum is multiplied by w = −V_b (R/r) dW/dr, in 1/m, for the support radius R.
    What it adds to any other sum must be zero beyond the support.
    """

    def __init__(self, name: str, shape: str = "scalar", *, weighted: bool = True) -> None:
        if shape not in _SHAPES:
            raise ModelError(f"Sum {name!r}: shape is {shape!r}. Choose one of 'scalar', 'vector', 'matrix'.")
        self.name, self.rank, self.weighted = name, _SHAPES.index(shape), weighted


MOMENTUM = Sum("MOMENTUM", "vector")  # dv/dt, m/s²
CORRECTED_MOMENTUM = Sum("CORRECTED_MOMENTUM", "vector")  # the part of dv/dt that the particle's own B multiplies
CONTINUITY = Sum("CONTINUITY")  # dρ/dt over ρ₀, 1/s


@dataclass(frozen=True)
class Conditions:
    """What a term may know of its run, on the host."""

    model: Model
    parameters: DefaultParameters
    sound_speed: float  # c, m/s
    radius: float  # of the kernel's support, R = 2h, m
    frequency_ratio: float  # of the lightest body on the water's stiffness over that of a particle; at least 1


class Term:
    """A term defines any of these methods, each a `func`. All terms are unrolled into the same two pair loops.

    - `pressure(context, particle)` returns what it adds to p/ρ₀c² in the equation of state.
    - `momentum(pair, sums)` and `continuity(pair, sums)` add a pair of fluid particles to the `sums`.
    - `boundary_momentum(pair, sums)` and `boundary_continuity(pair, sums)` add a pair whose `b` is a boundary particle.
      The solid gets the reaction to what is added to `MOMENTUM`.
    - `after_momentum(context, particle, sums)` and `after_continuity(context, particle, sums)` get the finished sums,
      and may add to them.
    """

    particle_fields: ClassVar[tuple[Field, ...]] = ()  # its own, of each fluid particle; 0 at the start
    constants: ClassVar[tuple[Field, ...]] = ()  # its own, of the run
    momentum_sums: ClassVar[tuple[Sum, ...]] = ()  # its own
    continuity_sums: ClassVar[tuple[Sum, ...]] = ()

    def __repr__(self) -> str:
        # Quadrants keeps each bound `func` in the instance.
        data = {name: value for name, value in vars(self).items() if not callable(getattr(type(self), name, None))}
        return arguments.call_text(type(self).__name__, **data)

    def prepare(self, conditions: Conditions) -> Mapping[Field, Any]:
        """The value of each of its `constants`."""
        return {}

    def step_limit(self, conditions: Conditions) -> float:
        """The longest time step at which the term alone is stable, s."""
        return math.inf


def constants_of(term: Term, conditions: Conditions) -> Mapping[Field, Any]:
    values = term.prepare(conditions)
    if not isinstance(values, Mapping) or set(values) != set(term.constants):
        remedy = f"Return a dict with a value for each of its constants, {list(term.constants)}."
        raise arguments.refuse(_title(term), "what prepare returned", values, remedy)
    return values


def step_limit_of(term: Term, conditions: Conditions) -> float:
    limit = term.step_limit(conditions)
    return limit if limit == math.inf else arguments.positive(_title(term), "its step_limit", limit, "s")


def check_terms(terms: Sequence[object]) -> None:
    """Refuse what would be ignored, or would overwrite the data of another term."""
    taken = [field.name for field in (*fields.PARTICLE, *ARRANGEMENT, REFERENCE_PRESSURE, fields.AIR_PRESSURE)]
    shared: list[object] = [MOMENTUM, CORRECTED_MOMENTUM, CONTINUITY]
    for term in terms:
        if not isinstance(term, Term):
            raise arguments.refuse("SPH", "one of the terms", term, "Give an instance of a class derived from Term.")
        for name in (name for name in dir(term) if callable(getattr(term, name)) and not name.startswith("_")):
            if name in HOOKS and not hasattr(getattr(term, name), "__wrapped__"):
                raise ModelError(f"{_title(term)}: its method {name} is plain Python. Decorate it with @func.")
            if name not in _METHODS and (close := difflib.get_close_matches(name, _METHODS, 1, 0.8)):
                raise ModelError(f"{_title(term)}: its method {name} is never called. Did you mean {close[0]}?")
        if not any(hasattr(term, name) for name in HOOKS):
            raise ModelError(f"{_title(term)} does nothing. Define one of its methods {', '.join(HOOKS)}.")
        taken += [field.name for field in term.particle_fields]
        shared += [*term.constants, *term.momentum_sums, *term.continuity_sums]
        if len(set(taken)) < len(taken) or len(set(shared)) < len(shared):
            remedy = "Give each term its own, and each particle field a name of its own."
            raise ModelError(f"{_title(term)} lists a field, a constant or a sum that is already in use. {remedy}")


@contextmanager
def blaming(terms: Sequence[Term]) -> Iterator[None]:
    """Turn a fault in compiling these users' terms into a `ModelError` that quotes the term's own lines."""
    try:
        yield
    except Exception as error:
        if not terms or not type(error).__module__.startswith(NAME):
            raise
        text = str(error).split("Your code:")[-1]  # Quadrants puts its own stack first
        quoted, *_ = re.split(r"Traceback \(most recent call last\)", text)
        package = str(Path(__file__).parents[2])
        places = [each for each in re.split(r"(?m)^(?=File \")", quoted) if each.strip() and package not in each]
        names = ", ".join(type(term).__name__ for term in terms)
        reason = text.strip().splitlines()[-1].removeprefix("cofsi.errors.ModelError: ")
        raise ModelError(f"SPH: the terms ({names}) cannot be compiled. {reason}\n{''.join(places)}".strip()) from error


def _title(term: Term) -> str:
    return f"The SPH term {type(term).__name__}"


class Pair:
    """Inside a kernel: the fluid particle `a` and its neighbour `b`, which may be itself or lie beyond the support.

    `offset` is r_a − r_b and `distance` its length, both in support radii. `is_reaction` is true while the load on a
    solid is summed.
    """

    _data_oriented = True

    def __init__(self, constants: Row, a: Row, b: Row, offset: Vector, distance: Vector, is_reaction: bool) -> None:
        self.constants, self.a, self.b = constants, a, b
        self.offset, self.distance, self.is_reaction = offset, distance, is_reaction


class Sums:
    """Inside a kernel: `sums.add(SUM, value)` adds to a sum, and `sums[SUM]` reads a finished one."""

    _data_oriented = True

    def __init__(self, known: tuple[Sum, ...], dimension: int, totals: Vector = None, scale: Vector = None) -> None:
        """One pair's part of each sum, or else the `totals` of all pairs, whose weighted ones `scale` takes to SI."""
        self._dimension, self._is_finished, self._used = dimension, totals is not None, set[Sum]()
        self._values: dict[Sum, Vector] = {}
        index = 0
        for each in known:
            # Adding to −0 is no operation even without fast maths.
            entries: list[Any] = [-0.0] * dimension**each.rank
            if self._is_finished:
                entries = [element(totals, index + offset) for offset in range(len(entries))]
                entries = [scale * entry for entry in entries] if each.weighted else entries
            index += len(entries)
            if each.rank == 2:
                entries = [entries[row * dimension : (row + 1) * dimension] for row in range(dimension)]
            self._values[each] = internals.expr_init(tensor(entries) if each.rank else entries[0])
        self.variable, self.joined = Traced(self._variable), Traced(self._joined)

    def __getitem__(self, which: Sum) -> Vector:
        if not self._is_finished:
            raise ModelError("A sum can be read only in after_momentum or after_continuity.")
        return self._variable(which, None)

    @func
    def add(self, which: Sum, value: Vector) -> None:
        self.variable[which, value] += value

    def _variable(self, which: Sum, value: Vector) -> Vector:
        if which not in self._values:
            names = ", ".join(each.name for each in self._values)
            raise ModelError(
                f"This pair loop has no sum {getattr(which, 'name', which)!r}, only {names}. List one of your own in "
                "the term's momentum_sums or continuity_sums."
            )
        if value is not None:
            if tuple(value.get_shape() if value.is_tensor() else ()) != (size := self._dimension,) * which.rank:
                shape = ("one number", f"a vector of {size} numbers", f"a {size} × {size} matrix")[which.rank]
                raise ModelError(f"What is added to the sum {which.name!r} must be {shape}.")
            self._used.add(which)
        return self._values[which]

    def _joined(self, weight: Vector) -> Vector:
        """One pair's part of all sums as one vector, with its weight."""
        entries = []
        for each, value in self._values.items():
            indices = product(range(self._dimension), repeat=each.rank)
            own = [element(value, index) for index in indices] if each.rank else [value]
            entries += [weight * entry for entry in own] if each.weighted and each in self._used else own
        return tensor(entries)
