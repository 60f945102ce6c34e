"""A box barge whose coefficients follow closed forms in long waves, written as WAMIT's and BEMIO's files."""

from dataclasses import dataclass

import h5py
import numpy as np
from scipy.linalg import block_diag

import cofsi as cf
from cofsi.waves.dispersion import wavenumbers

DENSITY, GRAVITY, DEPTH = 1025.0, 9.81, 400.0
FREQUENCIES, HEADINGS = np.linspace(0.1, 2, 20), np.array([0.0, 30, 90])


@dataclass(frozen=True)
class Barge:
    """It floats level, with its middle at `position`. Its coefficients are about the height `origin` there."""

    name: str = "barge"
    length: float = 12.0
    beam: float = 8.0
    draft: float = 2.0
    position: tuple = (0.0, 0.0)
    origin: float = -0.5
    height_of_mass: float = -0.5

    @property
    def volume(self):
        return self.length * self.beam * self.draft

    def body(self, **options):
        (x, y), half = self.position, np.array([self.length, self.beam]) / 2
        shape = cf.Box((x - half[0], y - half[1], -self.draft), (x + half[0], y + half[1], 2))
        options = {"mass": DENSITY * self.volume, "center_of_mass": (x, y, self.height_of_mass)} | options
        return cf.Body(self.name, shape, **options)

    def stiffness(self, weight=0.0):
        """Over ρg, with the moment of this fraction of the displaced weight."""
        moment = self.volume * (-self.draft / 2 - self.origin - weight * (self.height_of_mass - self.origin))
        area = self.length * self.beam
        return np.diag([0, 0, area, area * self.beam**2 / 12 + moment, area * self.length**2 / 12 + moment, 0])

    def added_mass(self):
        """Over ρ. It is diagonal about the centre of buoyancy."""
        arm = (0, 0, -self.draft / 2 - self.origin)
        shift = np.block([[np.eye(3), np.cross(arm, np.eye(3))], [np.zeros((3, 3)), np.eye(3)]])
        return shift.T @ np.diag(self.volume * np.array([0.3, 0.5, 1.5, 3, 8, 4])) @ shift

    def excitation(self, frequencies, heading, depth=DEPTH):
        """Over ρg, for exp(-iωt): the long-wave limit, faded toward short waves."""
        k, (cos, sin) = wavenumbers(frequencies, depth, GRAVITY)[:, None], (np.cos(heading), np.sin(heading))
        added, stiffness = self.added_mass(), self.stiffness().diagonal()
        slope = added @ (cos, sin, 0, 0, 0, 0)
        slope += (self.volume * cos, self.volume * sin, 0, -stiffness[3] * sin, stiffness[4] * cos, 0)
        forces = -1j * k * slope * np.exp(-k * self.draft / 2)
        forces[:, 2:3] = stiffness[2] * np.exp(-k * (self.volume + added[2, 2]) / stiffness[2])
        return forces * np.exp(1j * k * np.dot(self.position, (cos, sin)))


def tables(barges, depth=DEPTH):
    """Added mass, damping over the frequency, and excitation (headings, frequencies, rows) for exp(iωt)."""
    added = block_diag(*(barge.added_mass() for barge in barges)) + 0 * FREQUENCIES[:, None, None]
    damping = 0.01 * added * (FREQUENCIES**2 * np.exp(-2 * FREQUENCIES**2))[:, None, None]
    forces = [
        np.hstack([each.excitation(FREQUENCIES, angle, depth) for each in barges]) for angle in np.radians(HEADINGS)
    ]
    return added, damping, np.conj(forces)


