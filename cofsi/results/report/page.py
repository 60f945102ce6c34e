"""The report's HTML. Whatever a user wrote is escaped."""

import base64
import io
import json
import warnings
from collections.abc import Iterable, Sequence
from html import escape
from importlib import resources
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from cofsi.records import Array
from cofsi.results import folder, hdf, plots
from cofsi.results.frames import Frames
from cofsi.results.report.film import make_film
from cofsi.results.store import Record

_PLAYER = """<h2>Animation</h2>
<canvas id="view" role="img" aria-label="The water and the solids"></canvas>
<div class="controls">
<button id="play">Pause</button> <input id="frame" type="range" min="0" value="0" aria-label="Frame">
<output id="clock"></output>
<select id="colour" aria-label="Colour"></select> <span id="low"></span><span id="scale"></span><span id="high"></span>
</div>"""


def write_report(path: Path, record: Record, frames: Frames, title: str) -> None:
    time, series = record.rows[:, 0], plots.nonzero(record.series())
    body = [f"<h1>{escape(title)}</h1>", *(f'<p class="warning">{escape(text)}</p>' for text in _warnings(record))]
    if frames.times:
        # With no "<" left in it, no name can end the script.
        film = json.dumps(make_film(record, frames), allow_nan=False).replace("<", "\\u003c")
        body += [_PLAYER, f'<script id="film" type="application/json">{film}</script>']
        body.append(f"<script>{_asset('player.js')}</script>")
    if series:
        images = "".join(_plot(time, group) for group in plots.grouped(series))
        numbers = [
            (channel.name, channel.unit, *(f"{measure(values):.5g}" for measure in (np.min, np.mean, np.max)))
            for channel, values in series
        ]
        body += ["<h2>Time series</h2>", f'<div class="plots">{images}</div>']
        body.append(_table(numbers, ("channel", "unit", "least", "mean", "greatest")))
    stats = [
        (name.replace("_", " "), f"{value:,}" if isinstance(value, int) else f"{value:.4g}")
        for name, value in record.stats.items()
    ]
    body += ["<h2>Run</h2>", _table([("status", record.status), *stats]), "<h2>Provenance</h2>"]
    body.append(_table(record.provenance.items()))
    head = f'<meta charset="utf-8">{folder.REPORT_MARK}<meta name="viewport" content="width=device-width">'
    head += f"<title>{escape(title)}</title><style>{_asset('style.css')}</style>"
    page = f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n' + "\n".join(body) + "\n</body></html>\n"
    path.parent.mkdir(parents=True, exist_ok=True)
    hdf.write_whole(path, page.encode(errors="replace"))


def _warnings(record: Record) -> list[str]:
    found = [] if record.status == "finished" else [f"This run is {record.status}. {record.error or ''}"]
    return [*found, *record.warnings]


def _asset(name: str) -> str:
    return resources.files("cofsi.results.report").joinpath(name).read_text(encoding="utf-8")


def _plot(time: Array, group: Sequence[plots.Series]) -> str:
    figure, image = Figure(figsize=(5.4, 2.3), layout="constrained"), io.BytesIO()
    plots.draw(figure.add_subplot(), time, group)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the table below has the name in full
        figure.savefig(image, format="png", dpi=130)
    label = escape(", ".join(channel.name for channel, _ in group))
    return f'<img alt="{label}" src="data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}">'


def _table(rows: Iterable[Sequence[str]], headings: Sequence[str] = ()) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    return (
        "<table>" + (line(headings, "th") if headings else "") + "".join(line(row, "td") for row in rows) + "</table>"
    )
