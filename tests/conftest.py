"""Fixtures for all tests."""

import os
from pathlib import Path

import pytest

os.environ.setdefault("TI_SKIP_VERSION_CHECK", "ON")


@pytest.fixture(scope="session")
def reference():
    """The folder of published measurements, which is not part of the repository."""
    beside_checkout = Path(__file__).resolve().parents[2] / "shared" / "reference"
    folder = Path(os.environ.get("COFSI_REFERENCE") or beside_checkout)
    if not folder.is_dir():
        pytest.skip(f"no reference data in {folder}: set COFSI_REFERENCE to its folder")
    return folder


@pytest.fixture(params=["exudyn", "chrono"])
def engine(request):
    """Each multibody engine. Chrono is the real one or none."""
    from cofsi.coupling.engines import installed_engines

    if request.param == "chrono" and "chrono" not in installed_engines():
        if os.environ.get("COFSI_REQUIRE_CHRONO") == "1":
            pytest.fail("COFSI_REQUIRE_CHRONO is set, but PyChrono 10 is not installed: run `make chrono`")
        pytest.skip("PyChrono 10 is not installed, so the Chrono adapter is not tested")
    return request.param
