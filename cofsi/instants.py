"""The state of a mechanism at the end of a sub-step, kept so that its channels can be evaluated many at a time."""

from dataclasses import dataclass
from typing import NamedTuple

from cofsi.records import AddedMass, Array, Wrench


class LinkReadings(NamedTuple):
    """Of all links at one instant, in plain floats. Each list but the first has an entry for each link."""

    values: list[float]  # of their channels
    loads: list[Wrench]  # of the spring, the damper, the end-stops and the actuators
    friction_loads: list[Wrench]
    slip_speeds: list[list[float]]
    stop_powers: list[float]  # W
    energies: list[tuple[float, float]]  # that friction and the end-stops have dissipated since the start, J


@dataclass(slots=True)
class Instant:
    """`rows` and `loads` have a row for each rigid body of the engine, and a last one for the ground."""

    time: float  # s
    step: float  # of the sub-step that ends here, s; 0 at the start of a run
    kinematics: Array  # of the engine's bodies, with the driven ones exactly on their motions
    rows: Array  # the kinematics as the engine has them
    loads: Array  # of the fluid, the lines, rotors, contacts and friction. The exchange brings them up to `time`.
    added_mass: AddedMass
    links: LinkReadings
    modal: tuple[Array, ...] = ()  # with modal beams: the kinematics of all bodies, then each beam's deformations
