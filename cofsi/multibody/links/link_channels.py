"""The channels of links and actuators."""

from cofsi.model import Joint, Model, SpringDamper, Weld
from cofsi.records import Channel, load_channels

_LOSSES = {"damping_power": "W", "friction_power": "W", "stop_power": "W", "friction_energy": "J", "stop_energy": "J"}


def motion_channels(model: Model, name: str, link: Joint | SpringDamper) -> tuple[Channel, ...]:
    """Position, velocity, force and absorbed power, in the units of this link."""
    width = "/m" if model.dimension == 2 else ""
    position, force = ("m", "N") if isinstance(link, SpringDamper) or link.slides else ("rad", "N m")
    units = {"position": position, "velocity": f"{position}/s", "force": force + width, "power": f"W{width}"}
    return tuple(Channel(name, quantity, unit) for quantity, unit in units.items())


def link_channels(model: Model) -> tuple[Channel, ...]:
    """The motion and the dissipated power and energy of each link that can move, then each joint's reaction loads."""
    width = "/m" if model.dimension == 2 else ""
    moving = [
        motion_channels(model, link.name, link)
        + tuple(Channel(link.name, quantity, unit + width) for quantity, unit in _LOSSES.items())
        for link in model.links
        if not isinstance(link, Weld)
    ]
    reactions = [load_channels(link.name, model.dimension) for link in model.links if isinstance(link, Joint)]
    return sum(moving + reactions, ())
