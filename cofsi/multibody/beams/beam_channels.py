"""A beam's displacements, section forces, stresses and strain energy, from its elements' deformations."""

import math
from typing import Any

import numpy as np

from cofsi.errors import SimulationError
from cofsi.model import Model, to_3d
from cofsi.model.geometry.rotations import rotate
from cofsi.model.parts.beams import cuts
from cofsi.multibody.beams.elements import BeamElements
from cofsi.multibody.body_points import BodyPoint
from cofsi.records import ROTATION, Array, Channel

_MAX_STRAIN, _MAX_ROTATION = 0.5, 1.0  # of one element, the latter in rad: far beyond the theory's validity


class BeamChannels:
    def __init__(self, model: Model, elements: BeamElements) -> None:
        self._elements, self._model = elements, model
        self._beam = beam = elements.beam
        self._probes = [probe for probe in model.beam_probes if probe.beam is beam]
        self.rows = elements.segment_rows
        width = "/m" if model.dimension == 2 else ""
        totals = {"tip_x": "m", "tip_y": "m", "tip_z": "m", "energy": f"J{width}", "stress": "Pa"}
        probed = dict.fromkeys(("dx", "dy", "dz"), "m") | {"strain": "1", "stress": "Pa", "moment": f"N m{width}"}
        probed |= {"moment_across": "N m", "torque": "N m"} if model.dimension == 3 else {}
        self.channels = (
            *(Channel(beam.name, *entry) for entry in totals.items()),
            *(Channel(probe.name, *entry) for probe in self._probes for entry in probed.items()),
        )
        self._nodes = np.linspace(0, beam.shape.length, beam.elements + 1)
        edges = cuts(beam)
        self._everywhere = _Sections(elements, np.union1d(self._nodes, elements.stations))
        self._at_segments = _Sections(elements, (edges[1:] + edges[:-1]) / 2)
        self._at_probes = [_Sections(elements, beam.shape.local(probe.at)[:1]) for probe in self._probes]

    def check(self, deformations: Array) -> None:
        """Raises `SimulationError` if an element's strain or rotation is beyond all validity."""
        beam = self._beam
        if not (np.abs(deformations) < np.repeat([_MAX_STRAIN * self._elements.length, _MAX_ROTATION], 3)).all():
            raise SimulationError(
                f"Beam {beam.name!r} is stretched by over {100 * _MAX_STRAIN:g} %, or bent by over {_MAX_ROTATION:g} "
                f"rad in one of its {beam.elements} elements. Check its young={beam.young:g} Pa and its loads, or give "
                "it more elements."
            )

    def values(self, rows: Array, deformations: Array) -> Array:
        """The channels, (instants, channels), from the kinematics and the deformations at each instant."""
        beam, shape, loads = self._beam, self._beam.shape, self._elements.stiffness * deformations
        columns, energies = np.moveaxis(rows, 0, -1), [math.fsum(each.flat) / 2 for each in loads * deformations]
        result = [*self._displacement(columns, beam.end.point), energies, self._everywhere.stresses(loads).max(axis=1)]
        for probe, station in zip(self._probes, self._at_probes, strict=True):
            axial, torque, moment, lateral = station.section_forces(loads)[:, 0].T
            _, across, up = shape.local(probe.at)
            area, (about_width, about_thickness) = station.sections.area[0], station.sections.second_moments[0]
            stress = axial / area + moment * up / about_width - lateral * across / about_thickness
            result += [*self._displacement(columns, probe.at), stress / beam.modulus, stress, moment]
            result += [lateral, torque] * (not shape.is_plane)
        return np.column_stack(result)

    def stresses(self, deformations: Array) -> Array:
        """The greatest normal stress in the middle of each segment, Pa."""
        return np.asarray(self._at_segments.stresses(self._elements.stiffness * deformations[None])[0])

    def _displacement(self, rows: Any, point: tuple[float, ...]) -> Array:
        """A point's displacement, (3, instants), m. Between two nodes it follows the cubic Hermite shape functions."""
        beam, shape, rest = self._beam, self._beam.shape, to_3d(point)[:, None]
        if self._elements.is_pinned:
            return np.subtract(BodyPoint.of(self._model, beam.at(point)).follow(rows)[1], rest)
        (along, *aside), length = shape.local(point), self._elements.length
        first = min(max(int(along / length), 0), beam.elements - 1)
        t, result = along / length - first, -rest
        for node, weight, slope in (
            (first, (1 + 2 * t) * (1 - t) ** 2, t * (1 - t) ** 2),
            (first + 1, t * t * (3 - 2 * t), t * t * (t - 1)),
        ):
            fixed = BodyPoint.of(self._model, beam.segments[node].at(shape.world((self._nodes[node], *aside))))
            result = result + weight * np.array(fixed.follow(rows)[1])
            result += slope * length * np.array(rotate(rows[fixed.body][ROTATION], shape.axes[:, 0]))
        return result


class _Sections:
    """Cross-sections at these stations along a beam (m). The elements' loads come as (instants, elements, 6)."""

    def __init__(self, elements: BeamElements, stations: Array) -> None:
        shape, springs, self._is_pinned = elements.beam.shape, elements.stations, elements.is_pinned
        self.sections, self._is_round = shape.sections(stations), shape.is_round
        self._inverse_moduli = shape.sizes(stations)[:, ::-1] / 2 / self.sections.second_moments  # 1 / W, 1/m³
        if self._is_pinned:  # linear between the pins, and a free end carries nothing
            start = [0] if elements.beam.supports[0] is None else []
            end = [shape.length] if elements.beam.supports[1] is None else []
            index = np.interp(stations, [*start, *springs, *end], np.arange(-len(start), len(springs) + len(end)))
            sides = np.floor(index).astype(int) + np.array([[0], [1]])
            self._nearest = sides.clip(0, len(springs) - 1)
            self._weights = ((1 - abs(index - sides)) * (sides == self._nearest))[..., None]
        else:
            nodes = np.linspace(0, shape.length, len(springs) + 1)
            self._nearest = np.clip(np.searchsorted(nodes, stations) - 1, 0, len(springs) - 1)
            self._offsets = stations - springs[self._nearest]

    def section_forces(self, loads: Array) -> Array:
        """Axial force N, torque, and bending moments about the width and the thickness, (instants, stations, 4)."""
        if self._is_pinned:
            return np.asarray((loads[:, self._nearest][..., [0, 3, 4, 5]] * self._weights).sum(axis=1))
        axial, side, shear, torque, moment, lateral = np.moveaxis(loads[:, self._nearest], -1, 0)
        return np.stack([axial, torque, moment + shear * self._offsets, lateral - side * self._offsets], axis=-1)

    def stresses(self, loads: Array) -> Array:
        """The greatest normal stress in each section, |N| / A + |M| / W, Pa."""
        forces = np.abs(self.section_forces(loads))
        one, other = np.moveaxis(forces[..., 2:] * self._inverse_moduli, -1, 0)
        bending = np.hypot(one, other) if self._is_round else one + other
        return np.asarray(forces[..., 0] / self.sections.area + bending)
