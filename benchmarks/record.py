"""What has been measured: one JSON file for each case and scheme."""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.catalogue import Case
from benchmarks.outcome import Curve, Measure, Outcome
from benchmarks.provenance import Provenance

_MOST_POINTS = 400


@dataclass(frozen=True)
class Record:
    provenance: Provenance
    measures: list[Measure]
    curves: list[dict[str, list[list[float]]]]  # for each panel, by label

    @classmethod
    def of(cls, outcome: Outcome, provenance: Provenance) -> "Record":
        return cls(
            provenance,
            [replace(measure, value=float(f"{measure.value:.4g}")) for measure in outcome.measures],
            [{label: _thinned(curve) for label, curve in panel.curves.items()} for panel in outcome.panels],
        )


class Records:
    """The records and figures under `root`, which is laid out like the repository."""

    def __init__(self, root: Path) -> None:
        self.root, self._folder = root, root / "benchmarks" / "measured"

    def read(self, case: str, scheme: str = "default") -> Record | None:
        path = self._folder / f"{case}.{scheme}.json"
        content = json.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}
        if "provenance" not in content:  # none, or one that version 0.1 left in the folder of `--out`
            return None
        measures = [Measure(**entry) for entry in content["measures"]]
        return Record(Provenance(**content["provenance"]), measures, content["curves"])

    def by_scheme(self, case: Case) -> dict[str, Record]:
        return {scheme: record for scheme in case.schemes if (record := self.read(case.name, scheme))}

    def write(self, case: str, scheme: str, record: Record) -> None:
        """Replace the file in one step, so that a killed run leaves no half of one."""
        lines = ",\n".join(f'"{key}": {json.dumps(part, ensure_ascii=False)}' for key, part in asdict(record).items())
        self._folder.mkdir(parents=True, exist_ok=True)
        partial = self._folder / f"{case}.{scheme}.partial"
        partial.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
        partial.replace(partial.with_suffix(".json"))

    def figure_path(self, case: str) -> Path:
        return self.root / "docs" / "figures" / f"{case}.png"


def _thinned(curve: Curve) -> list[list[float]]:
    """Few enough points to keep in git: the lowest and the highest of each interval."""
    x, y = curve
    intervals = np.array_split(np.arange(len(x)), min(len(x), _MOST_POINTS // 2))
    kept = np.unique([[interval[y[interval].argmin()], interval[y[interval].argmax()]] for interval in intervals])
    return [[float(f"{value:.{digits}g}") for value in axis[kept]] for axis, digits in ((x, 6), (y, 4))]
