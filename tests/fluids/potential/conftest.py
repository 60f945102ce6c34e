"""Coefficients with closed forms, written as the files that users have."""

import h5py
import numpy as np
import pytest

FREQUENCIES = np.arange(1, 401) * 0.025


def radiation(frequencies):
    """Of the response exp(-t) (cos 1.5t - sin 1.5t / 1.5): its part of the added mass, and its damping."""
    transform = 1j * frequencies / ((1j * frequencies + 1) ** 2 + 2.25)
    return transform.imag / frequencies, transform.real


@pytest.fixture
def bemio(tmp_path):
    """Heaving bodies 10 m apart. All is over the density; a wave of 1 m lifts each with 4 g, before its crest."""

    def write(infinite, strength, spoil=lambda damping: damping, headings=(0,)):
        infinite, strength, (added, damping) = np.array(infinite), np.array(strength), radiation(FREQUENCIES)
        heave = np.diag([0, 0, 1.0, 0, 0, 0])
        with h5py.File(path := tmp_path / "bodies.h5", "w") as file:
            file["simulation_parameters/w"], file["simulation_parameters/wave_dir"] = FREQUENCIES, headings
            for number in range(len(infinite)):
                own, spread = (np.kron(each[number], heave)[..., None] for each in (infinite, strength))
                force = np.zeros((6, len(headings), len(FREQUENCIES)), complex)
                force[2] = 4 * np.exp(0.3j) * (1 + np.array(headings)[:, None] / 100)
                entries = {
                    "hydro_coeffs/added_mass/all": own + spread * added,
                    "hydro_coeffs/radiation_damping/all": spread * spoil(damping) / FREQUENCIES,
                    "hydro_coeffs/excitation/re": force.real,
                    "hydro_coeffs/excitation/im": force.imag,
                    "hydro_coeffs/linear_restoring_stiffness": 4 * heave,
                    "properties/cg": (0, 10.0 * number, 0),
                    "properties/disp_vol": 4.0,
                    "properties/name": f"box{number}",
                }
                for name, value in entries.items():
                    file[f"body{number + 1}/{name}"] = value
        return path

    write.radiation = radiation
    return write
