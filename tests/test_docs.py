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
