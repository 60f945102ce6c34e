"""What a beam's deformations say about its displacements, moments and stresses."""

import numpy as np

from cofsi.errors import SimulationError
from cofsi.mechanics.anchors import Anchor, Rows
from cofsi.mechanics.flexures import Flexures
from cofsi.model import Model, to_3d
from cofsi.model.blocks import cuts
from cofsi.model.rotations import rotate
from cofsi.records import ROTATION, Array, Channel

_TORN, _KINKED = 0.5, 1.0  # an element's strain and its bend (rad), far beyond all that the theory is good for


class BeamChannels:
    def __init__(self, model: Model, flexures: Flexures) -> None:
        self._flexures, self._model = flexures, model
        self._beam = beam = flexures.beam
        self._probes = [probe for probe in model.beam_probes if probe.beam is beam]
        self.rows = [model.bodies.index(block) for block in beam._blocks]
        width = "/m" if model.dimension == 2 else ""
        own = {"tip_x": "m", "tip_y": "m", "tip_z": "m", "energy": f"J{width}", "stress": "Pa"}
        probed = dict.fromkeys(("dx", "dy", "dz"), "m") | {"strain": "1", "stress": "Pa", "moment": f"N m{width}"}
        probed |= {"moment_across": "N m", "torque": "N m"} if model.dimension == 3 else {}
        self.channels = (
            *(Channel(beam.name, *entry) for entry in own.items()),
            *(Channel(probe.name, *entry) for probe in self._probes for entry in probed.items()),
        )
        self._nodes = np.linspace(0, beam._bar.length, beam.elements + 1)

    def sample(self, rows: Rows, deformations: Array) -> list[float]:
        beam, loads = self._beam, self._flexures.stiffness * deformations
        if not (np.abs(deformations) < np.repeat([_TORN * self._flexures.length, _KINKED], 3)).all():
            raise SimulationError(
                f"Beam {beam.name!r} is stretched by over {100 * _TORN:g} %, or bent by over {_KINKED:g} rad in one of "
                f"its {beam.elements} elements. Check its young={beam.young:g} Pa and its loads, or give it "
                "more elements."
            )
        greatest = self._stresses(np.union1d(self._nodes, self._flexures.places), loads).max()
        found = [*self._displacement(rows, beam.end.point), (loads * deformations).sum() / 2, greatest]
        for probe in self._probes:
            along, across, up = beam._bar.local(probe.at)
            (pull, torque, moment, other), section = (
                self._carried(np.array([along]), loads)[0],
                beam._bar.sections([along]),
            )
            stress = pull / section.area[0] + (moment * up, -other * across) @ (1 / section.second_moments[0])
            found += [*self._displacement(rows, probe.at), stress / beam._modulus, stress, moment]
            found += [other, torque] * (not beam._bar.is_plane)
        return found

    def stresses(self, deformations: Array) -> Array:
        """The greatest normal stress in the middle of each block, Pa."""
        edges = cuts(self._beam)
        return self._stresses((edges[1:] + edges[:-1]) / 2, self._flexures.stiffness * deformations)

    def _stresses(self, places: Array, loads: Array) -> Array:
        bar, carried = self._beam._bar, np.abs(self._carried(places, loads))
        sections = bar.sections(places)
        bending = carried[:, 2:] * bar.sizes(places)[:, ::-1] / 2 / sections.second_moments
        return np.asarray(
            carried[:, 0] / sections.area + (np.hypot(*bending.T) if bar.is_round else bending.sum(axis=1))
        )

    def _carried(self, places: Array, loads: Array) -> Array:
        """The axial force, the torque, and the moments about the width and the thickness, (places, 4)."""
        known, length = self._flexures.places, self._beam._bar.length
        if self._flexures.is_pinned:  # a free end carries nothing
            free = [end for end, host in zip((0, length), self._beam._hosts, strict=True) if host is None]
            order = np.argsort(np.append(known, free))
            table = np.vstack([loads[:, [0, 3, 4, 5]], np.zeros((len(free), 4))])[order]
            return np.column_stack([np.interp(places, np.append(known, free)[order], column) for column in table.T])
        nearest = np.clip(np.searchsorted(self._nodes, places) - 1, 0, len(known) - 1)
        (pull, side, shear, torque, moment, other), beyond = loads[nearest].T, places - known[nearest]
        return np.column_stack([pull, torque, moment + shear * beyond, other - side * beyond])

    def _displacement(self, rows: Rows, point: tuple[float, ...]) -> Array:
        """Between two nodes the axis is Hermite's cubic."""
        beam, bar = self._beam, self._beam._bar
        if self._flexures.is_pinned:
            return np.subtract(Anchor.of(self._model, beam.at(point)).follow(rows)[1], to_3d(point))
        (along, *aside), length = bar.local(point), self._flexures.length
        first = min(max(int(along / length), 0), beam.elements - 1)
        t, found = along / length - first, -to_3d(point)
        for node, share, slope in (
            (first, (1 + 2 * t) * (1 - t) ** 2, t * (1 - t) ** 2),
            (first + 1, t * t * (3 - 2 * t), t * t * (t - 1)),
        ):
            anchor = Anchor.of(self._model, beam._blocks[node].at(bar.world((self._nodes[node], *aside))))
            found += share * np.array(anchor.follow(rows)[1])
            found += slope * length * np.array(rotate(rows[anchor.body][ROTATION], bar.axes[:, 0]))
        return found
