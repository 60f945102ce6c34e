"""Split a text file into cells. Every kind of table is read from such a sheet."""

import re
from dataclasses import dataclass

from cofsi import arguments
from cofsi.errors import ModelError
from cofsi.inputs.tables import dialects
from cofsi.inputs.text import read_text

# A spreadsheet's #N/A and #DIV/0! start no comment, and nor does the percent sign of a number or a corner cell.
_COMMENT = re.compile(r"""^\s*(?:"#|%(?![;,|]))|(?:^|\s)(?:#(?![A-Z/]+[!?0]|N/A)|!|//)|(?<!\s)\s+%(?=[^%]*[^\W\d])""")
_SPACED_PERCENT = re.compile(r"(?<=\d) %")
_CONTENT = re.compile(r"[^\s,;|\"=_*+-]")
_SAMPLE_LINES = 200


@dataclass(frozen=True)
class Sheet:
    source: str  # how messages refer to the file
    lines: dict[int, str]  # by their numbers, from 1
    separator: str  # a space stands for any run of white space
    rows: dict[int, list[str]]  # the cells of each line that holds more than a comment, with empty ones at its end

    def refuse(self, line: int, text: str) -> ModelError:
        return ModelError(f"{self.source}, line {line}: {text}")

    def heading_cells(self, line: int, separator: str | None = None) -> list[str]:
        """The cells of a line of headings, which may be a comment. A unit in brackets stays with its name."""
        separator, text = separator or self.separator, self.lines[line].strip(" ").lstrip("#%!/").strip(" ")
        if text.startswith('("') and text.endswith('")'):  # as Fluent writes them
            text = text[1:-1]
        if separator == " " and not text.startswith(("(", "[")):
            text = re.sub(r"(?<!\s)\s+(?=[(\[])", "", text)
        return [cell.lstrip("#").strip() or cell for cell in dialects.split(text, separator)]

    def is_truncated(self, line: int, cells: list[str]) -> bool:
        """Whether the file ends, without a line end, within the last of these numbers of one fixed format."""
        if line != len(self.lines) or len(cells) < 8 or not self.lines[line].endswith(cells[-1]):
            return False
        *usual, last = (re.sub(r"\d", "0", cell.lstrip("+-0123456789")).replace("-", "+") for cell in cells[-50:])
        return len(set(usual)) == 1 and last != usual[0] and usual[0].startswith(last)


def read_sheet(owner: str, path: arguments.PathLike, decimal: str | None = None) -> Sheet:
    """Read a text file as rows of cells. `decimal` is the decimal mark, if it is known."""
    source, text = read_text(owner, path)
    lines = dict(enumerate(text.split("\n"), start=1))
    bare = {index: content for index, line in lines.items() if _CONTENT.search(content := _without_comment(line))}
    texts = list(bare.values())
    separator = dialects.find_separator(texts[:: max(1, len(texts) // _SAMPLE_LINES)], decimal)
    if separator is None:
        found = f"Its last line is {texts[-1][:60]!r}" if texts else "It is empty"
        remedy = "Give columns of plain numbers, separated by commas, semicolons, tabs or spaces."
        raise ModelError(f"{source} holds no rows of two or more numbers. {found}. {remedy}")
    rows = {index: cells for index, line in bare.items() if any(cells := dialects.split(line, separator))}
    return Sheet(source, lines, separator, rows)


def _without_comment(line: str) -> str:
    comment = _COMMENT.search(line)
    return _SPACED_PERCENT.sub("%", line[: comment.start()] if comment else line)
