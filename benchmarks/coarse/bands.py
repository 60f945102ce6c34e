"""Measure the scatter of the coarse cases, and check the present code against the bands that follow from it."""

import itertools
import json
import math
import os
import sys
import traceback
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from importlib import util
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from scipy import stats

from benchmarks.coarse.cases import CASES, Quantities, Variant
from benchmarks.provenance import Provenance, measuring
from cofsi.coupling.engines import installed_engines

FILE = "benchmarks/coarse/bands.json"
RUNS = 16
PERTURBATION = 5e-5  # of gravity: 400 times float32's resolution, and far below any acceptance limit
FALSE_ALARMS = 1e-4  # for each quantity, if its scatter is normal: 0.4 % for a check of 40 quantities
LEAST_WIDTH = 1e-4  # of the mean; a choice, for processors and library versions that the runs do not sample


def band(values: Sequence[float]) -> tuple[float, float]:
    """The mean, and the half-width of Student's prediction interval for one more run."""
    count, mean = len(values), float(np.mean(values))
    width = stats.t.isf(FALSE_ALARMS / 2, count - 1) * np.std(values, ddof=1) * math.sqrt(1 + 1 / count)
    return mean, max(float(width), LEAST_WIDTH * abs(mean))


def read(root: Path) -> dict[str, Any]:
    """By case: its `provenance`, the `runs` that were made, and the `values` of each quantity in them."""
    return json.loads(path.read_text(encoding="utf-8")) if (path := root / FILE).is_file() else {}


def check(root: Path, cases: Sequence[str]) -> list[str]:
    """Run the cases once, print each quantity beside its band, and return the cases that fail."""
    stored, failed = read(root), []
    for case in cases:
        if case not in stored:
            print(f"{case} has no bands in {root / FILE}.", file=sys.stderr)
            failed.append(case)
            continue
        try:
            found, provenance = _run(case, Variant())
        except Exception:
            traceback.print_exc()
            failed.append(case)
            continue
        print(f"{case}\n  now:   {provenance}\n  bands: {Provenance(**stored[case]['provenance'])}")
        bands = {name: band(values) for name, values in stored[case]["values"].items()}
        for name in bands | found:
            value, (mean, width) = found.get(name, math.nan), bands.get(name, (math.nan, math.nan))
            inside = abs(value - mean) <= width
            print(f"  {'ok     ' if inside else 'OUTSIDE'} {name}: {value:.6g}, band {mean:.6g} ± {width:.2g}")
            if not inside and case not in failed:
                failed.append(case)
        sys.stdout.flush()
    return failed


def measure(root: Path, cases: Sequence[str]) -> None:
    """Run each case on every engine, kernel compiler and thread count, each time with another perturbation."""
    backends = [name for name in ("taichi", "quadrants") if util.find_spec(name)]
    combinations = itertools.cycle(itertools.product(backends, installed_engines(), (1, 2)))
    perturbations = np.linspace(-PERTURBATION, PERTURBATION, RUNS).round(8).tolist()
    runs = [
        (backend, Variant(engine, threads, perturbation))
        for perturbation, (backend, engine, threads) in zip(perturbations, combinations, strict=False)
    ]
    runs.sort(key=lambda run: run[0])
    for case in cases:
        results: list[tuple[Quantities, Provenance]] = []
        for backend, group in itertools.groupby(runs, key=lambda run: run[0]):
            # A process can load only one kernel compiler.
            with (
                mock.patch.dict(os.environ, COFSI_BACKEND=backend),
                ProcessPoolExecutor(1, get_context("spawn")) as pool,
            ):
                results += pool.map(_run, itertools.repeat(case), [variant for _, variant in group])
        found, provenances = zip(*results, strict=True)
        provenance = provenances[0]
        provenance.engines = sorted({engine for each in provenances for engine in each.engines})
        provenance.seconds = round(sum(each.seconds for each in provenances), 1)
        entry = {
            "provenance": asdict(provenance),
            "runs": [{"backend": backend, **asdict(variant)} for backend, variant in runs],
            "values": {name: [float(f"{each[name]:.8g}") for each in found] for name in found[0]},
        }
        _write(root, read(root) | {case: entry})
        print(f"{case}: {provenance}", flush=True)


def _run(case: str, variant: Variant) -> tuple[Quantities, Provenance]:
    with measuring() as provenance:
        found = CASES[case](variant)
    return {name: float(value) for name, value in found.items()}, provenance


def _write(root: Path, stored: dict[str, Any]) -> None:
    """One line for each part of an entry, so that a diff shows which cases changed."""
    entries = [
        f'"{case}": {{\n' + ",\n".join(f'"{key}": {json.dumps(part)}' for key, part in stored[case].items()) + "\n}"
        for case in CASES
        if case in stored
    ]
    (root / FILE).parent.mkdir(parents=True, exist_ok=True)
    (root / FILE).write_text("{\n" + ",\n".join(entries) + "\n}\n", encoding="utf-8")
