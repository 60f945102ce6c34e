"""Unroll a tuple of terms into the pair loops of the momentum and continuity equations."""

from collections.abc import Callable
from typing import Any

from cofsi.errors import ModelError
from cofsi.fluids.particles import wendland
from cofsi.fluids.particles.neighbours.traversal import Interaction
from cofsi.fluids.particles.runtime import Context, Field, Row, Traced, Vector, fields, func, ti
from cofsi.fluids.sph import own_fields
from cofsi.fluids.sph.default_terms import DEFAULT_TERMS, PressureGradient
from cofsi.fluids.sph.own_fields import CORRECTION, GRADIENT_NORMALISATION
from cofsi.fluids.sph.term import CONTINUITY, CORRECTED_MOMENTUM, HOOKS, MOMENTUM, Pair, Sum, Sums, Term

_new_pair, _new_sums = Traced(Pair), Traced(Sums)


class Equations:
    """The terms of a run, for one dimension."""

    def __init__(self, terms: tuple[Term, ...], dimension: int) -> None:
        self.terms, self.dimension = terms, dimension
        # With the default terms' data in any case, a term on its own needs no new kernels for the neighbour search.
        owners = DEFAULT_TERMS + terms
        of_terms = dict.fromkeys(field for term in owners for field in term.particle_fields)
        self.fields = (*own_fields.ARRANGEMENT, own_fields.REFERENCE_PRESSURE, *of_terms, fields.AIR_PRESSURE)
        self.constants = (*own_fields.CONSTANTS, *dict.fromkeys(field for term in owners for field in term.constants))
        self.hooks = {name: [term for term in terms if hasattr(term, name)] for name in HOOKS}
        self.fluid_fields = fields.PARTICLE + self.fields
        self.boundary_fields = fields.PARTICLE + fields.BOUNDARY + own_fields.BOUNDARY_FIELDS
        self.momentum, self.continuity = _Momentum(self), _Continuity(self)
        self.reaction = _Reaction(self.momentum)
        self.own = Traced(lambda row, term: _CheckedRow(row, self.fluid_fields, term.particle_fields))

    @func
    def pressure(self, context: Context, particle: Row) -> float:
        """The linear equation of state, p/ρ₀c² = ρ/ρ₀ − 1, with what the terms add."""
        total = particle[fields.RELATIVE_DENSITY]
        for term in ti.static(self.hooks["pressure"]):
            total += term.pressure(context, self.own[particle, term])
        return total


class _CheckedRow(Row):
    """A particle as a term sees it. Fluid and boundary particles overlay their fields, so a wrong one would be junk."""

    def __init__(
        self, row: Row, known: tuple[Field, ...], writable: tuple[Field, ...] = (), note: Callable[[Field], Any] = id
    ) -> None:
        self._known, self._writable, self._note, self.row = known, writable, note, row
        self.writable = Traced(self._check_writable)

    def __getitem__(self, field: Field | str) -> Vector:
        if field not in self._known:
            kind = "fluid" if CORRECTION in self._known else "boundary"
            raise ModelError(
                f"A {kind} particle has no field {field!r}. A term's own particle_fields are of fluid particles."
            )
        self._note(field)
        return self.row[field]

    @func
    def set(self, field: Field, value: Vector) -> None:
        self.row.set(self.writable[field], ti.cast(value, ti.i32 if ti.static(field.integer) else ti.f32))

    def _check_writable(self, field: Field) -> Field:
        if field not in self._writable:
            raise ModelError(
                f"The field {field!r} cannot be set here. A term sets only its own particle_fields, and not in a pair. "
                "Nor can it set one that the same loop reads from neighbours: use the other loop, or a second field."
            )
        return field


