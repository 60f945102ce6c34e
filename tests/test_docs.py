import re
import runpy
from pathlib import Path

import pytest

import cofsi as cf

ROOT = Path(__file__).parents[1]


def test_the_reference_is_current_and_has_every_public_name():
    writer = runpy.run_path(str(ROOT / "docs/reference.py"))
    assert writer["page"]() == (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert {*" ".join(writer["GROUPS"].values()).split(), "analysis", "__version__"} == set(cf.__all__)


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], name
