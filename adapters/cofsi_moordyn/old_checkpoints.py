"""Checkpoints of cofsi 0.1, in which one instance of MoorDyn held all lines, and no line took compression."""

from collections.abc import Sequence

import numpy as np

from cofsi.moorings.network import Network
from cofsi.records import State
from cofsi_moordyn.breaking import Break
from cofsi_moordyn.line_set import LineSet
from cofsi_moordyn.system import motion_blocks


def take_over(state: State, network: Network, sets: Sequence[LineSet]) -> State:
    """Give the sets the motions of their nodes and their breaks. Returns what else the checkpoint holds."""
    if "breaks" not in state:  # the first ones held lines that had no power, could not break and felt no waves
        tensions = np.append(state["tensions"], np.zeros(len(network.lines)))
        state = state | {"tensions": tensions, "breaks": np.empty((0, 2), int), "break_times": np.empty(0)}
    blocks, points, broken = motion_blocks(state["engine"]), len(network.points), len(state["breaks"])
    if [len(block) for block in blocks] != [1] * (points + broken) + [line.segments - 1 for line in network.lines]:
        raise ValueError("MoorDyn's state has another size")
    motions, loose = np.vstack(blocks[:points] + blocks[points + broken :]), np.vstack(blocks)[points : points + broken]
    nodes = np.empty((network.size, 3))
    nodes[np.concatenate(network.nodes)] = state["nodes"]
    events = list(zip(state["breaks"].tolist(), state["break_times"].tolist(), strict=True))
    for each in sets:
        names, own = [line.name for line in each.network.lines], network.nodes_of(each.network)
        breaks = {
            number: Break(time, (2 * names.index(line.name) + side,), line.breaking_tension or 0.0)
            for number, ((index, side), time) in enumerate(events)
            if (line := network.lines[index]).name in names
        }
        fairleads = nodes[own][each.network.fairleads]
        each.restore_motions(list(breaks.values()), motions[own], loose[list(breaks)], fairleads)
    kept = {name: state[name] for name in ("forces", "tensions", "nodes", "surfaced") if name in state}
    return kept | {"fairleads": nodes[network.fairleads]}
