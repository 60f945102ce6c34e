import os
import subprocess
import sys

import pytest

import cofsi as cf

SCRIPT = """
import sys
{setup}
import cofsi as cf
model = cf.Model(cf.Body("b", cf.Sphere((0, 0), 1), mass=1))
print(cf.run(model, cf.Dry(0.1), 0.1).provenance["engine"])
try:
    cf.run(model, cf.Dry(0.1), 0.1, engine="chrono")
except cf.ModelError as error:
    print(error)
"""


def output(folder, setup=""):
    command = [sys.executable, "-c", SCRIPT.format(setup=setup)]
    return subprocess.run(command, cwd=folder, env=os.environ, capture_output=True, text=True, check=True).stdout


def test_without_pychrono_auto_is_exudyn_and_chrono_is_refused(tmp_path):
    printed = output(tmp_path, "sys.modules['pychrono'] = None")
    assert printed.startswith("exudyn")
    assert "engine='chrono' needs PyChrono 10, which is not installed. Install it with `conda" in printed


def test_the_unrelated_package_of_that_name_is_recognised_and_never_run(tmp_path):
    (tmp_path / "pychrono").mkdir()
    (tmp_path / "pychrono" / "__init__.py").write_text("raise SystemExit('imported')")
    printed = output(tmp_path)
    assert printed.startswith("exudyn")
    assert "not Project Chrono" in printed
    assert "pip uninstall pychrono" in printed


def test_an_unknown_engine_is_refused_even_where_no_body_needs_one():
    model = cf.Model(cf.Tank((1, 1)), cf.Water(depth=0.5))
    with pytest.raises(cf.ModelError, match=r"engine is 'mujoco'.*'chrono', 'exudyn'"):
        cf.run(model, cf.SPH(0.1), 1, engine="mujoco")
