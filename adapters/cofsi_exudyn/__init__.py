"""Exudyn as cofsi's multibody engine. It is imported only when it is asked for."""

from importlib import import_module, metadata

from cofsi.errors import ModelError
from cofsi.interfaces import Mechanics
from cofsi.model import Model
from cofsi.records import Array


class _Exudyn:
    def check(self) -> None:
        try:
            import_module("exudyn")
        except ImportError as error:
            raise ModelError(
                f"engine='exudyn' cannot be imported ({error}). Install it with `pip install 'exudyn==1.13.*'`. "
                "On Linux it also needs libGL and libX11: `apt-get install libgl1 libx11-6`."
            ) from error

    def version(self) -> str:
        return f"exudyn {metadata.version('exudyn')}"

    def create(self, model: Model, kinematics: Array) -> Mechanics:
        from cofsi_exudyn.mechanics import ExudynMechanics

        return ExudynMechanics(model, kinematics)


engine = _Exudyn()
