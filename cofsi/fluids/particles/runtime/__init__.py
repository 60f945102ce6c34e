"""Taichi: its import, its devices, and the layout of particle fields in its arrays."""

from cofsi.fluids.particles.runtime.backend import Local, Traced, Vector, func, greater, joined, lesser, ti
from cofsi.fluids.particles.runtime.field_layout import Field, Record, Row
from cofsi.fluids.particles.runtime.kernel_context import LIST_LIMIT, Context, KernelConfig, Scratch, uses
