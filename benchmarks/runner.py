"""Run each case in a process of its own, so that a crash or a hang stops no other.

As a script, this is that process: MODULE CASE SCHEME OUT.
"""

import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import psutil

from benchmarks import figures
from benchmarks.catalogue import Case
from benchmarks.known_misses import KNOWN_MISSES, MET, MISSED, WORSE, status
from benchmarks.pages import case_table
from benchmarks.provenance import ROOT, measuring, source_digest
from benchmarks.record import Record, Records
from benchmarks.reference import MissingReference
from cofsi import SimulationError


def run_cases(runs: Sequence[tuple[Case, str]], records: Records, *, resume: bool, hours: float) -> list[str]:
    """Record each case and scheme, and return what failed. `resume` keeps the records of the present sources."""
    failures, digest = [], source_digest()
    for case, scheme in runs:
        record = records.read(case.name, scheme)
        if resume and record and record.provenance.sources == digest:
            print(f"{case.name}, {scheme}: already recorded with these sources.", flush=True)
        elif problem := _in_subprocess(case, scheme, records.root, hours):
            failures.append(f"{case.name}, {scheme}: {problem}")
            continue
        if scheme == "default":
            failures += _regressions(case.name, records)
    return failures


def _regressions(case: str, records: Records) -> list[str]:
    record, found = records.read(case), []
    for measure in record.measures if record else ():
        verdict = status(case, measure)
        text = f"{case}: {measure.name} is {measure.value:g}, with a limit of {measure.limit}"
        if verdict == MISSED:
            found.append(text)
        elif verdict == WORSE:
            known, margin = KNOWN_MISSES[case].errors[measure.name]
            found.append(f"{text}, and over {margin:g} worse than the known {known:g}")
        elif verdict == MET and case in KNOWN_MISSES and measure.name in KNOWN_MISSES[case].errors:
            print(f"{text}. Take it out of benchmarks/known_misses.py.", flush=True)
    return found


def _in_subprocess(case: Case, scheme: str, out: Path, hours: float) -> str | None:
    """What went wrong, if anything did."""
    path = os.pathsep.join(filter(None, (str(ROOT), os.environ.get("PYTHONPATH"))))
    command = [sys.executable, "-m", __name__, case.module, case.name, scheme, str(out)]
    process = subprocess.Popen(command, env={**os.environ, "PYTHONPATH": path, "PYTHONIOENCODING": "utf-8"})
    try:
        code = process.wait(3600 * hours)
    except subprocess.TimeoutExpired:
        return f"stopped after {hours:g} h"
    finally:
        if process.poll() is None:
            descendants = psutil.Process(process.pid).children(recursive=True)
            process.kill()
            process.wait()
            for descendant in descendants:
                with suppress(psutil.NoSuchProcess):
                    descendant.kill()
    return f"did not finish (exit code {code})" if code else None


def _record(module: str, case: str, scheme: str, records: Records) -> None:
    with measuring() as provenance:
        outcome = import_module(module).run(scheme)
    provenance.engines = sorted({*(provenance.engines or ()), *outcome.engines})
    record = Record.of(outcome, provenance)
    print(f"{case}, {scheme}: {provenance}\n{case_table(case, {scheme: record})}\n", flush=True)
    if not outcome.complete and records.read(case, scheme):
        print(f"{case} is incomplete, so its earlier record stays.", flush=True)
        return
    if outcome.panels:
        every = {name: record if name == scheme else records.read(case, name) for name in ("default", "classic")}
        figures.draw(records.figure_path(case), outcome.panels, {name: each for name, each in every.items() if each})
    records.write(case, scheme, record)  # last, since a resumed run takes it as proof that the case is done


if __name__ == "__main__":
    try:
        _record(sys.argv[1], sys.argv[2], sys.argv[3], Records(Path(sys.argv[4])))
    except (MissingReference, SimulationError) as error:
        sys.exit(f"{sys.argv[2]}: {error}")
