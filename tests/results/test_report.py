import io
import os
import re
import shutil
import subprocess

import matplotlib
import numpy as np
import pytest
import xarray
from PIL import Image

import cofsi as cf
from cofsi.cli import main
from cofsi.results.report.balance import REMAINDER, SOURCE, energy_balance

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


def test_the_energy_of_a_tumbling_bouncing_device_adds_up(tmp_path):
    box = cf.Body("box", cf.Box((0, 0, 0), (0.2, 0.3, 0.5)), mass=3, spin=(1, 2, 0.5))
    spring = cf.SpringDamper("spring", box.at((0.2, 0.1, 0.5)), (0, 0, 2), stiffness=80, damping=2)
    result = cf.run(cf.Model(box, spring), cf.Dry(0.002), 2)
    terms = energy_balance(result.record)
    assert terms["absorbed by links and actuators"][-1] > 1
    assert np.abs(terms[REMAINDER]).max() < 0.002 * terms[SOURCE].max()
    page = result.report(tmp_path / "page.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*)</h2>", page)[:5] == ["Set-up", "Animation", "Power", "Peak loads", "Energy balance"]
    assert f"<td>{result['spring.force'][np.abs(result['spring.force']).argmax()]:.4g}</td>" in page


def test_the_waters_work_is_what_the_buoy_and_its_line_get(out):
    terms = energy_balance(cf.load(out).record)
    assert np.abs(terms[REMAINDER]).max() < 0.05 * terms[SOURCE].max()


def test_models_and_results_show_themselves_with_names_as_text(out, name):
    model = cf.Model(cf.Sea(10), cf.Body(name, cf.Sphere((0, 0, 0), 1), density=500))
    for page in (model._repr_html_(), cf.load(out)._repr_html_()):
        assert page.count("<img") == 1
        assert "&lt;img src=x" in page


def test_exports_hold_the_result_and_replace_nothing_unasked(out, name, tmp_path, capsys):
    result = cf.load(out)
    assert [main(["export", str(out), str(tmp_path / file)]) for file in ("a.csv", "a.nc", "a.GIF")] == [0, 0, 0]
    assert (
        np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1, encoding="utf-8")[:, 0].tolist()
        == result.time.tolist()
    )
    with xarray.open_dataset(tmp_path / "a.nc") as dataset:
        found = {each.attrs["long_name"]: each for each in dataset.data_vars.values()}
        assert (found[f"{name}.z"].values.tolist(), found[f"{name}.z"].units) == (result[f"{name}.z"].tolist(), "m")
        assert len(found) == len(result.channels)
    with Image.open(tmp_path / "a.GIF") as film:
        assert film.n_frames == len(result.frame_times)
        assert 0.35 < (np.array(film.convert("L")) < 250).mean() < 0.5
    assert [main(["export", str(out), str(tmp_path / file)]) for file in ("a.csv", "a.xls")] == [2, 2]
    assert "--overwrite" in capsys.readouterr().err
