"""Beams in Chrono. Their mass is in the blocks, which are rigid bodies like any other."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pychrono as chrono
from pychrono import fea

from cofsi.model import Model
from cofsi.multibody.beams.elements import BeamElements
from cofsi.multibody.body_points import BodyPoint
from cofsi_chrono.values import frame

_TRACE = 1e-6  # of the beam's mass is left to its elements, so that their nodes have some


def add_elements(system: Any, bodies: Sequence[Any], model: Model, elements: BeamElements) -> list[Any]:
    """Corotational elements, with each node welded to its block. Returns the nodes."""
    beam, bar, mesh, nodes = elements.beam, elements.beam.shape, fea.ChMesh(), []
    mesh.SetAutomaticGravity(False)
    system.Add(mesh)
    for number, block in enumerate(beam.segments):
        along = number * elements.length
        anchor = BodyPoint.of(model, block.at(bar.world((along, 0, 0))))
        # Where a node is made is where it is unstrained.
        node = fea.ChNodeFEAxyzrot(
            frame(BodyPoint(-1, tuple((bar.origin + along * bar.axes[:, 0]).tolist())), bar.axes)
        )
        body, own = bodies[anchor.body], frame(anchor, bar.axes)
        node.SetPos(body.TransformPointLocalToParent(own.GetPos()))
        node.SetRot(body.GetRot() * own.GetRot())
        node.SetPosDt(body.PointSpeedLocalToParent(own.GetPos()))
        node.SetAngVelParent(body.GetAngVelParent())
        mesh.AddNode(node)
        weld = chrono.ChLinkMateGeneric(*[True] * 6)
        weld.Initialize(node, body, True, chrono.ChFramed(), own)
        system.AddLink(weld)
        nodes.append(node)
    masses = _TRACE * beam.density * bar.sections(elements.stations).area
    for first, second, rigidities, mass in zip(
        nodes, nodes[1:], elements.rigidities.tolist(), masses.tolist(), strict=False
    ):
        section = fea.ChBeamSectionEulerAdvancedGeneric(
            *rigidities, 0, 0, 0, 0, 0, mass, mass * elements.length**2, 0, 0
        )
        # By default Chrono adds a rotary inertia that is sized for beams of some metres.
        section.SetArtificialJyyJzzFactor(elements.length**2)
        section.SetRayleighDamping(beam.damping[1], 0)
        element = fea.ChElementBeamEuler()
        element.SetNodes(first, second)
        element.SetSection(section)
        mesh.AddElement(element)
    return nodes


def add_hinge_springs(system: Any, bodies: Sequence[Any], elements: BeamElements) -> None:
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
