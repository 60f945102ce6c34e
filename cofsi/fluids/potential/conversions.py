"""The same coefficients in other units, axes and conventions."""

import math
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from cofsi.fluids.potential.coefficients import Coefficients, Flags
from cofsi.records import LOAD_SIZE, Array
from cofsi.waves.dispersion import wavenumbers

FIRST_COLUMNS = ("period", "frequency", "wavenumber", "deep-water wavenumber")
DEEPEST = 1e5  # m: it stands for infinite depth in the dispersion relation


def mode_lengths(size: int, length: float) -> Array:
    """1 for each translation, and the length for each rotation."""
    return np.where(np.arange(size) % LOAD_SIZE < 3, 1.0, length)


def directions(headings: Array) -> Array:
    """Unit vectors in the level plane, (headings, 2)."""
    return np.column_stack([np.cos(headings), np.sin(headings)])


def _times(table: Array | None, factor: Array | float) -> Array | None:
    return None if table is None else table * factor


def with_length_scale(found: Coefficients, length: float) -> Coefficients:
    """WAMIT's tables, which were read with a length scale of 1 m, for another (m)."""
    scales = mode_lengths(LOAD_SIZE * found.count, length)
    inertias, stiffnesses = length**3 * np.outer(scales, scales), length**2 * np.outer(scales[:6], scales[:6])
    return replace(
        found,
        excitation=found.excitation * length**2 * scales,
        added_mass=_times(found.added_mass, inertias),
        damping=_times(found.damping, inertias),
        infinite=_times(found.infinite, inertias),
        stiffness=_times(found.stiffness, stiffnesses),
        length_scale=length,
    )


def with_first_column(found: Coefficients, kind: str, depth: float, gravity: float) -> Coefficients:
    """WAMIT's tables, whose first column was read as the period, for another of `FIRST_COLUMNS`.

    WAMIT's wavenumbers are multiplied by its length scale, and its damping is divided by the frequency.
    """
    if kind == "period":
        return replace(found, first_column=kind)
    frequencies = column = 2 * math.pi / found.frequencies
    if kind != "frequency":
        k = column / (found.length_scale or 1.0)
        frequencies = np.sqrt(gravity * k * (np.tanh(k * depth) if kind == "wavenumber" else 1))
    damping = _times(found.damping, (frequencies / found.frequencies)[:, None, None])
    return replace(found, frequencies=frequencies, damping=damping, first_column=kind).checked()


def with_gravity(found: Coefficients, gravity: float) -> Coefficients:
    """The flow about given bodies depends on ω² / g alone, so another gravity (m/s²) only changes the scale of time."""
    assert found.gravity is not None
    rate = math.sqrt(gravity / found.gravity)
    return replace(
        found,
        frequencies=found.frequencies * rate,
        damping=_times(found.damping, rate),
        kernel=found.kernel and (found.kernel[0] / rate, found.kernel[1] * rate**2),
        gravity=gravity,
    )


def with_axes_turned(found: Coefficients, yaws: Array) -> Coefficients:
    """Coefficients in each body's own axes, which are turned by these angles (rad), in the world's axes."""
    turns = np.array([[[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]] for cos, sin in directions(yaws)])
    blocks = np.array([block_diag(turn, turn) for turn in turns])
    whole = block_diag(*blocks)

    def turned(table: Array | None, by: Array) -> Array | None:
        return None if table is None else by @ table @ by.swapaxes(-1, -2)

    def solved(flags: Flags | None) -> Flags | None:
        return None if flags is None else np.abs(whole) @ ~flags < 1e-9

    def arms(vectors: Array) -> Array:
        return np.asarray(np.einsum("bij,bj->bi", turns, vectors))

    centers, buoyancy_centers = found.centers, found.buoyancy_centers
    if centers is not None and buoyancy_centers is not None:
        buoyancy_centers = centers + arms(buoyancy_centers - centers)
    return replace(
        found,
        excitation=found.excitation @ whole.T,
        added_mass=turned(found.added_mass, whole),
        damping=turned(found.damping, whole),
        infinite=turned(found.infinite, whole),
        stiffness=turned(found.stiffness, blocks),
        reported_stiffness=turned(found.reported_stiffness, blocks),
        buoyancy_centers=buoyancy_centers,
        mass_arms=None if found.mass_arms is None else arms(found.mass_arms),
        radiating=solved(found.radiating),
        excited=solved(found.excited),
    )


def moved(found: Coefficients, offset: Array, depth: float, gravity: float) -> Coefficients:
    """With all bodies moved by (x, y), m. The waves of each heading then reach them with another phase."""
    delays = np.outer(directions(found.headings) @ offset, wavenumbers(found.frequencies, depth, gravity))
    centers, buoyancy_centers = (
        None if points is None else points + np.append(offset, 0) for points in (found.centers, found.buoyancy_centers)
    )
    excitation = found.excitation * np.exp(1j * delays)[..., None]
    return replace(found, excitation=excitation, centers=centers, buoyancy_centers=buoyancy_centers)


def weight_stiffness(moment: Array) -> Array:
    """The stiffness of a weight about a point, over ρg, for its mass over ρ times its arm from that point, m⁴."""
    found = np.zeros((LOAD_SIZE, LOAD_SIZE))
    found[3:5, 3:] = [[-moment[2], 0, moment[0]], [0, -moment[2], moment[1]]]
    return found


def without_weight(found: Coefficients) -> Coefficients:
    """With the stiffness of buoyancy alone: the multibody engine applies the weight itself."""
    stiffness = found.reported_stiffness if found.stiffness is None else found.stiffness
    if stiffness is not None and found.masses is not None and found.mass_arms is not None:
        stiffness = stiffness - [weight_stiffness(moment) for moment in found.masses[:, None] * found.mass_arms]
    return replace(found, stiffness=stiffness, reported_stiffness=None, masses=None)


def with_right_sign_of_time(found: Coefficients) -> Coefficients:
    """Writers differ in the sign of time. A long wave pushes hardest a quarter period before its crest.

    The crest is at a body when its heave force peaks, if its waterplane gives most of that force.
    """
    frequencies, forward = found.frequencies[:3], directions(found.headings)
    forces = found.excitation[:, :3].reshape(len(forward), 3, found.count, LOAD_SIZE)
    gravity, heaves = found.gravity or 9.81, forces[..., 2]
    k = wavenumbers(frequencies, min(found.depth or DEEPEST, DEEPEST), gravity)
    places = np.zeros((found.count, 2)) if found.centers is None else found.centers[:, :2]
    crests = np.exp(1j * k[:, None] * (forward @ places.T)[:, None])
    floats = np.zeros(heaves.shape, bool)
    if found.added_mass is not None:
        inertia = frequencies[:, None] ** 2 / gravity * np.einsum("fii->fi", found.added_mass[:3])[:, 2::LOAD_SIZE]
        floats = np.abs(heaves) > 3 * np.abs(inertia)
    pushes = np.einsum("hfbi,hi->hfb", forces[..., :2], forward)

    def leads(pushes: np.ndarray, heaves: np.ndarray) -> Flags:
        """For each heading and frequency."""
        local = (pushes * np.where(floats, np.exp(1j * np.angle(heaves)), crests).conj()).sum(axis=2)
        return np.asarray(-local.imag > np.abs(local.real))

    if leads(pushes.conj(), heaves.conj()).all(axis=1).mean() <= 0.5 or leads(pushes, heaves).mean() > 0.5:
        return found
    text = "its long waves push after their crests, so it has the other sign of time. Its phases are reversed."
    return replace(found, excitation=found.excitation.conj()).noting(text)
