"""What a beam's deformations say about its displacements, moments and stresses."""

import math
from typing import Any

import numpy as np

from cofsi.errors import SimulationError
from cofsi.model import Model, to_3d
from cofsi.model.geometry.rotations import rotate
from cofsi.model.parts.beams import cuts
from cofsi.multibody.beams.elements import Flexures
from cofsi.multibody.body_points import BodyPoint
from cofsi.records import ROTATION, Array, Channel

_TORN, _KINKED = 0.5, 1.0  # an element's strain and its bend (rad), far beyond all that the theory is good for


class BeamChannels:
    def __init__(self, model: Model, flexures: Flexures) -> None:
        self._flexures, self._model = flexures, model
        self._beam = beam = flexures.beam
        self._probes = [probe for probe in model.beam_probes if probe.beam is beam]
        self.rows = [model.bodies.index(block) for block in beam.segments]
        width = "/m" if model.dimension == 2 else ""
        own = {"tip_x": "m", "tip_y": "m", "tip_z": "m", "energy": f"J{width}", "stress": "Pa"}
        probed = dict.fromkeys(("dx", "dy", "dz"), "m") | {"strain": "1", "stress": "Pa", "moment": f"N m{width}"}
        probed |= {"moment_across": "N m", "torque": "N m"} if model.dimension == 3 else {}
        self.channels = (
            *(Channel(beam.name, *entry) for entry in own.items()),
            *(Channel(probe.name, *entry) for probe in self._probes for entry in probed.items()),
        )
        self._nodes = np.linspace(0, beam.shape.length, beam.elements + 1)
        edges = cuts(beam)
        self._everywhere = _Stations(flexures, np.union1d(self._nodes, flexures.places))
        self._in_blocks = _Stations(flexures, (edges[1:] + edges[:-1]) / 2)
        self._at_probes = [_Stations(flexures, beam.shape.local(probe.at)[:1]) for probe in self._probes]

    def check(self, deformations: Array) -> None:
        """Raises `SimulationError` if the beam is torn or kinked."""
        beam = self._beam
        if not (np.abs(deformations) < np.repeat([_TORN * self._flexures.length, _KINKED], 3)).all():
            raise SimulationError(
                f"Beam {beam.name!r} is stretched by over {100 * _TORN:g} %, or bent by over {_KINKED:g} rad in one of "
                f"its {beam.elements} elements. Check its young={beam.young:g} Pa and its loads, or give it "
                "more elements."
            )

    def values(self, rows: Array, deformations: Array) -> Array:
        """The channels, (instants, channels), from the kinematics and the deformations at each instant."""
        beam, bar, loads = self._beam, self._beam.shape, self._flexures.stiffness * deformations
        columns, energies = np.moveaxis(rows, 0, -1), [math.fsum(each.flat) / 2 for each in loads * deformations]
        found = [*self._displacement(columns, beam.end.point), energies, self._everywhere.stresses(loads).max(axis=1)]
        for probe, station in zip(self._probes, self._at_probes, strict=True):
            (pull, torque, moment, other), (_, across, up) = station.carried(loads)[:, 0].T, bar.local(probe.at)
            area, (about_width, about_thickness) = station.sections.area[0], station.sections.second_moments[0]
            stress = pull / area + moment * up / about_width - other * across / about_thickness
            found += [*self._displacement(columns, probe.at), stress / beam.modulus, stress, moment]
            found += [other, torque] * (not bar.is_plane)
        return np.column_stack(found)

    def stresses(self, deformations: Array) -> Array:
        """The greatest normal stress in the middle of each block, Pa."""
        return np.asarray(self._in_blocks.stresses(self._flexures.stiffness * deformations[None])[0])

    def _displacement(self, rows: Any, point: tuple[float, ...]) -> Array:
        """(3, instants), from rows of arrays over the instants. Between two nodes the axis is Hermite's cubic."""
        beam, bar, rest = self._beam, self._beam.shape, to_3d(point)[:, None]
        if self._flexures.is_pinned:
            return np.subtract(BodyPoint.of(self._model, beam.at(point)).follow(rows)[1], rest)
        (along, *aside), length = bar.local(point), self._flexures.length
        first = min(max(int(along / length), 0), beam.elements - 1)
        t, found = along / length - first, -rest
        for node, share, slope in (
            (first, (1 + 2 * t) * (1 - t) ** 2, t * (1 - t) ** 2),
            (first + 1, t * t * (3 - 2 * t), t * t * (t - 1)),
        ):
            anchor = BodyPoint.of(self._model, beam.segments[node].at(bar.world((self._nodes[node], *aside))))
            found = found + share * np.array(anchor.follow(rows)[1])
            found += slope * length * np.array(rotate(rows[anchor.body][ROTATION], bar.axes[:, 0]))
        return found


class _Stations:
    """Sections at these places along a beam (m). The flexures' loads come as (instants, flexures, 6)."""

    def __init__(self, flexures: Flexures, places: Array) -> None:
        bar, known, self._is_pinned = flexures.beam.shape, flexures.places, flexures.is_pinned
        self.sections, self._is_round = bar.sections(places), bar.is_round
        self._fibres = bar.sizes(places)[:, ::-1] / 2 / self.sections.second_moments  # 1 over the section moduli
        if self._is_pinned:  # linear between the pins, and a free end carries nothing
            start, end = (
                [at] * (host is None) for at, host in zip((0, bar.length), flexures.beam.supports, strict=True)
            )
            index = np.interp(places, [*start, *known, *end], np.arange(-len(start), len(known) + len(end)))
            sides = np.floor(index).astype(int) + np.array([[0], [1]])
            self._nearest = sides.clip(0, len(known) - 1)
            self._weights = ((1 - abs(index - sides)) * (sides == self._nearest))[..., None]
        else:
            nodes = np.linspace(0, bar.length, len(known) + 1)
            self._nearest = np.clip(np.searchsorted(nodes, places) - 1, 0, len(known) - 1)
            self._beyond = places - known[self._nearest]

    def carried(self, loads: Array) -> Array:
        """The axial force, the torque, and the moments about the width and the thickness, (instants, places, 4)."""
        if self._is_pinned:
            return np.asarray((loads[:, self._nearest][..., [0, 3, 4, 5]] * self._weights).sum(axis=1))
        pull, side, shear, torque, moment, other = np.moveaxis(loads[:, self._nearest], -1, 0)
        return np.stack([pull, torque, moment + shear * self._beyond, other - side * self._beyond], axis=-1)

    def stresses(self, loads: Array) -> Array:
        """The greatest normal stress in each section, Pa."""
        carried = np.abs(self.carried(loads))
        one, other = np.moveaxis(carried[..., 2:] * self._fibres, -1, 0)
        bending = np.hypot(one, other) if self._is_round else one + other
        return np.asarray(carried[..., 0] / self.sections.area + bending)
