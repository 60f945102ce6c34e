"""The static forces on the lumped masses of joined lines, and their stiffness. Friction is left out."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from cofsi.model import Line, Model
from cofsi.moorings.bending import MOST_SHORTENING, bending_forces, bending_stiffness, greatest_compression
from cofsi.moorings.network import Network
from cofsi.records import Array


class Material(NamedTuple):
    """Of each segment."""

    ea: Array  # N
    ei: Array  # N m²
    compression: Array  # the greatest, N


class Loads(NamedTuple):
    forces: Array  # on each node, N
    tensions: Array  # of each segment, N
    support: Array  # the vertical stiffness that the bed and the surface give each node, N/m


def wet_weight(model: Model, line: Line) -> float:
    """Under water, N/m."""
    return model.gravity * (line.mass_per_length - model.density * line.area)


def is_rod(model: Model, line: Line) -> bool:
    """Whether bending, more than weight, sets its shape: its bending length (EI / w)^(1/3) is over L / 10."""
    tenth = line.length / 10
    return line.ei > abs(wet_weight(model, line)) * tenth * tenth * tenth


class LumpedLines:
    def __init__(self, network: Network) -> None:
        self._network, model, lines = network, network.model, network.lines
        self._first, self._second = (np.concatenate([nodes[cut] for nodes in network.nodes]) for cut in np.s_[:-1, 1:])
        table = [(line.length, line.segments, line.diameter, line.mass_per_length, line.area) for line in lines]
        counts = [line.segments for line in lines]
        self.line_lengths, segments, self._diameters, masses, areas = np.repeat(table, counts, axis=0).T
        self.lengths = self.line_lengths / segments
        materials = [(line.ea, line.ei, greatest_compression(line)) for line in lines]
        self.material = Material(*np.repeat(materials, counts, axis=0).T)
        # Each bend lies between this segment and the next.
        self._bends = np.setdiff1d(np.flatnonzero(self.material.ei), np.cumsum(counts) - 1)
        self._bend_nodes = np.column_stack([self._first, self._second, np.roll(self._second, -1)])[self._bends]
        self.masses = self._to_nodes(masses * self.lengths)  # kg
        self._lifts, self._weights = model.gravity * model.density * areas * self.lengths, model.gravity * self.masses
        for node, junction in network.junctions.items():
            self._weights[node] += network.weight(junction)
            self.masses[node] += junction.mass
        # To take compression in MoorDyn, a line is shorter and thicker there, which leaves it 1 % less area on the bed.
        bearing = self._diameters * self.lengths * np.sqrt(1 - MOST_SHORTENING * (self.material.ei > 0))
        self._bed = self._to_nodes(network.bed().stiffness * bearing)
        self._floor = -np.inf if model.floor is None else model.floor
        self.load = float(np.abs(self._weights).sum() + self._lifts.sum())  # N

    def loads(self, nodes: Array, material: Material) -> Loads:
        spans, stretched = self._spans(nodes)
        tensions = self._tensions(stretched, material)[0]
        pulls = spans * (tensions / stretched)[:, None]
        forces = np.column_stack(
            [
                np.bincount(self._first, pull, len(nodes)) - np.bincount(self._second, pull, len(nodes))
                for pull in pulls.T
            ]
        )
        if self._has_bending(material):
            np.add.at(forces, self._bend_nodes, bending_forces(self._bend_spans(spans), material.ei[self._bends]))
        # A segment's wet share goes by the heights of its lowest and highest rims.
        rise = np.abs(spans[:, 2]) + self._diameters * np.hypot(spans[:, 0], spans[:, 1]) / stretched + 1e-300
        wet = 0.5 + (self._network.level - nodes[self._first, 2] - spans[:, 2] / 2) / rise
        sunk = np.maximum(self._floor - nodes[:, 2], 0)
        forces[:, 2] += self._to_nodes(self._lifts * np.clip(wet, 0, 1)) - self._weights + self._bed * sunk
        support = self._bed * (sunk > 0) + self._to_nodes(self._lifts / rise * (np.abs(wet - 0.5) < 0.5))
        return Loads(forces, tensions, support)

    def stiffness(self, nodes: Array, material: Material, diagonal: Array, *, is_exact: bool) -> sparse.csc_matrix:
        """For x, y and z of each node in turn, with this `diagonal` added, N/m.

        Unless it `is_exact`, it leaves out what compression and bending moments take away, and is never indefinite.
        """
        spans, stretched = self._spans(nodes)
        tensions, slopes = self._tensions(stretched, material)
        if not is_exact:
            tensions = np.maximum(tensions, 0)
        axes, across = spans / stretched[:, None], (tensions / stretched)[:, None, None]
        blocks = ((slopes / self.lengths)[:, None, None] - across) * axes[:, :, None] * axes[:, None]
        blocks += across * np.eye(3)
        elements = [(np.column_stack([self._first, self._second]), np.block([[blocks, -blocks], [-blocks, blocks]]))]
        if self._has_bending(material):
            bends = bending_stiffness(self._bend_spans(spans), material.ei[self._bends], is_exact=is_exact)
            elements.append((self._bend_nodes, bends))
        rows, columns, entries = [np.arange(nodes.size)], [np.arange(nodes.size)], [diagonal.ravel()]
        for own, matrices in elements:
            indices = (3 * own[:, :, None] + np.arange(3)).reshape(len(own), -1)
            rows.append(np.repeat(indices, indices.shape[1], axis=1).ravel())
            columns.append(np.tile(indices, indices.shape[1]).ravel())
            entries.append(matrices.ravel())
        places = np.concatenate(rows), np.concatenate(columns)
        return sparse.csc_matrix((np.concatenate(entries), places), (nodes.size, nodes.size))

    def safe_share(self, step: Array) -> float:
        """Of this step of the nodes, that turns no segment with bending stiffness by more than 0.25 rad."""
        turns = np.linalg.norm(step[self._second] - step[self._first], axis=1) / self.lengths
        return float(0.25 / turns[self.material.ei > 0].max(initial=1e-300))

    def _tensions(self, stretched: Array, material: Material) -> tuple[Array, Array]:
        """Of each segment, and their derivatives by the strain, N."""
        elastic = material.ea * (stretched / self.lengths - 1)
        return np.maximum(elastic, -material.compression), material.ea * (elastic > -material.compression)

    def _spans(self, nodes: Array) -> tuple[Array, Array]:
        spans = nodes[self._second] - nodes[self._first]
        return spans, np.linalg.norm(spans, axis=1) + 1e-300

    def _has_bending(self, material: Material) -> bool:
        return bool(len(self._bends) and material.ei.any())

    def _bend_spans(self, spans: Array) -> Array:
        return np.stack([spans[self._bends], spans[self._bends + 1]], axis=1)

    def _to_nodes(self, shares: Array) -> Array:
        """Half of each segment's to each of its nodes."""
        first, second = (np.bincount(ends, shares, self._network.size) for ends in (self._first, self._second))
        return (first + second) / 2
