"""Beams in Chrono. Their mass is in the segments, which are rigid bodies like any other."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pychrono as chrono
from pychrono import fea

from cofsi.model import Model
from cofsi.multibody.beams.elements import BeamElements
from cofsi.multibody.body_points import BodyPoint
from cofsi_chrono.values import frame

_ELEMENT_MASS_FRACTION = 1e-6  # of the beam's mass, so that the elements' nodes have some


def add_elements(system: Any, bodies: Sequence[Any], model: Model, elements: BeamElements) -> list[Any]:
    """Add corotational Euler-Bernoulli elements, with each node welded to its segment. Returns the nodes."""
    beam, shape, mesh, nodes = elements.beam, elements.beam.shape, fea.ChMesh(), []
    mesh.SetAutomaticGravity(False)
    system.Add(mesh)
    for number, segment in enumerate(beam.segments):
        along = number * elements.length
        point = BodyPoint.of(model, segment.at(shape.world((along, 0, 0))))
        # Where a node is made is where it is unstrained.
        unstrained = BodyPoint(-1, tuple((shape.origin + along * shape.axes[:, 0]).tolist()))
        node = fea.ChNodeFEAxyzrot(frame(unstrained, shape.axes))
        body, local = bodies[point.body], frame(point, shape.axes)
        node.SetPos(body.TransformPointLocalToParent(local.GetPos()))
        node.SetRot(body.GetRot() * local.GetRot())
        node.SetPosDt(body.PointSpeedLocalToParent(local.GetPos()))
        node.SetAngVelParent(body.GetAngVelParent())
        mesh.AddNode(node)
        weld = chrono.ChLinkMateGeneric(*[True] * 6)
        weld.Initialize(node, body, True, chrono.ChFramed(), local)
        system.AddLink(weld)
        nodes.append(node)
    masses = _ELEMENT_MASS_FRACTION * beam.density * shape.sections(elements.stations).area
    properties = zip(elements.rigidities.tolist(), masses.tolist(), strict=True)
    for first, second, (rigidities, mass) in zip(nodes, nodes[1:], properties, strict=False):
        inertia = mass * elements.length**2
        section = fea.ChBeamSectionEulerAdvancedGeneric(*rigidities, 0, 0, 0, 0, 0, mass, inertia, 0, 0)
        # By default Chrono adds a rotary inertia that is sized for beams of some metres.
        section.SetArtificialJyyJzzFactor(elements.length**2)
        section.SetRayleighDamping(beam.damping[1], 0)
        element = fea.ChElementBeamEuler()
        element.SetNodes(first, second)
        element.SetSection(section)
        mesh.AddElement(element)
    return nodes


def add_hinge_springs(system: Any, bodies: Sequence[Any], elements: BeamElements) -> None:
    """Add a bushing at each pin of a beam with method="segments"."""
    container = chrono.ChLoadContainer()
    system.Add(container)
    for (a, b), stiffness in zip(elements.ends, elements.stiffness, strict=True):
        matrices = [chrono.ChMatrix66d(), chrono.ChMatrix66d()]
        for matrix, scale in zip(matrices, (1, elements.beam.damping[1]), strict=True):
            matrix.SetMatr(np.diag(scale * stiffness).tolist())
        spring = chrono.ChLoadBodyBodyBushingGeneric(bodies[a.body], bodies[b.body], chrono.ChFramed(), *matrices)
        spring.SetApplicationFrameA(frame(a, elements.beam.shape.axes))
        spring.SetApplicationFrameB(frame(b, elements.beam.shape.axes))
        container.Add(spring)
