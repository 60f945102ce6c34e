"""The rigid blocks that a beam is cut into. They carry its mass and meet the water."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from cofsi import arguments
from cofsi.model.geometry.beam_shape import BeamShape
from cofsi.model.geometry.shapes import to_3d
from cofsi.model.parts.bodies import Body, Ground
from cofsi.model.parts.joints import BallJoint, Joint, Weld
from cofsi.records import Array

if TYPE_CHECKING:
    from cofsi.model.parts.beams import Beam

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


class BeamSegment(Body):
    beam: "Beam"
    shape: BeamShape

    @property
    def title(self) -> str:
        return f"Beam {self.beam.name!r}"

    @property
    def is_carried(self) -> bool:
        """Whether its beam's modes move it, so that no multibody engine has it."""
        return self.beam.method == "modal" and self is not carrier(self.beam)


def cuts(beam: "Beam") -> Array:
    """The places along it at which its blocks begin and end, m. Unless they are segments, each is around a node."""
    nodes = np.linspace(0, beam.shape.length, beam.elements + 1)
    return nodes if beam.method == "segments" else np.concatenate([[0], (nodes[1:] + nodes[:-1]) / 2, nodes[-1:]])


def make_blocks(beam: "Beam") -> tuple[BeamSegment, ...]:
    bar, blocks = beam.shape, []
    host = next((host for host in beam.supports if isinstance(host, Body)), None)
    for number, (start, end) in enumerate(pairwise(cuts(beam).tolist())):
        places, lengths = start + (end - start) * (1 + _NODES) / 2, (end - start) * _WEIGHTS / 2
        sections = bar.sections(places)
        masses = beam.density * sections.area * lengths
        middle = float(np.average(places, weights=masses))
        own, spread = beam.density * lengths @ sections.second_moments, masses @ (places - middle) ** 2
        inertia = own[0] + spread if bar.is_plane else bar.axes * (own.sum(), *(own + spread)) @ bar.axes.T
        block = BeamSegment(
            f"{beam.name}, block {number}",
            bar.piece(start, end),
            mass=masses.sum(),
            center_of_mass=bar.world((middle, 0, 0)),
            inertia=inertia,
            tilt=host.tilt if host else None,
            spin=host.spin if host else None,
            wet=beam.wet,
        )
        arguments.assign(block, beam=beam)
        blocks.append(block)
    return tuple(blocks)


def carrier(beam: "Beam") -> Body | Ground:
    """What a modal beam's modes ride on."""
    return next(filter(None, beam.supports), beam.segments[len(beam.segments) // 2])


def ties(beam: "Beam", *, rigid: bool = False) -> list[Joint]:
    """The joints that hold its blocks, or with `rigid` welds that keep it straight while a model is put together."""
    if beam.method == "modal" and not rigid:
        return []
    is_pinned = beam.method == "segments" and not rigid
    chain = beam.supports[0], *beam.segments, beam.supports[1]
    found: list[Joint] = []
    for number, ((a, b), place) in enumerate(zip(pairwise(chain), cuts(beam), strict=True)):
        if a and b and (rigid or is_pinned or number in (0, len(beam.segments))):
            name, point = f"{beam.name}, tie {number}", beam.shape.world((place, 0, 0))
            found.append(BallJoint(name, a, b, point) if is_pinned else Weld(name, a, b, point))
    return found


def own_rates(beam: "Beam") -> Array:
    """The velocity (m/s) and the spin (rad/s) that its `velocity` gives each block, (blocks, 6)."""
    if beam.velocity is None:
        return np.zeros((len(beam.segments), 6))
    bar, speeds, spacing = beam.shape, to_3d(beam.velocity), beam.shape.length / beam.elements
    places = spacing * np.arange(len(beam.segments))
    if beam.method == "segments":
        slopes = np.diff(speeds, axis=0) / spacing
    else:
        slopes = np.gradient(speeds, spacing, axis=0, edge_order=2)
        slopes[[0, -1]] *= [[host is None] for host in beam.supports]
    spins = np.cross(bar.axes[:, 0], slopes)
    arms = np.outer([bar.local(block.center_of_mass)[0] for block in beam.segments] - places, bar.axes[:, 0])
    return np.hstack([speeds[: len(spins)] + np.cross(spins, arms), spins])
