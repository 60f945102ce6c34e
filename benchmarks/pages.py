"""Write the measured figures into the docs."""

import math
import re

from benchmarks import catalogue
from benchmarks.outcome import Measure
from benchmarks.record import Records

PAGES = {
    "validation.md": catalogue.VALIDATION,
    "performance.md": catalogue.PERFORMANCE,
    "scaling.md": catalogue.SCALING,
}
START, END = "<!-- From here on written by `python -m benchmarks`. -->", "<!-- End of what it writes. -->"


def write_pages(records: Records) -> None:
    """Replace what stands between the two marks of each page, and keep the rest."""
    for name, cases in PAGES.items():
        path = records.root / "docs" / name
        old = path.read_text(encoding="utf-8") if path.is_file() else ""
        if START not in old:
            old += f"{START}\n{END}\n"
        before, after = re.split(f"{re.escape(START)}.*{re.escape(END)}", old, flags=re.DOTALL)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(before + generated(records, cases) + after, encoding="utf-8")


def generated(records: Records, cases: tuple[str, ...]) -> str:
    sections, machines, misses = [], set(), []
    for case in cases:
        module = catalogue.module(case)
        found = {scheme: record for scheme in module.SCHEMES if (record := records.read(case, scheme))}
        measures = {scheme: [Measure(**entry) for entry in record["measures"]] for scheme, record in found.items()}
        machines |= {record["hardware"] for record in found.values()}
        misses += [f"`{case}`: {measure.name}" for measure in measures.get("default", ()) if not measure.passes]
        title, _, method = str(module.__doc__).partition("\n")
        sections += [f"## {title.rstrip('.')}", f"`python -m benchmarks {case}`", method.strip()]
        sections.append(table(measures) if measures else "Not measured.")
        if measures and records.figure_path(case).is_file():
            sections.append(f"![{title}](figures/{case}.png)")
    summary = (
        f"Measured on: {'; '.join(sorted(machines)) or 'nothing yet'}. Bars missed: {'; '.join(misses) or 'none'}."
    )
    return "\n\n".join([START, summary, *sections, END])


def table(measures: dict[str, list[Measure]]) -> str:
    """Only the default scheme is held to the bars."""
    headings = ["Measured"] if list(measures) == ["default"] else [f"`{scheme}`" for scheme in measures]
    lines = [f"| | {' | '.join(headings)} | Bar |", "|---" * (len(measures) + 2) + "|"]
    for measure in next(iter(measures.values())):
        cells = []
        for scheme, own in measures.items():
            same = next((other for other in own if other.name == measure.name), None)
            mark = " **miss**" if same and scheme == "default" and not same.passes else ""
            cells.append("" if same is None else _shown(same.value) + mark)
        lines.append(
            f"| {', '.join(filter(None, (measure.name, measure.unit)))} | {' | '.join(cells)} | {measure.bar} |"
        )
    return "\n".join(lines)


def _shown(value: float) -> str:
    return "none" if math.isnan(value) else f"{float(f'{value:.3g}'):g}"
