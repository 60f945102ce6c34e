"""The display of a result in Jupyter."""

from html import escape

from cofsi.model.picture import folded, image
from cofsi.model.picture.figure import draw_setup
from cofsi.results.frames import Frames
from cofsi.results.report import sections
from cofsi.results.store import Record


def result_html(title: str, record: Record, frames: Frames) -> str:
    pieces = [f"<p><b>{escape(title)}</b></p>", sections.warnings(record)]
    if frames.times:
        figure = draw_setup(record.setup, record.dimension, record.solids, frames.read(len(frames.times) - 1))
        pieces.append(image(figure, "The last frame", 70))
    details = {"Channels": sections.ranges(record), "Where the time went": sections.computing(record)}
    return "".join([*pieces, sections.power(record), *(folded(*entry) for entry in details.items())])
