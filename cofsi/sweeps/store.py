"""The points of a sweep, one small JSON file each. docs/scaling.md gives the format."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from cofsi.errors import ModelError, SimulationError
from cofsi.results import hdf
from cofsi.running.dependencies import Dependencies, changes, file_digest
from cofsi.running.dependencies.first_release import text_and_numbers
from cofsi.running.dependencies.record import digest
from cofsi.sweeps.workers import Job, Outcome, Point

_CORRUPT = (FileNotFoundError, json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError, AttributeError)


class Store:
    """The stored points of the current case. Those of an earlier case are archived, and reused if that case returns."""

    def __init__(self, out: Path, job: Job) -> None:
        self._out, self._case = out.absolute(), job.expected
        self._text = json.dumps(asdict(job.expected)).encode()
        # A built-in case states its fingerprint in cofsi 0.1, or None if those points are no longer valid.
        is_ours = hasattr(type(job.case), "as_first_released")
        kept = job.case.as_first_released if is_ours else text_and_numbers(job.case, "it")  # type: ignore[attr-defined]
        self._released_fingerprint = digest(json.dumps(kept, default=float).encode())
        self._file_digest, self._change_since = cache(file_digest), cache(self._change_of_case)
        self.outdated: list[str] = []  # for each point that is there but cannot be used, the reason
        self.adopted = 0  # points of cofsi 0.1 that are used for the first time
        self.unseen: set[str] = set()  # files that a worker has read for a kept point, and this machine lacks
        try:
            (self._out / "points").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ModelError(f"sweep: out='{out}' cannot be made a folder ({error}). Choose another.") from error
        self._earlier: dict[str, list[Path]] = {}
        for path in sorted(self._out.glob("earlier/*-*.json")):
            self._earlier.setdefault(path.stem.partition("-")[0], []).append(path)

    def read(self, point: Point) -> Outcome | None:
        """The stored outcome of a point, or None if it must be computed, as when its file is damaged."""
        latest, reasons = self._path(point), []
        for path in (latest, *self._earlier.get(latest.stem, ())):
            with suppress(*_CORRUPT):
                content = json.loads(path.read_bytes())
                hdf.refuse_newer(path, content["format_version"])
                if content["error"] or (path != latest and "dependencies" not in content):
                    continue
                if reason := self._change(content):
                    reasons.append(reason)
                    continue
                outcome = Outcome(content["numbers"], "", content["warnings"])
                self.unseen.update(content.get("unseen", ()))
                if "dependencies" not in content:
                    self.adopted += 1
                    with suppress(OSError):  # the folder may be read-only
                        self._adopt(path, content)
                return outcome
        self.outdated += reasons[:1]
        return None

    def write(self, point: Point, outcome: Outcome) -> None:
        unseen = [path for path, content in outcome.files.items() if content and not os.path.exists(path)]
        content = {
            "format_version": hdf.FORMAT_VERSION,
            "case": self._released_fingerprint,
            "dependencies": digest(self._text) if outcome.matches_case else None,
            "files": {path: content for path, content in outcome.files.items() if path not in unseen},
            "unseen": unseen,
            "parameters": point,
            **{name: getattr(outcome, name) for name in ("numbers", "error", "warnings")},
        }
        try:
            self._write_case()
            self._archive(self._path(point))
            hdf.write_atomic(self._path(point), json.dumps(content).encode())
        except OSError as error:
            raise SimulationError(
                f"sweep: a point cannot be written to '{self._out}': {error.strerror or error}. The points before it "
                f"are kept. {hdf.remedy(error)}, and call sweep again."
            ) from error

    def _change(self, content: dict[str, Any]) -> str | None:
        """Why a stored point does not belong to the current case, or None if it does."""
        if "dependencies" not in content:
            return None if content["case"] == self._released_fingerprint else "its code or its numbers have changed"
        if content["dependencies"] is None:
            return "the worker had other values"
        edited = (path for path, old in content["files"].items() if self._file_digest(path) != old)
        return self._change_since(content["dependencies"]) or next((f"'{path}' has changed" for path in edited), None)

    def _change_of_case(self, name: str) -> str | None:
        if name == digest(self._text):
            return None
        try:
            old = Dependencies(**json.loads((self._out / "cases" / f"{name}.json").read_bytes()))
        except _CORRUPT:
            return "it is not the same"
        now = self._case.versions
        upgrades = (
            f"{key} was {was} and is now {now[key]}" for key, was in old.versions.items() if now.get(key, was) != was
        )
        return next(upgrades, None) or next(map(str, changes(old, self._case)), None)

    def _adopt(self, path: Path, content: dict[str, Any]) -> None:
        """Give a point of cofsi 0.1 the present dependencies, so that their next change is noticed."""
        self._write_case()
        added = {"dependencies": digest(self._text), "files": self._case.files}
        hdf.write_atomic(path, json.dumps(content | added).encode())

    def _write_case(self) -> None:
        path = self._out / "cases" / f"{digest(self._text)}.json"
        if not path.is_file():
            path.parent.mkdir(exist_ok=True)
            hdf.write_atomic(path, self._text)

    def _archive(self, path: Path) -> None:
        with suppress(*_CORRUPT):
            if not json.loads(content := path.read_bytes())["error"]:
                (self._out / "earlier").mkdir(exist_ok=True)
                hdf.write_atomic(self._out / "earlier" / f"{path.stem}-{digest(content)}.json", content)

    def _path(self, point: Point) -> Path:
        plain = {name: identity(value) for name, value in point.items()}
        key = hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:24]
        return self._out / "points" / f"{key}.json"


def identity(value: object) -> str:
    """A parameter value's key, rounded so that 2 equals 2.0 and 0.1 + 0.2 equals 0.3."""
    return f"{value:.12g}" if isinstance(value, float) else repr(value)
