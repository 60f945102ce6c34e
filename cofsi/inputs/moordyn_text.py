"""Cut a MoorDyn input file into its sections and rows. It may be of version 1 or 2, and in OpenFAST's style."""

import math
import re
from dataclasses import dataclass, field

from cofsi.errors import ModelError
from cofsi.inputs import values
from cofsi.inputs.text import decode

# The first that fits a title counts.
_TITLES = {
    "types": "LINE DICTIONARY|LINE TYPES",
    "rod types": "ROD DICTIONARY|ROD TYPES",
    "bodies": "BODIES|BODY LIST|BODY PROPERTIES",
    "rods": r"\bRODS|ROD LIST|ROD PROPERTIES",
    "points": "POINTS|POINT LIST|POINT PROPERTIES|CONNECTION PROPERTIES|NODE PROPERTIES",
    "options": "OPTIONS",
    "outputs": "OUTPUT",
    "failures": "FAILURE",
    "loads": "EXTERNAL LOADS",
    "controls": "CONTROL",
    "lines": r"^\W*LINES|LINE LIST|LINE PROPERTIES",
}
_COUNTS = ("ntypes", "nconnects", "nlines", "npoints")  # rows of OpenFAST's that only count the others
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Row:
    place: str  # the file and the line, for messages
    words: list[str]

    def refuse(self, cause: str) -> ModelError:
        return ModelError(f"{self.place}: {cause}")

    def word(self, column: int, label: str) -> str:
        if column >= len(self.words):
            raise self.refuse(f"it has {len(self.words)} entries, and entry {column + 1}, {label}, is missing. Add it.")
        return self.words[column]

    def number(self, column: int, label: str) -> float:
        word = self.word(column, label)
        if not _NUMBER.fullmatch(word) or not math.isfinite(value := float(re.sub("[dD]", "e", word))):
            raise self.refuse(f"{label} is {word[:40]!r}. Give one plain number, with a decimal point if it needs one.")
        return value

    def numbers(self, first: int, labels: str) -> list[float]:
        return [self.number(column, label) for column, label in enumerate(labels.split(), start=first)]


@dataclass
class Section:
    headings: list[str] = field(default_factory=list)  # in small letters
    rows: list[Row] = field(default_factory=list)


def read_sections(path: values.PathLike) -> tuple[str, dict[str, Section]]:
    """How messages refer to the file, and every section, also those that it lacks."""
    given, content = values.file_bytes("MoorDynFile", path)
    owner = f"MoorDynFile '{given}'"
    if (text := decode(content)) is None:
        raise ModelError(f"{owner} is not text. Give MoorDyn's input file.")
    sections, kind = {name: Section() for name in _TITLES}, None
    titled: set[str] = set()
    for number, line in enumerate(text.split("\n"), start=1):
        row = Row(f"{owner}, line {number}", re.split(r"(?<!\S)(?:#\s|!|//)", line)[0].split())
        if "---" in line and line.lstrip().startswith("-"):
            kind = next((name for name, titles in _TITLES.items() if re.search(titles, line.upper())), None)
            if kind in titled and sections[kind].rows:
                raise row.refuse(f"a second section of {kind} begins. Join the two.")
            titled |= {kind or ""}
        elif kind and row.words and row.words[0].upper() != "END":
            _add(sections[kind], row, has_headings=kind not in ("options", "outputs"))
    for kind, title in (("types", "LINE TYPES"), ("points", "POINTS"), ("lines", "LINES")):
        if not sections[kind].rows:
            raise ModelError(
                f"{owner}, line {number}: the file ends with no rows under a title '--- {title} ---'. "
                "Give MoorDyn's input file, whole."
            )
    return owner, sections


def _add(section: Section, row: Row, *, has_headings: bool) -> None:
    if has_headings and not section.rows:
        if row.words[0].startswith("(") or "".join(row.words[1:2]).lower() in _COUNTS:
            return
        if len(list(filter(_NUMBER.fullmatch, row.words))) < (1 if section.headings else 3):
            section.headings = section.headings or [word.lower() for word in row.words]
            return
    section.rows.append(row)
