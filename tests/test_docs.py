import re
import runpy
from collections import Counter
from pathlib import Path

import pytest

import cofsi as cf

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def test_the_reference_is_current_and_has_every_public_name():
    writer = runpy.run_path(str(ROOT / "docs/reference.py"))
    assert writer["page"]() == (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert {*" ".join(writer["GROUPS"].values()).split(), "analysis", "__version__"} == set(cf.__all__)


def anchors(page):
    """The anchors that GitHub gives to a page's headings. A repeated heading gets -1, -2 and so on."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    slugs = Counter(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)
    return {f"{slug}-{repeat}" if repeat else slug for slug, count in slugs.items() for repeat in range(count)}


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


SURNAME = r"(?:de )?[A-Z][^\W\d_A-Z][^\W\d_]*(?:-[^\W\d_]+)?"


def bibliography():
    """For each entry: its year, and the lists of authors by which it may be cited."""
    text, entries = (ROOT / "docs/bibliography.md").read_text(encoding="utf-8"), {}
    for line in re.findall(r"^- (.*)", text, re.MULTILINE):
        authors, year = re.match(r"(.+?) \((\d{4})\)\. ", line).groups()
        *others, last = names = re.findall(SURNAME, authors)
        forms = [f"{names[0]} et al."] if len(names) > 2 or "et al." in authors else []
        if "et al." not in authors:
            forms.append(f"{', '.join(others)} and {last}" if others else last)
        entries[line] = year, tuple(f" {form}" for form in forms)
    return entries


def citations():
    """The file, the text that ends with the authors, and the year of each "Author (year)" and "(Author, year)"."""
    folders = (ROOT / name for name in ("cofsi", "adapters", "benchmarks", "examples", "tests"))
    paths = {*PAGES, *(path for folder in folders for path in folder.rglob("*.py"))} - {ROOT / "docs/bibliography.md"}
    for path in sorted(paths):
        text = re.sub(r'[\s#"]+', " ", path.read_text(encoding="utf-8"))  # a citation may run over a line's end
        for year in re.finditer(r" \((\d{4})\)|, (\d{4})[);]", text):
            before = re.sub(r"'s \w+$", "", text[max(year.start() - 100, 0) : year.start()]).replace("(", " ")
            if re.search(rf"\b{SURNAME}( et al\.)?$", before):
                yield path.relative_to(ROOT).as_posix(), before, year[1] or year[2]


def test_citations_and_the_bibliography_match():
    entries, cited, unlisted = bibliography(), set(), []
    for path, before, year in citations():
        matches = {line for line, (its_year, forms) in entries.items() if its_year == year and before.endswith(forms)}
        cited |= matches
        if len(matches) != 1:
            unlisted.append(f"{path}: {before[-40:]} ({year})")
    assert unlisted == [], "Each of these needs one entry in docs/bibliography.md."
    assert [line[:60] for line in entries if line not in cited] == [], "Nothing cites these entries."
