"""How models and results show themselves in Jupyter."""

from html import escape

from cofsi.model import Model
from cofsi.results.frames import Frames
from cofsi.results.report import sections
from cofsi.results.report.markup import image
from cofsi.results.report.setup_picture import draw_model, draw_setup
from cofsi.results.store import Record


def model_html(model: Model) -> str:
    return image(draw_model(model), "The model", 70) + _folded("Parts", f"<pre>{escape(repr(model))}</pre>")


def result_html(title: str, record: Record, frames: Frames) -> str:
    pieces = [f"<p><b>{escape(title)}</b></p>", sections.warnings(record)]
    if frames.times:
        figure = draw_setup(record.setup, record.dimension, record.solids, frames.read(len(frames.times) - 1))
        pieces.append(image(figure, "The last frame", 70))
    folded = {"Channels": sections.ranges(record), "Where the time went": sections.computing(record)}
    return "".join([*pieces, sections.power(record), *(_folded(*entry) for entry in folded.items())])


def _folded(summary: str, content: str) -> str:
    return f"<details><summary>{summary}</summary>{content}</details>"
