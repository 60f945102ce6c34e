import csv
import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkThreshold
from vtkmodules.vtkIOHDF import vtkHDFReader

import cofsi as cf


def test_a_loaded_result_has_units_and_provenance(out, name):
    result = cf.load(out)
    assert result.units[f"{name}.fz"] == "N/m"
    assert result["floor.pressure"][0] == pytest.approx(1962, rel=1e-3)
    assert result.provenance["fluid"].startswith("SPH(dp=0.02")
    assert "Tank(size=(0.6, 0.4)" in result.provenance["model"]
    assert result.to_xarray()["floor.pressure"].attrs["units"] == "Pa"
    with pytest.raises(KeyError, match=r"Did you mean 'floor.pressure'"):
        result["floor.presure"]


def test_csv_keeps_every_digit_and_no_name_becomes_a_formula(out, name, tmp_path):
    result = cf.load(out)
    result.to_csv(tmp_path / "rows.csv")
    with (tmp_path / "rows.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row[f"'{name}.z [m]"]) for row in rows] == result[f"{name}.z"].tolist()


def test_vtk_reads_the_frames(out, name):
    result, series = cf.load(out), json.loads((out / "frames.vtkhdf.series").read_text())
    assert [entry["time"] for entry in series["files"]] == result.frame_times.tolist()
    reader = vtkHDFReader()
    reader.SetFileName(str(out / series["files"][-1]["name"]))
    reader.Update()
    whole = reader.GetOutput()
    blocks = {
        whole.GetMetaData(place).Get(whole.NAME()): whole.GetBlock(place) for place in range(whole.GetNumberOfBlocks())
    }
    assert set(blocks) == {"particles", "tank", "solids", "lines"}
    water = result.particles(0.2)
    assert np.array_equal(vtk_to_numpy(blocks["particles"].GetPoints().GetData())[:, ::2], water.position)
    assert np.array_equal(vtk_to_numpy(blocks["particles"].GetPointData().GetArray("pressure")), water.pressure)
    hull = vtk_to_numpy(blocks["solids"].GetPoints().GetData())
    assert hull[:, 2].mean() == pytest.approx(result[f"{name}.z"][-1], abs=2e-4)
    assert blocks["lines"].GetNumberOfCells() == 4
    deep = vtkThreshold()
    deep.SetInputData(blocks["particles"])
    deep.SetInputArrayToProcess(0, 0, 0, 0, "pressure")
    deep.SetLowerThreshold(1000)
    deep.Update()
    assert 0 < deep.GetOutput().GetNumberOfPoints() == np.count_nonzero(water.pressure >= 1000) < len(water)


def test_format_1_opens_whole():
    """These files never change: a stone that fell for 0.2 s beside a line and a tank of still water."""
    result = cf.load(Path(__file__).parent / "format-1")
    assert (result.status, len(result.channels), result.stats["fluid_particles"]) == ("finished", 18, 24)
    assert result.time == pytest.approx([0, 0.1, 0.2])
    assert result["stone.vz"] == pytest.approx(-9.81 * result.time)
    assert result["floor.pressure"] == pytest.approx(9810 * 0.4, rel=0.05)
    assert result.units["line.tension_a"] == "N"
    assert result.particles(0.2).mass.sum() == pytest.approx(240)
    assert result.provenance["engine"].startswith("exudyn")


def test_damaged_and_newer_files_are_refused_with_a_remedy(out, tmp_path):
    copy = shutil.copytree(out, tmp_path / "copy")
    with h5py.File(copy / "result.h5", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(cf.ModelError, match=r"version 99.*Upgrade"):
        cf.load(copy)
    (copy / "result.h5").write_bytes((out / "result.h5").read_bytes()[:2000])
    with pytest.raises(cf.ModelError, match=r"result.h5' is damaged"):
        cf.load(copy)


@pytest.mark.parametrize("method", ["to_csv", "to_netcdf", "to_gif", "report"])
def test_an_export_makes_its_folder_and_refuses_to_be_one(method, tmp_path):
    ball = cf.Body("ball", cf.Sphere((0, 0), 1), mass=1)
    write = getattr(cf.run(cf.Model(ball), cf.Dry(0.1), 0.2, engine="exudyn"), method)
    write(file := tmp_path / "new" / "file")
    assert file.stat().st_size > 100
    for path, text in ((tmp_path, "not of a folder"), (file / "below", "cannot be made")):
        with pytest.raises(cf.ModelError, match=f"{method}: path is .*{text}"):
            write(path)
