"""The contact properties of solids."""

from dataclasses import dataclass

from cofsi import arguments


@dataclass(frozen=True, init=False)
class Material:
    """Contact properties. Two parts collide if both have a material; the lower `restitution` and `friction` apply.

    `young` is Young's modulus (Pa), and `poisson` is Poisson's ratio. `restitution` is the coefficient of restitution:
    the speed after an impact over that before it. `friction` is the Coulomb coefficient, both static and kinetic.
    """

    young: float
    poisson: float
    restitution: float
    friction: float

    def __init__(self, young: float, poisson: float, restitution: float, friction: float) -> None:
        arguments.assign(
            self,
            young=arguments.positive("Material", "young", young, "Pa"),
            poisson=arguments.number("Material", "poisson", poisson),
            restitution=arguments.non_negative("Material", "restitution", restitution),
            friction=arguments.non_negative("Material", "friction", friction),
        )
        if not -1 < self.poisson <= 0.5:
            raise arguments.refuse("Material", "poisson", poisson, "Give a ratio above -1 and up to 0.5, such as 0.3.")
        if self.restitution > 1:
            raise arguments.refuse("Material", "restitution", restitution, "An impact makes no energy: give 0 to 1.")
        if self.young < 1e3:
            raise arguments.refuse("Material", "young", young, "It is in Pa, not in GPa or MPa: steel has 210e9.")


def checked_material(owner: str, material: object) -> Material | None:
    if not isinstance(material, Material | None):
        remedy = "Give Material(young, poisson, restitution, friction), or None for a part that does not collide."
        raise arguments.refuse(owner, "material", material, remedy)
    return material
