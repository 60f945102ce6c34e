import pytest

import cofsi as cf

NAME = '=$\\bad$ </script><img src=x onerror="document.title=1"> a/b é浮'


@pytest.fixture(scope="session")
def name():
    """Whatever a user calls a part, it stays text."""
    return NAME


@pytest.fixture(scope="session")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results") / "a run"
    buoy = cf.Body(NAME, cf.Box((0.2, 0.15), (0.36, 0.25)), density=500, offset=(0, 0.02))
    line = cf.Line("line", (0.05, 0), buoy.at((0.2, 0.15)), 0.25, 50, 2e-3, 0.02, segments=4)
    model = cf.Model(cf.Tank((0.6, 0.4)), cf.Water(depth=0.2), buoy, line, cf.PressureProbe("floor", (0.1, 0)))
    cf.run(model, cf.SPH(0.02, threads=1), 0.2, folder, "exudyn", sample=0.01, frames=0.1)
    return folder