def wamit_texts(*barges, length=1.0, column=None, modes=None, weight=1.0, depth=DEPTH, convention=lambda force: force):
    """By ending. `column` gives the first column for a frequency, and `weight` the mass over that displaced."""
    added, damping, forces = tables(barges, depth)
    size = 6 * len(barges)
    scales, modes = np.where(np.arange(size) % 6 < 3, 1, length), range(size) if modes is None else modes
    firsts = 2 * np.pi / FREQUENCIES if column is None else column(FREQUENCIES)
    added, damping = (table / np.outer(scales, scales) / length**3 for table in (added, damping))
    forces = convention(forces) / scales / length**2
    stiffness = block_diag(*(each.stiffness(weight) for each in barges)) / np.outer(scales, scales) / length**2
    radiation = [
        f"{first:14.6E} {i + 1:5} {j + 1:5} {added[n, i, j]:13.6E} {damping[n, i, j]:13.6E}\n"
        for n, first in enumerate(firsts)
        for i in modes
        for j in modes
        if added[n, i, j]
    ]
    waves = [
        f"{first:14.6E} {heading:13.6E} {i + 1:5} {abs(force):13.6E} {np.angle(force, deg=True):13.6E} "
        f"{force.real:13.6E} {force.imag:13.6E}\n"
        for n, first in enumerate(firsts)
        for heading_index, heading in enumerate(HEADINGS)
        for i in modes
        for force in [forces[heading_index, n, i]]
    ]
    report = f" WAMIT  Version 7.2\n Gravity:  {GRAVITY:.5f}     Length scale:  {length:.5f}\n"
    report += f" Water depth:  {depth:.5f}     Water density:  {DENSITY:.5f}\n"
    for index, each in enumerate(barges):
        block, (x, y) = stiffness[6 * index :, 6 * index :], each.position
        report += (
            f" XBODY = {x:9.4f} YBODY = {y:9.4f} ZBODY = {each.origin:9.4f} PHIBODY =   0.0\n"
            f" Volumes (VOLX,VOLY,VOLZ): {each.volume:12.5f} {each.volume:12.5f} {each.volume:12.5f}\n"
            f" Center of Buoyancy (Xb,Yb,Zb):     0.000000     0.000000 {-each.draft / 2 - each.origin:12.6f}\n"
            f" C(3,3),C(3,4),C(3,5): {block[2, 2]:12.5G}   0.0000   0.0000\n"
            f" C(4,4),C(4,5),C(4,6): {block[3, 3]:12.5G}   0.0000   0.0000\n"
            f"        C(5,5),C(5,6): {block[4, 4]:12.5G}   0.0000\n"
            f" Center of Gravity  (Xg,Yg,Zg):     0.000000     0.000000 {each.height_of_mass - each.origin:12.6f}\n"
            f" Global body and external mass matrix:\n  {weight * DENSITY * each.volume:.6E}  0.000000E+00\n"
        )
    for frequency, k in zip(FREQUENCIES, wavenumbers(FREQUENCIES, depth, GRAVITY), strict=True):
        report += f" Wave period (sec) = {2 * np.pi / frequency:13.6E}        Wavenumber (kL) = {k * length:13.6E}\n"
    return {
        ".1": " WAMIT Numeric Output\n" + "".join(radiation),
        ".3": " WAMIT Numeric Output\n" + "".join(waves),
        ".hst": "".join(f"{i + 1:6}{j + 1:6} {stiffness[i, j]:13.6E}\n" for i in range(size) for j in range(size)),
        ".out": report,
    }


def written(folder, texts, without=()):
    for ending in (".1", ".3", ".hst", ".out"):
        (path := folder / f"barge{ending}").unlink(missing_ok=True)
        if ending in texts and ending not in without:
            path.write_bytes(texts[ending] if isinstance(texts[ending], bytes) else texts[ending].encode())
    return folder / "barge.1"


def write_bemio(path, *barges, weight=0.0, gravity=GRAVITY):
    added, damping, forces = tables(barges)
    with h5py.File(path, "w") as file:
        file["simulation_parameters/w"] = FREQUENCIES * np.sqrt(gravity / GRAVITY)
        file["simulation_parameters/wave_dir"], file["simulation_parameters/g"] = HEADINGS, gravity
        for index, barge in enumerate(barges):
            rows = slice(6 * index, 6 * index + 6)
            entries = {
                "hydro_coeffs/added_mass/all": np.moveaxis(added, 0, -1)[rows],
                "hydro_coeffs/radiation_damping/all": np.moveaxis(damping, 0, -1)[rows],
                "hydro_coeffs/excitation/re": np.moveaxis(forces.real, -1, 0)[rows],
                "hydro_coeffs/excitation/im": np.moveaxis(forces.imag, -1, 0)[rows],
                "hydro_coeffs/linear_restoring_stiffness": barge.stiffness(weight),
                "properties/cg": (*barge.position, barge.origin),
                "properties/cb": (*barge.position, -barge.draft / 2),
                "properties/disp_vol": barge.volume,
            }
            for name, value in entries.items():
                file[f"body{index + 1}/{name}"] = value
    return path
