"""Run cases, record and draw them, and write the docs. The exit status is 1 for a regression or a crash."""

import argparse
import sys
from pathlib import Path

from benchmarks import catalogue
from benchmarks.coarse import bands
from benchmarks.coarse.cases import CASES as COARSE
from benchmarks.pages import write_pages
from benchmarks.provenance import ROOT
from benchmarks.record import Records
from benchmarks.runner import run_cases


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "cases",
        nargs="*",
        metavar="CASE",
        help=f"{', '.join(case.name for case in catalogue.CASES)}. By default, all validation cases that are not yet "
        f"recorded with the present sources. The coarse cases are {', '.join(COARSE)}.",
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--all", action="store_true", help="run the timings too; a killed run goes on where it was")
    subjects = dict.fromkeys(case.subject for case in catalogue.CASES)
    mode.add_argument("--subject", choices=list(subjects), help="run the cases of one page")
    mode.add_argument("--docs", action="store_true", help="run nothing, and write the docs from the records")
    mode.add_argument("--check", action="store_true", help="hold the coarse cases to their bands, and write nothing")
    mode.add_argument("--measure-bands", action="store_true", help="measure the scatter of the coarse cases again")
    parser.add_argument("--scheme", choices=("default", "classic"), help="run only this one")
    parser.add_argument("--out", type=Path, default=ROOT, help="keep records, bands and docs here, not in the checkout")
    parser.add_argument("--hours", type=float, default=12, help="stop a case that takes longer (default: 12)")
    return parser


def main(arguments: list[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    by_name = {case.name: case for case in catalogue.CASES}
    names = list(COARSE if options.check or options.measure_bands else by_name)
    if unknown := [name for name in options.cases if name not in names]:
        parser.error(f"there is no case {unknown[0]!r}. Choose from {', '.join(names)}.")
    if options.cases and (options.all or options.subject):
        parser.error("name cases, or give --all or --subject, but not both.")
    if not options.hours > 0:
        parser.error(f"--hours is {options.hours:g}. Give a positive time.")
    if options.check:
        failed = bands.check(options.out, options.cases or names)
        remedy = f"If the change is meant, run `python -m benchmarks --measure-bands {' '.join(failed)}`."
        return _report([*failed, remedy] if failed else [])
    records, failures = Records(options.out), []
    try:
        if options.measure_bands:
            bands.measure(options.out, options.cases or names)
        elif not options.docs:
            subjects = [options.subject] if options.subject else catalogue.SUBJECTS
            cases = [by_name[name] for name in options.cases]
            cases = cases or [case for case in catalogue.CASES if options.all or case.subject in subjects]
            runs = [(case, scheme) for case in cases for scheme in case.schemes if options.scheme in (None, scheme)]
            failures = run_cases(runs, records, resume=not options.cases, hours=options.hours)
    finally:
        write_pages(records)
    return _report(failures)


def _report(failures: list[str]) -> int:
    if failures:
        print("Failed:", *failures, sep="\n  ", file=sys.stderr)
    return int(bool(failures))


if __name__ == "__main__":
    # The tables have ≤ and ≥, which the code page of redirected output on Windows lacks.
    sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    sys.exit(main())
