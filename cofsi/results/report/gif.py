"""The animation as a GIF."""

import base64
import io
from typing import Any

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from cofsi.records import Array

_WIDTH, _HEIGHT, _CAPTION = 900, 600, 18  # pixels
_SHADES = 240  # of the palette's 256 colours
_MILLISECONDS = 60


def make_gif(film: dict[str, Any]) -> bytes:
    """Render an animation from `make_film`, with the water coloured by its speed."""
    scale = min(_WIDTH / film["size"][0], _HEIGHT / film["size"][1])
    size = np.ceil(scale * np.array(film["size"])).astype(int)
    inks = list(dict.fromkeys(["white", "black", *film["strokes"]]))
    levels = np.linspace(0, 1, _SHADES)
    ramp = [np.interp(levels, np.linspace(0, 1, len(part)), part) for part in np.transpose(film["ramp"])]
    palette = np.vstack([np.transpose(ramp), [ImageColor.getrgb(ink) for ink in inks]]).astype(np.uint8).tobytes()
    halves = np.maximum(0.55 * film["spacing"] * scale * np.arange(256) / 255 - 0.5, 0.25).tolist()
    speed, images = film["colours"][0], []

    def pixels(text: str) -> Array:
        positions = np.frombuffer(base64.b64decode(text), "<u2").reshape(-1, 2) / 65535
        return np.asarray((positions * (1, -1) + (0, 1)) * size + (0, _CAPTION))

    for frame in film["frames"]:
        images.append(image := Image.new("P", (int(size[0]), int(size[1]) + _CAPTION), _SHADES))
        image.putpalette(palette)
        pen = ImageDraw.Draw(image)
        shades, own = (
            base64.b64decode(frame["shades"])[::2],
            [halves[each] for each in base64.b64decode(frame["sizes"])],
        )
        for (x, y), shade, half in zip(pixels(frame["water"]).tolist(), shades, own, strict=True):
            pen.rectangle((x - half, y - half, x + half, y + half), shade * _SHADES // 256)
        for stroke, ends in zip(film["strokes"], frame["outlines"], strict=True):
            for segment in pixels(ends).reshape(-1, 4).tolist():
                pen.line(segment, _SHADES + inks.index(stroke), 2)
        legend = f"    red is {speed['top']:.2g} {speed['unit']}" * bool(film["spacing"])
        pen.text((6, 3), f"t = {frame['time']:.3f} s{legend}", _SHADES + 1)
    images[0].save(file := io.BytesIO(), "GIF", save_all=True, append_images=images[1:], duration=_MILLISECONDS, loop=0)
    return file.getvalue()
