"""The points of a sweep, one small JSON file each. docs/scaling.md gives the format."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from cofsi.errors import ModelError
from cofsi.results import hdf
from cofsi.sweeps.workers import Answer, Point


class Store:
    def __init__(self, out: Path, version: str) -> None:
        """`version` stands for the case's code."""
        self._folder, self._version, self.stale = out.absolute() / "points", version, 0
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ModelError(f"sweep: out='{out}' cannot be made a folder ({error}). Choose another.") from error

    def read(self, point: Point) -> Answer | None:
        """Its answer, if it has finished. A damaged file is computed again."""
        path, answer = self._path(point), None
        with suppress(FileNotFoundError, json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
            content = json.loads(path.read_bytes())
            hdf.refuse_newer(path, content["format_version"])
            if not content["error"]:
                self.stale += content["case"] != self._version
                answer = Answer(content["numbers"], "", content["warnings"])
        return answer

    def write(self, point: Point, answer: Answer) -> None:
        content = {"format_version": hdf.FORMAT_VERSION, "case": self._version, "parameters": point, **asdict(answer)}
        hdf.write_whole(self._path(point), json.dumps(content).encode())

    def _path(self, point: Point) -> Path:
        plain = {name: identity(value) for name, value in point.items()}
        return self._folder / f"{hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:24]}.json"


def identity(value: object) -> str:
    """2 is 2.0, and 0.1 + 0.2 is 0.3."""
    return f"{value:.12g}" if isinstance(value, float) else repr(value)
