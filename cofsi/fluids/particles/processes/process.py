"""The protocol of a fluid process. docs/extending/fluid-processes.md is the guide. This does not import Taichi."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.loads.element import is_storable
from cofsi.model import Model
from cofsi.records import Array, Channel


class FluidProcess:
    """What acts on the fluid particles at fixed points of each time step, such as an inlet or a porous zone.

    Derive a class from this one, and give its instances to `SPH` or `MPS` as `processes`. Each run works on a copy.
    """

    name: str
    channels: Sequence[Channel] = ()

    def spare_particles(self, dp: float) -> int:
        """By how many the fluid particles may come to exceed those of the start, at the spacing `dp` (m)."""
        return 0

    def before_step(self, fluid: Any) -> None:
        """Called at the start of a time step."""

    def after_forces(self, fluid: Any) -> None:
        """Called with the particles at the middle of the time step, once their accelerations are known."""

    def after_move(self, fluid: Any) -> None:
        """Called at the end of the time step."""

    def after_neighbour_update(self, fluid: Any) -> None:
        """Called between time steps, whenever the neighbour lists have been rebuilt."""

    def sample(self, fluid: Any) -> Sequence[float]:
        """The present value of each of the `channels`."""
        return ()

    def warnings(self) -> list[str]:
        """What the user should know about the run so far."""
        return []

    def state(self) -> Mapping[str, Any]:
        """What a checkpoint keeps: by default each attribute that is a number or a NumPy array of numbers."""
        return {name: value for name, value in vars(self).items() if is_storable(name, value)}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Take back what `state` gave."""
        vars(self).update(state)

    def __repr__(self) -> str:
        return arguments.call_text(type(self).__name__, getattr(self, "name", None))


@dataclass(slots=True)
class Step:
    """What the hooks of a built-in process are given."""

    time: float  # s; that of the step's end from `before_move` on
    length: float  # s; 0 in the two steps with which a run starts
    bodies: Array  # the bodies' kinematics at `time`
    loads: Array  # on each solid, to be changed in place
    added_mass: dict[int, Array]  # by body, to be changed in place


class BuiltInProcess(FluidProcess):
    """One of cofsi's own processes, which works on the `ParticleSystem` and has two more hooks.

    Its `restore` is given the whole fluid's state, which may be from a release that lacked some of the keys.
    """

    is_idle = False  # True in a model that does not need it: then none of its hooks is called
    saved: Mapping[str, str] = MappingProxyType({})  # by its key in a checkpoint, each array attribute of its state

    def add_loads(self, step: Step) -> None:
        """Add to the loads and the added mass, after `after_forces`. MPS repeats this in each coupling iteration."""

    def before_move(self, step: Step) -> None:
        """Called when the bodies' new kinematics are known, and neither solids nor fluid have moved there."""

    def state(self) -> Mapping[str, Any]:
        return {key: getattr(self, name).copy() for key, name in self.saved.items()}

    def restore(self, state: Mapping[str, Any]) -> None:
        vars(self).update({name: state[key].copy() for key, name in self.saved.items() if key in state})


HOOKS = ("before_step", "after_forces", "add_loads", "before_move", "after_move", "after_neighbour_update")


def overrides(process: FluidProcess, method: str) -> bool:
    base = BuiltInProcess if isinstance(process, BuiltInProcess) else FluidProcess
    return getattr(type(process), method, None) is not getattr(base, method, None)


def checked_processes(owner: str, given: object) -> tuple[FluidProcess, ...] | None:
    """A user's `processes=`, for the fluid model that messages call `owner`."""
    processes = [] if given is None else arguments.items(given)
    if processes is None or not all(isinstance(each, FluidProcess) for each in processes):
        raise arguments.refuse(owner, "processes", given, "Give a list of instances of subclasses of FluidProcess.")
    methods = [name for name in vars(FluidProcess) if callable(getattr(FluidProcess, name))]
    for each in processes:
        name, title = arguments.named(f"Fluid process {type(each).__name__}", getattr(each, "name", None))
        channels = arguments.items(each.channels)
        if channels is None or not all(isinstance(channel, Channel) and channel.part == name for channel in channels):
            remedy = f"Give a list of Channel({name!r}, quantity, unit)."
            raise arguments.refuse(title, "channels", each.channels, remedy)
        if len({channel.name for channel in channels}) < len(channels):
            raise ModelError(f"{title} has two channels of one name. Rename one.")
        for own in (own for own in dir(type(each)) if own not in methods and callable(getattr(type(each), own))):
            if not own.startswith("_") and (close := difflib.get_close_matches(own, methods, 1, 0.85)):
                raise ModelError(f"{title}: its method {own} is never called. Did you mean {close[0]}?")
    return tuple(processes) or None


def check_process_names(processes: Sequence[FluidProcess] | None, model: Model) -> None:
    """A process's name starts those of its channels, so nothing else may have it."""
    taken = {"paddle", "coupling", *(getattr(part, "name", "") for part in model.parts)}
    for each in processes or ():
        if each.name in taken:
            raise ModelError(f"Fluid process {each.name!r}: that name is already in use for channels. Choose another.")
        taken.add(each.name)
