"""What the user describes: frozen data that validates itself and imports no solver."""

from cofsi.model.bodies import GROUND, Attachment, Body, Ground, initial_kinematics
from cofsi.model.drawing import solid_poses, solids
from cofsi.model.links import Hinge, Line, SpringDamper
from cofsi.model.model import Model
from cofsi.model.motion import Motion, motion_kinematics
from cofsi.model.outlines import Mesh, Polygon
from cofsi.model.primitives import Box, Cylinder, Sphere
from cofsi.model.probes import PressureProbe, VelocityProbe, WaveGauge
from cofsi.model.shapes import Shape, surface, thickness, to_3d
from cofsi.model.surroundings import Beach, Flap, Obstacle, Piston, Tank, Water
from cofsi.waves import RegularWaves

__all__ = [
    "GROUND",
    "Attachment",
    "Beach",
    "Body",
    "Box",
    "Cylinder",
    "Flap",
    "Ground",
    "Hinge",
    "Line",
    "Mesh",
    "Model",
    "Motion",
    "Obstacle",
    "Piston",
    "Polygon",
    "PressureProbe",
    "RegularWaves",
    "Shape",
    "Sphere",
    "SpringDamper",
    "Tank",
    "VelocityProbe",
    "Water",
    "WaveGauge",
    "initial_kinematics",
    "motion_kinematics",
    "solid_poses",
    "solids",
    "surface",
    "thickness",
    "to_3d",
]
