"""Write a dam break for DualSPHysics, and time it."""

import math
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np

from benchmarks.models.dam_breaks import ALPHA, CFL, H_RATIO, DamBreak
from benchmarks.speed.timing import Timing
from cofsi.records import Particles

VARIABLES = ("COFSI_DUALSPHYSICS", "COFSI_GENCASE")
_LAYERS = math.ceil(2 * H_RATIO)  # as many as cofsi has
_PARAMETERS = {
    "StepAlgorithm": 2,  # symplectic
    "Kernel": 2,  # Wendland
    "ViscoTreatment": 1,
    "Visco": ALPHA,
    "ViscoBoundFactor": 1,
    "DensityDT": 1,  # Molteni's, the cheaper one
    "DensityDTvalue": 0.1,
    "Boundary": 1,  # DBC
    "TimeMax": 1000,
    "TimeOut": 1000,
    "RhopOutMin": 500,
    "RhopOutMax": 1500,
}


@dataclass(frozen=True)
class DualSPHysics:
    solver: Path
    gencase: Path

    @classmethod
    def find(cls) -> "DualSPHysics | None":
        """The programs that the environment names, or None if it names neither program."""
        given = [os.environ.get(name) for name in VARIABLES]
        if not any(given):
            return None
        for name, path in zip(VARIABLES, given, strict=True):
            if not path or not os.path.isfile(path) or not os.access(path, os.X_OK):
                raise SystemExit(f"{name} is {path!r}. Set both {' and '.join(VARIABLES)} to executables, or neither.")
        return cls(*(Path(str(path)).absolute() for path in given))

    def time(self, case: DamBreak, threads: int, folder: Path, start: Particles | None = None) -> Timing:
        """Time the case's steps, from rest or from the given state of its water."""
        began = perf_counter()
        ElementTree(_definition(case)).write(folder / "case_Def.xml", encoding="UTF-8", xml_declaration=True)
        self._call(folder, self.gencase, "case_Def", "case", "-save:-all,+bi")
        if start is not None:
            _replace_water(folder / "case.bi4", start, case.dp)
        options = (f"-ompthreads:{threads}", f"-nsteps:{case.steps}", "-sv:none", "-svres:0", "-svtimers:0")
        self._call(folder, self.solver, "case", "out", *options)
        total, log = perf_counter() - began, (folder / "out" / "Run.out").read_text()
        stepping, steps = _number(log, r"Simulation Runtime\.*:"), _number(log, r"Steps of simulation\.*:")
        simulated = _number(log, r"Simulation Runtime\.*:") / _number(log, r"Runtime per physical second\.*:")
        return Timing(int(_number(log, "CaseNfluid=")), int(steps), stepping, simulated, total - stepping)

    def _call(self, folder: Path, *command: Path | str) -> None:
        libraries = os.pathsep.join([str(self.solver.parent), os.environ.get("LD_LIBRARY_PATH", "")])
        environment = {**os.environ, "LD_LIBRARY_PATH": libraries}
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")


def _number(log: str, label: str) -> float:
    found = re.search(label + r"\s*([\d.,eE+-]+)", log)
    if found is None:
        raise RuntimeError(f"DualSPHysics's log has no {label!r}. This benchmark reads that of version 5.4.")
    return float(found[1].replace(",", ""))


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    return SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})


def _point(parent: Element, tag: str, values: np.ndarray, y: float = 0.0) -> None:
    x, y, z = values if len(values) == 3 else (values[0], y, values[1])
    _add(parent, tag, x=x, y=y, z=z)


def _definition(case: DamBreak) -> Element:
    """The case file. GenCase puts particles on multiples of dp, so all is half a spacing lower than in cofsi."""
    root, dp = Element("case"), case.dp
    definition = _add(root, "casedef")
    constants = _add(definition, "constantsdef")
    _add(constants, "gravity", x=0, y=0, z=-9.81)
    for name, value in {"rhop0": 1000, "gamma": 7, "coefsound": 20, "hdp": H_RATIO, "cflnumber": CFL}.items():
        _add(constants, name, value=value)
    for name in ("hswl", "speedsystem"):
        _add(constants, name, value=0, auto="true")
    _add(constants, "speedsound", value=case.sound_speed, auto="false")
    _add(definition, "mkconfig", boundcount=240, fluidcount=9)
    geometry = _add(definition, "geometry")
    tank, water = np.array(case.tank), np.array(case.water)
    top = np.arange(len(tank)) == len(tank) - 1
    lattice = _add(geometry, "definition", dp=dp)
    _point(lattice, "pointref", 0 * tank)
    _point(lattice, "pointmin", 0 * tank - 10 * dp)
    _point(lattice, "pointmax", tank + 10 * dp)
    commands = _add(_add(geometry, "commands"), "mainlist")
    _add(commands, "setdrawmode", mode="full")
    boxes = {
        "setmkbound": (0 * tank - _LAYERS * dp, tank + np.where(top, -dp, (_LAYERS - 1) * dp)),
        "setmkvoid": (0 * tank, tank - dp),
        "setmkfluid": (0 * tank, water - dp),
    }
    for kind, (lower, upper) in boxes.items():
        _add(commands, kind, **({} if kind == "setmkvoid" else {"mk": 0}))
        box = _add(commands, "drawbox")
        _add(box, "boxfill").text = "solid"
        _point(box, "point", lower, -1)
        _point(box, "size", upper - lower, 2)
    parameters = _add(_add(root, "execution"), "parameters")
    for key, value in (_PARAMETERS | {"DtIni": CFL * H_RATIO * dp / case.sound_speed}).items():
        _add(parameters, "parameter", key=key, value=value)
    domain = _add(parameters, "simulationdomain")
    _add(domain, "posmin", x="default", y="default", z="default")
    _add(domain, "posmax", x="default", y="default", z="default + 100%")
    return root


def _replace_water(path: Path, water: Particles, dp: float) -> None:
    """Overwrite the fluid in GenCase's file, where it is the end of each array. Lost particles keep their position."""
    content = bytearray(path.read_bytes())

    def in_3d(vectors: np.ndarray) -> np.ndarray:
        return vectors if vectors.shape[1] == 3 else np.insert(vectors, 1, 0, axis=1)

    arrays = {"Pos": in_3d(water.position - dp / 2), "Vel": in_3d(water.velocity), "Rhop": water.density}
    for name, values in arrays.items():
        # An array is its name, four 32-bit words (hidden, type, count, bytes), and then its numbers.
        header = re.search(rb"ARRAY.\0\0\0" + name.encode() + rb"d?(?=\0\0\0\0)", content, re.DOTALL)
        if header is None:
            raise RuntimeError(f"{path} has no array {name!r}. This benchmark writes the format of version 5.4.")
        count, size = np.frombuffer(content, "<u4", 2, header.end() + 8).tolist()
        kind = f"<f{size // count // values[0].size}"
        stored = np.frombuffer(content, kind, count * values[0].size, header.end() + 16).reshape(count, -1)
        stored[-len(values) :] = values.reshape(len(values), -1)
    path.write_bytes(content)
