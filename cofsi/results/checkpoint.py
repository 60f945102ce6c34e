"""`checkpoint.npz`: arrays of numbers and one JSON text, each with a checksum. docs/runs.md gives the format."""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cofsi.errors import ModelError
from cofsi.records import Deferred, State
from cofsi.results import folder, hdf

_FORMAT = "cofsi checkpoint"


@dataclass(frozen=True)
class Checkpoint:
    """The state from which a run resumes."""

    run: str  # the identifier of the result that it belongs to
    until: float  # s
    description: Mapping[str, Any]  # of the model and the settings
    state: Mapping[str, State]  # of each participant; empty before the first step

    @property
    def time(self) -> float:
        """The simulated time of the state, s."""
        return float(self.state["clock"]["time"]) if self.state else 0.0


def write_checkpoint(out: Path, checkpoint: Checkpoint) -> None:
    header = {
        "format": _FORMAT,
        "format_version": hdf.FORMAT_VERSION,
        "run": checkpoint.run,
        "until": checkpoint.until,
        "description": checkpoint.description,
        "participants": list(checkpoint.state),
    }
    arrays: dict[str, Any] = {
        f"{participant}/{name}": array
        for participant, state in checkpoint.state.items()
        for name, array in state.items()
    }
    with hdf.replacing(out / folder.CHECKPOINT, durable=True) as file:
        np.savez(file, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)


def read_checkpoint(out: Path, *, defer: bool = False) -> Checkpoint | None:
    """The folder's checkpoint, or None. With `defer` the fluid's arrays are verified now, and loaded on use."""
    path = out / folder.CHECKPOINT
    if not path.is_file():
        return None
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            header = json.loads(arrays["header"].tobytes())
            hdf.refuse_newer(path, header["format_version"])
            state: dict[str, State] = {participant: {} for participant in header["participants"]}
            for key in arrays:
                if key != "header":
                    participant, name = key.split("/", 1)
                    state[participant][name] = arrays[key]
                    if defer and participant == "fluid":
                        state[participant][name] = Deferred(partial(_read_array, path, key))
            return Checkpoint(header["run"], header["until"], header["description"], state)
    except ModelError:
        raise
    except (OSError, EOFError, KeyError, TypeError, ValueError, NotImplementedError, zipfile.BadZipFile) as error:
        raise ModelError(
            f"'{path}' is damaged, or not a cofsi checkpoint. Copy it again, or start afresh: leave out resume=True."
        ) from error


def _read_array(path: Path, key: str) -> np.ndarray:
    with np.load(path, allow_pickle=False) as arrays:
        return np.asarray(arrays[key])
