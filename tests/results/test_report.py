import io
import os
import re
import shutil
import subprocess

import matplotlib
import pytest

import cofsi as cf

matplotlib.use("agg")

# Steps through the film, and writes how much of the canvas is painted into the page.
INSPECT = """<script>
const slider = document.getElementById("frame"), view = document.getElementById("view");
slider.value = slider.max;
slider.dispatchEvent(new Event("input"));
const pixels = view.getContext("2d").getImageData(0, 0, view.width, view.height).data;
document.body.dataset.painted = pixels.filter((value, i) => i % 4 == 3 && value).length * 4 / pixels.length;
</script></body>"""


def test_the_report_is_self_contained_and_keeps_names_as_text(out):
    page = cf.load(out).report().read_text(encoding="utf-8")
    assert not re.search(r"https?://|src=\"(?!data:)", page)
    assert "<img src=x" not in page
    assert "&lt;/script&gt;&lt;img src=x" in page


def test_a_report_does_not_replace_the_users_own_page(out, tmp_path):
    copy = shutil.copytree(out, tmp_path / "copy")
    (copy / "report.html").write_text("mine")
    assert cf.load(copy).report().name == "report-2.html"
    assert (copy / "report.html").read_text() == "mine"


def test_the_animation_plays_in_a_browser(out, tmp_path):
    browser = shutil.which("chromium") or shutil.which("google-chrome") or pytest.skip("there is no Chromium")
    page = cf.load(out).report(tmp_path / "page.html")
    page.write_text(page.read_text(encoding="utf-8").replace("</body>", INSPECT), encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync dump-dom" + (" no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else "")
    command = [
        browser,
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path / 'profile'}",
        page.as_uri(),
    ]
    shown = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    assert "<title>a run</title>" in shown
    assert "t = 0.20" in shown
    assert 0.35 < float(re.search(r'data-painted="([\d.]+)"', shown)[1]) < 0.5  # the tank is half full


@pytest.mark.filterwarnings("ignore:Glyph")
def test_plots_have_their_channels_and_units(out, name):
    figure = cf.load(out).plot("floor.pressure", f"{name}.z")
    figure.savefig(io.BytesIO())
    assert [(axes.get_title("left"), axes.get_ylabel()) for axes in figure.axes] == [
        ("floor.pressure", "Pa"),
        (f"{name}.z", "m"),
    ]
