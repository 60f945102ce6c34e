"""Snap loads: whether the segments and the exchange step resolve the lines' peak tensions.

Segments: a change of tension runs along a line at c = sqrt(EA / m), so what an end gains in the time l / c is the
difference between neighbouring segments of length l. The segments smooth such a front, as does their damping, which
grows with l. In snaps of chains and ropes with 3 to 120 segments, the peak came out low by about twice that gain.

Exchange step: a fairlead moves at constant velocity through each step, and so is off by up to half of the change Δv
between steps. With the line's impedance sqrt(EA m), that sends a spurious tension of sqrt(EA m) Δv / 2 along it.
"""

import math
from collections.abc import Container

import numpy as np

from cofsi.moorings.network import Network
from cofsi.records import Array, Finding, State

PEAK_TOLERANCE = 0.1  # the error that gives a warning, as a fraction of a line's peak tension
_ROWS_AT_ONCE = 2000  # NumPy's calls would cost more than MoorDyn's time steps if they were made for each


class SnapLoadMonitor:
    def __init__(self, network: Network) -> None:
        self._network, lines = network, network.lines
        self._transits = [line.length / line.segments * math.sqrt(line.mass_per_length / line.ea) for line in lines]
        self._impedances = np.array([math.sqrt(line.ea) * math.sqrt(line.mass_per_length) for line in lines])  # N s/m
        # For each line, the greatest so far (N) and its time (s): of the tension, its gain, and the spurious one.
        self._records = np.zeros((3, len(lines), 2))
        self._recent = np.empty((0, 1 + 2 * len(lines)))  # times and tensions of the last transit
        self._pending: list[tuple[list[float], Array, Array, Array]] = []
        self._rows = 0

    def add(self, times: list[float], tensions: Array, changes: Array, forces: Array) -> None:
        """One exchange step: the tension at each end (N) at these times (s).

        For each fairlead, `changes` has its change of velocity since the last step (m/s), and `forces` its load (N).
        """
        self._pending.append((times, tensions, changes, forces))
        self._rows += len(tensions)
        if self._rows >= _ROWS_AT_ONCE:
            self._take_pending()

    def peaks(self) -> Array:
        """Each line's peak tension (N) and its time (s)."""
        self._take_pending()
        return np.asarray(self._records[0])

    def findings(self, broken: Container[str]) -> list[Finding]:
        """Warnings of unresolved peaks. The recoil of the lines that are named in `broken` is of no concern."""
        self._take_pending()
        texts = []
        records = zip(self._network.lines, *self._records, strict=True)
        for line, (peak, _), (gain, gain_time), (spurious, when) in records:
            # Lumped masses cannot tell loads apart that are less than their own weight.
            weight = self._network.model.gravity * line.mass_per_length * line.length / line.segments
            limit = max(PEAK_TOLERANCE * peak, weight)
            if spurious > limit:
                texts.append(
                    f"At t = {when:.4g} s the exchange step was too long for Line {line.name!r}: the change of a "
                    f"fairlead's velocity from one step to the next gave a spurious tension of {spurious:.3g} N, "
                    f"beside a peak of {peak:.3g} N. Use a time step {math.ceil(2 * spurious / limit)} times shorter."
                )
            elif gain > max(PEAK_TOLERANCE * peak / 2, weight) and line.name not in broken:
                texts.append(
                    f"At t = {gain_time:.4g} s Line {line.name!r} had a snap load that its {line.segments} segments do "
                    f"not resolve: the tension rose by {gain:.3g} N in the time that it takes to pass one. Its "
                    f"greatest tension, {peak:.3g} N, may be too low by a tenth or more. Double the segments until "
                    "that settles."
                )
        return [Finding(text, warns=True) for text in texts]

    def forget(self) -> None:
        """Count the greatest values from now on."""
        self._take_pending()
        self._records[:] = 0

    def state(self) -> State:
        self._take_pending()
        return {"records": self._records.copy(), "recent": self._recent.copy()}

    def restore(self, state: State) -> None:
        self._records, self._recent, self._pending, self._rows = state["records"].copy(), state["recent"].copy(), [], 0

    def _take_pending(self) -> None:
        if not self._pending:
            return
        samples, tensions, changes, forces = zip(*self._pending, strict=True)
        self._pending, self._rows = [], 0
        times, ends = np.concatenate(samples), np.array([each[-1] for each in samples])
        rows = np.vstack([self._recent, np.column_stack([times, np.vstack(tensions)])])
        for end, series in enumerate(rows[:, 1:].T):
            new, before = series[-len(times) :], np.interp(times - self._transits[end // 2], rows[:, 0], series)
            self._record(0, end // 2, new, times)
            self._record(1, end // 2, new - before, times)
        self._recent = rows[max(np.searchsorted(rows[:, 0], times[-1] - max(self._transits)) - 1, 0) :]
        loads = np.array(forces)
        magnitudes = np.linalg.norm(loads, axis=2) + 1e-300
        along = np.abs((np.nan_to_num(np.array(changes)) * loads).sum(axis=2)) / magnitudes
        for line, change in zip(self._network.fairlead_lines, along.T, strict=True):
            self._record(2, line, self._impedances[line] * change / 2, ends)

    def _record(self, kind: int, line: int, values: Array, times: Array) -> None:
        if values[best := values.argmax()] > self._records[kind, line, 0]:
            self._records[kind, line] = values[best], times[best]
