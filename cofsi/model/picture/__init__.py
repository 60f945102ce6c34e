"""The drawing of a model's set-up, for Jupyter, `cofsi check` and the report."""

import base64
import io
import warnings
from html import escape
from typing import TYPE_CHECKING

from cofsi.model.model_data import ModelData

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def model_html(model: ModelData) -> str:
    """The drawing of the model and the list of its parts, as Jupyter shows them."""
    from cofsi.model.picture.figure import draw_model  # Matplotlib takes a second to import

    return image(draw_model(model), "The model", 70) + folded("Parts", f"<pre>{escape(repr(model))}</pre>")


def image(figure: "Figure", label: str, dpi: int = 130) -> str:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables have the names in full
        figure.savefig(file := io.BytesIO(), format="png", dpi=dpi, bbox_inches="tight")
    source = f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
    return f'<img alt="{escape(label)}" style="max-width: 100%" src="{source}">'


def folded(summary: str, content: str) -> str:
    return f"<details><summary>{summary}</summary>{content}</details>"
