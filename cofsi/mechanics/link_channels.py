"""The channels of links and actuators."""

from cofsi.model import Joint, Model, SpringDamper, Weld
from cofsi.records import Channel, load_channels


def motion_channels(model: Model, name: str, link: Joint | SpringDamper) -> tuple[Channel, ...]:
    """Position, velocity, force and absorbed power, in the units of this link."""
    width = "/m" if model.dimension == 2 else ""
    place, force = ("m", "N") if isinstance(link, SpringDamper) or link._slides else ("rad", "N m")
    units = {"position": place, "velocity": f"{place}/s", "force": force + width, "power": f"W{width}"}
    return tuple(Channel(name, quantity, unit) for quantity, unit in units.items())


def link_channels(model: Model) -> tuple[Channel, ...]:
    """Those of all links that can move, then the loads that all joints carry."""
    moving = [motion_channels(model, link.name, link) for link in model.links if not isinstance(link, Weld)]
    carried = [load_channels(link.name, model.dimension) for link in model.links if isinstance(link, Joint)]
    return sum(moving + carried, ())
