"""`cofsi check`: execute a script up to its first run, and report that run's checks, parameters and cost."""

import runpy
import sys
import warnings
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path
from time import perf_counter
from typing import NoReturn

from cofsi.coupling.exchange import Exchange
from cofsi.errors import ModelError
from cofsi.interfaces import Parametrised
from cofsi.model.picture.figure import draw_model
from cofsi.records import Finding, Parameter
from cofsi.results import folder, hdf
from cofsi.running.request import Request, assemble, on_request

_TRIAL_SECONDS, _MIN_TRIAL_STEPS = 1.0, 4
_PICTURE_MARK = "cofsi check"


class _Reached(BaseException):
    """Stops the script at its first run. A `BaseException`, so that the script's `except Exception` misses it."""


def first_request(script: Path, arguments: list[str]) -> Request:
    if not script.is_file():
        raise ModelError(f"check: there is no file '{script}'. Give the Python script that calls cofsi.run.")
    requests = []

    def stop(request: Request) -> NoReturn:
        requests.append(request)
        raise _Reached

    token, argv, path = on_request.set(stop), sys.argv, sys.path
    sys.argv, sys.path = [str(script), *arguments], [str(script.resolve().parent), *path]
    try:
        runpy.run_path(str(script), run_name="__main__")
    except _Reached:
        pass
    except SystemExit as stopped:
        if stopped.code and not requests:
            raise
    finally:
        on_request.reset(token)
        sys.argv, sys.path = argv, path
    if not requests:
        raise ModelError(f"check: '{script}' starts no run. Give a script that calls cofsi.run or cofsi.Simulation.")
    return requests[0]


def default_picture(script: Path) -> Path:
    """SCRIPT-setup.png in the working directory. It replaces only an earlier picture, and no file of the user's."""
    path = Path(f"{script.stem}-setup.png")
    return path if folder.has_mark(path, f"Software\0{_PICTURE_MARK}") else folder.unused(path)


def inspect_run(request: Request, picture: Path) -> None:
    """Print the checks and the estimated cost, and draw the set-up, even of a refused model, to show why."""
    model = request.model
    frame = None
    try:
        _print_findings(request.check())
        with ExitStack() as opened:
            exchange = assemble(model, request.fluid, request.engine, opened, request.start, request.coupling)[0]
            frame, stats = exchange.frame(), exchange.fluid.stats()
            _print_findings(exchange.findings())
            if isinstance(exchange.fluid, Parametrised):
                _list_parameters(exchange.fluid.parameters())
            print(f"Particles: {stats['fluid_particles']} fluid, {stats.get('wall_particles', 0)} boundary")
            print(_estimate(exchange, request.start, request.until))
    finally:
        figure = draw_model(model, frame)
        with warnings.catch_warnings(), hdf.replacing(picture) as file:
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(file, format="png", dpi=110, metadata={"Software": _PICTURE_MARK})
        print(f"Set-up: {picture}", flush=True)


def _print_findings(findings: list[Finding]) -> None:
    for found in findings:
        print(f"{'warning' if found.warns else 'ok':8}{found.text}", flush=True)


def _list_parameters(parameters: tuple[Parameter, ...]) -> None:
    print("Parameters of the scheme:")
    width = max(len(each.name) for each in parameters)
    for each in parameters:
        value = each.value if isinstance(each.value, str) else f"{each.value:.4g} {each.unit}"
        print(f"  {each.name:{width}}  {each.symbol:12} {value:12} {each.source}")


def _estimate(exchange: Exchange, start: float, until: float) -> str:
    began = perf_counter()
    while exchange.time < until and (exchange.steps < _MIN_TRIAL_STEPS or perf_counter() < began + _TRIAL_SECONDS):
        exchange.step(exchange.fluid.step_limit())
    span = until - start
    scale = span / (exchange.time - start)
    seconds = min((perf_counter() - began) * scale, 1e12)
    return (
        f"Time: about {timedelta(seconds=round(seconds))} (h:mm:ss) for {span:g} s in {exchange.steps * scale:.3g} "
        f"time steps, estimated from the first {exchange.steps}. A violent flow takes up to twice as long."
    )
