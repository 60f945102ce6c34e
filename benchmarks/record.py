"""What has been measured: one JSON file for each case and scheme, and the figures drawn from them."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.outcome import Curve, Outcome
from cofsi.results.provenance import hardware

_MOST_POINTS = 400
_STYLES: dict[str, dict[str, Any]] = {
    "default": {"linewidth": 1.5, "zorder": 3},
    "classic": {"linewidth": 0.8, "color": "0.55", "zorder": 2},
}


class Records:
    """Kept under `root`, which is laid out like the repository."""

    def __init__(self, root: Path) -> None:
        self.root, self._folder = root, root / "benchmarks" / "measured"

    def read(self, case: str, scheme: str) -> dict[str, Any] | None:
        path = self._folder / f"{case}.{scheme}.json"
        return json.loads(path.read_text(encoding="utf-8")) if path.is_file() else None

    def write(self, case: str, scheme: str, outcome: Outcome) -> None:
        content = {
            "hardware": hardware(),
            "measures": [asdict(measure) | {"value": float(f"{measure.value:.4g}")} for measure in outcome.measures],
            "curves": [{label: _thinned(curve) for label, curve in panel.curves.items()} for panel in outcome.panels],
        }
        self._folder.mkdir(parents=True, exist_ok=True)
        lines = ",\n".join(
            f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in content.items()
        )
        (self._folder / f"{case}.{scheme}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")

    def figure_path(self, case: str) -> Path:
        return self.root / "docs" / "figures" / f"{case}.png"

    def draw(self, case: str, schemes: tuple[str, ...], outcome: Outcome) -> None:
        """The outcome's references, with the recorded curves of every scheme."""
        if not outcome.panels:
            return
        figure = Figure(figsize=(max(4.6 * len(outcome.panels), 7), 3.3), layout="constrained")
        records = {scheme: record for scheme in schemes if (record := self.read(case, scheme))}
        for place, panel in enumerate(outcome.panels):
            axes = figure.add_subplot(1, len(outcome.panels), place + 1, xlabel=panel.x_label, ylabel=panel.y_label)
            if panel.band:
                axes.fill_between(*panel.band, color="C1", alpha=0.3, linewidth=0, label=panel.reference_label)
            if panel.reference:
                marks: dict[str, Any] = (
                    {"marker": "o", "markersize": 3, "linestyle": ""} if len(panel.reference[0]) < 150 else {}
                )
                axes.plot(
                    *panel.reference, color="black", linewidth=0.8, label=panel.reference_label, zorder=4, **marks
                )
            for scheme, record in records.items():
                for number, (label, curve) in enumerate(record["curves"][place].items()):
                    dashes = ("-", "--", ":")[number % 3] if scheme == "classic" else "-"
                    axes.plot(
                        *curve, linestyle=dashes, label=", ".join(filter(None, (scheme, label))), **_STYLES[scheme]
                    )
            axes.legend(fontsize="small", frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
        self.figure_path(case).parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(self.figure_path(case), dpi=80, metadata={"Software": None})


def _thinned(curve: Curve) -> list[list[float]]:
    """Few enough points to keep in git: the lowest and the highest of each stretch."""
    x, y = curve
    stretches = np.array_split(np.arange(len(x)), min(len(x), _MOST_POINTS // 2))
    kept = np.unique([[stretch[y[stretch].argmin()], stretch[y[stretch].argmax()]] for stretch in stretches])
    return [[float(f"{value:.{digits}g}") for value in axis[kept]] for axis, digits in ((x, 6), (y, 4))]