class _Equation(Interaction):
    """The pair loop of one equation. LLVM removes the copies of fields that no term reads."""

    meets_boundary = True

    def __init__(self, equations: Equations, name: str, results: tuple[Sum, ...], result: Field) -> None:
        self.equations, self.dimension = equations, equations.dimension
        self.sums = (*results, *(each for term in equations.terms for each in getattr(term, f"{name}_sums")))
        self.size = sum(self.dimension**each.rank for each in self.sums)
        self.reads = tuple(field for field in equations.fluid_fields if field is not fields.POSITION)
        self.fluid_hooks, self.boundary_hooks, self.after_hooks = (
            [(term, getattr(term, hook)) for term in equations.hooks[hook]]
            for hook in (name, f"boundary_{name}", f"after_{name}")
        )
        self._result, self._shared = result, set[Field]()
        self.fluid = Traced(lambda row: _CheckedRow(row, equations.fluid_fields))
        self.neighbour = Traced(lambda row: _CheckedRow(row, equations.fluid_fields, note=self._note_shared))
        self.boundary = Traced(lambda row: _CheckedRow(row, equations.boundary_fields))
        # Threads finish some particles while others still read them as neighbours.
        self.own = Traced(
            lambda row, term: _CheckedRow(row, equations.fluid_fields, tuple(set(term.particle_fields) - self._shared))
        )

    def _note_shared(self, field: Field) -> None:
        if field is self._result:
            raise ModelError(f"A neighbour's {field!r} cannot be read in the loop that finds it. Use the other loop.")
        self._shared.add(field)

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        distance, sums = offset.norm(), _new_sums[self.sums, self.dimension]
        pair = _new_pair[constants, self.fluid[a], self.neighbour[b], offset, distance, False]
        for index in ti.static(range(len(self.fluid_hooks))):
            self.fluid_hooks[index][1](pair, sums)
        return sums.joined[b[fields.VOLUME] * wendland.gradient_factor(distance)]

    @func
    def with_boundary(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        return self.boundary_pair(constants, a, b, offset, b[fields.VOLUME], False)

    @func
    def boundary_pair(self, constants: Row, a: Row, b: Row, offset: Vector, volume: float, is_reaction: bool) -> Vector:
        distance, sums = offset.norm(), _new_sums[self.sums, self.dimension]
        pair = _new_pair[constants, self.fluid[a], self.boundary[b], offset, distance, is_reaction]
        for index in ti.static(range(len(self.boundary_hooks))):
            self.boundary_hooks[index][1](pair, sums)
        return sums.joined[volume * wendland.gradient_factor(distance)]

    @func
    def finish(self, context: Context, a: Row, totals: Vector) -> None:
        scale = context.constants[GRADIENT_NORMALISATION] / context.constants[fields.RADIUS]
        sums = _new_sums[self.sums, self.dimension, totals, scale]
        for index in ti.static(range(len(self.after_hooks))):
            self.after_hooks[index][1](context, self.own[a, self.after_hooks[index][0]], sums)
        self.store(context, a, sums)

    store: Any


class _Momentum(_Equation):
    def __init__(self, equations: Equations) -> None:
        super().__init__(equations, "momentum", (MOMENTUM, CORRECTED_MOMENTUM), fields.ACCELERATION)

    @func
    def store(self, context: Context, a: Row, sums: Sums) -> None:
        pairs = sums[MOMENTUM] + a[CORRECTION] @ sums[CORRECTED_MOMENTUM]
        a.set(fields.ACCELERATION, pairs + context.constants[fields.BODY_FORCE])


class _Continuity(_Equation):
    def __init__(self, equations: Equations) -> None:
        super().__init__(equations, "continuity", (CONTINUITY,), fields.DENSITY_RATE)

    @func
    def store(self, context: Context, a: Row, sums: Sums) -> None:
        a.set(fields.DENSITY_RATE, sums[CONTINUITY])


class _Reaction(Interaction):
    """The force on a boundary particle over ρ₀V: the reaction to its force on the fluid.

    The pairs of `PressureGradient` lack the reference pressure, which is given back over the solid's closed surface.
    """

    targets = fields.LOADED_BOUNDARY

    def __init__(self, momentum: _Momentum) -> None:
        self.momentum, self.size = momentum, momentum.dimension
        self.reads = tuple(field for field in momentum.equations.boundary_fields if field is not fields.POSITION)
        self.has_pressure = any(isinstance(term, PressureGradient) for term in momentum.equations.terms)

    @func
    def with_fluid(self, constants: Row, a: Row, b: Row, offset: Vector) -> Vector:
        terms = self.momentum.boundary_pair(constants, b, a, -offset, b[fields.VOLUME], True)
        return terms[: self.size] + b[CORRECTION] @ terms[self.size : 2 * self.size]

    @func
    def finish(self, context: Context, a: Row, sums: Vector) -> None:
        force = context.constants[GRADIENT_NORMALISATION] * sums
        if ti.static(self.has_pressure):
            force += 2.0 * a[own_fields.WALL_REFERENCE_PRESSURE] * a[own_fields.SOLID_GRADIENT]
        a.set(fields.ACCELERATION, -force / context.constants[fields.RADIUS])
