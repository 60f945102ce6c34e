"""The incident waves: their components and direction, and what probes read in them."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from cofsi.model import Attachment, Body, Model, Obstacle, PressureProbe, WaveGauge
from cofsi.model.parts.probes import probe_channels
from cofsi.moorings.line_flow import LineFlow
from cofsi.multibody.body_points import BodyPoint, with_ground
from cofsi.records import Array, Finding
from cofsi.waves.base import train_of
from cofsi.waves.dispersion import depth_profiles
from cofsi.waves.train import Train

BATCH = 256  # time steps that are evaluated at once


def free_waves(model: Model) -> Train | None:
    """The sea's linear components. A steady wave's bound harmonics do not load a body as free waves do."""
    if not (model.sea and model.sea.waves):
        return None
    train = train_of(model.sea.waves, model.sea.depth, model.gravity)
    return train if train.potentials is None else train.first_harmonic()


def direction(model: Model) -> Array:
    heading = model.sea.waves.heading if model.sea and model.sea.waves else 0.0
    return np.array([math.cos(heading), math.sin(heading), 0])


def batched(function: Callable[[Array], Array], first: float, step: float) -> Callable[[int], Array]:
    """A function of time as one of the time step's index. It is evaluated in batches, because that is cheaper."""
    values = lru_cache(maxsize=1)(lambda batch: function(first + step * (BATCH * batch + np.arange(BATCH))))
    return lambda step_index: values(step_index // BATCH)[step_index % BATCH]


def check_probes(model: Model) -> list[Finding]:
    """Warn of probes within one size of a solid, where its diffracted and radiated waves are not small."""
    solids: list[Body | Obstacle] = [*(body for body in model.bodies if body.wet), *model.obstacles]
    findings = []
    for probe in model.probes:
        at, is_gauge = probe.at, isinstance(probe, WaveGauge)
        point = at.point if isinstance(at, Attachment) else (*at, 0) if is_gauge else at
        shapes = [each.shape for each in solids]
        distances = [float(each.signed_distance([point])[0]) / np.ptp(each.bounds, axis=0).max() for each in shapes]
        if min(distances) > 1:
            continue
        solid, title = solids[int(np.argmin(distances))], f"{type(probe).__name__} {probe.name!r}"
        name = f"{type(solid).__name__} {solid.name!r}"
        if is_gauge:  # a gauge at a body's position is the usual reference for its phase
            findings.append(Finding(f"{title} reads the incident waves, without those from {name}."))
        else:
            where = "inside" if min(distances) < -1e-3 else "near"
            text = (
                f"{title} is {where} {name}, but reads the undisturbed water, without that solid and the waves that it "
                "diffracts and radiates. Move the probe away, or run the model with SPH."
            )
            findings.append(Finding(text, warns=True))
    return findings


class Probes:
    """Gauges and probes in the incident waves alone, without diffracted and radiated waves."""

    def __init__(self, model: Model, start: float, step: float) -> None:
        self._model, self._train, self._flow = model, free_waves(model), LineFlow.of(model)
        gauges = [probe for probe in model.probes if isinstance(probe, WaveGauge)]
        self._points = [probe for probe in model.probes if not isinstance(probe, WaveGauge)]
        self.channels = sum(map(probe_channels, (*gauges, *self._points)), ())
        self._positions = np.reshape([gauge.at for gauge in gauges], (-1, 2))
        self._elevations = batched(lambda times: self._surface(times[:, None], self._positions), start, step)

    def sample(self, step_index: int, time: float, kinematics: Array) -> Array:
        model, values = self._model, [np.repeat(self._elevations(step_index), 2)] if len(self._positions) else []
        for probe in self._points:
            at = probe.at
            position = BodyPoint.of(model, at).follow(with_ground(kinematics))[1] if isinstance(at, Attachment) else at
            point = np.array(position)
            surface = float(self._surface(np.array(time), point[:2]))
            if isinstance(probe, PressureProbe):
                head = self._head(point - (0, 0, surface), time) - point[2]
                values.append(np.array([model.density * model.gravity * max(head, 0) * (point[2] < surface)]))
            elif self._flow:
                values.append(self._flow.at(point[None], time)[0, 0] * (point[2] < surface))
            else:
                values.append(np.zeros(3))
        return np.concatenate(values) if values else np.empty(0)

    def _surface(self, times: Array, positions: Array) -> Array:
        sea, (x, y) = self._model.sea, positions.T
        if not (sea and sea.waves):
            return np.zeros(np.broadcast(times, x).shape)
        return sea.waves.elevation(times, x, y, depth=sea.depth, gravity=self._model.gravity)

    def _head(self, point: Array, time: float) -> float:
        """The dynamic pressure head of linear theory at a point, m."""
        if (train := self._train) is None:
            return 0.0
        decay = depth_profiles(train.wavenumbers, np.clip(point[2], -train.depth, 0), train.depth)[0]
        phase_factors = np.exp(1j * train.wavenumbers * (point @ direction(self._model)))
        return float((train.phasors(np.array([time]))[0] @ (decay * phase_factors)).real)
