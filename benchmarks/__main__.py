"""Run cases, compare them with their references, draw them and write the docs. Fails if a bar is missed."""

import argparse
import sys
from pathlib import Path
from time import perf_counter

from benchmarks import catalogue
from benchmarks.pages import table, write_pages
from benchmarks.record import Records
from benchmarks.reference import MissingReference
from cofsi import SimulationError


def main(arguments: list[str] | None = None) -> int:
    known = catalogue.VALIDATION + catalogue.PERFORMANCE + catalogue.SCALING
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"{', '.join(known)} (default: all validation)")
    parser.add_argument("--scheme", choices=("default", "classic"), help="run only this one")
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1], help="write here, not in the repository")
    parser.add_argument("--docs", action="store_true", help="run nothing, and write the docs from the records")
    options = parser.parse_args(arguments)
    if unknown := [case for case in options.cases if case not in known]:
        parser.error(f"there is no case {unknown[0]!r}. Choose from {', '.join(known)}.")
    records, failed = Records(options.out), []
    for case in () if options.docs else options.cases or catalogue.VALIDATION:
        try:
            if not _run(case, options.scheme, records):
                failed.append(case)
        except (MissingReference, SimulationError) as error:
            print(f"{case}: {error}", file=sys.stderr)
            failed.append(case)
    write_pages(records)
    if failed:
        print(f"Failed: {', '.join(failed)}", file=sys.stderr)
    return int(bool(failed))


def _run(case: str, only: str | None, records: Records) -> bool:
    module, passed = catalogue.module(case), True
    for scheme in module.SCHEMES:
        if only in (None, scheme):
            began = perf_counter()
            outcome = module.run(scheme)
            records.write(case, scheme, outcome)
            records.draw(case, module.SCHEMES, outcome)
            print(f"{case} ({perf_counter() - began:.0f} s)\n{table({scheme: outcome.measures})}\n", flush=True)
            passed &= scheme != "default" or all(measure.passes for measure in outcome.measures)
    return passed


if __name__ == "__main__":
    # The tables have ≤ and ≥, which the code page of redirected output on Windows lacks.
    sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    sys.exit(main())
