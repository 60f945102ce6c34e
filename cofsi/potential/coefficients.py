"""The hydrodynamic coefficients of some bodies, as a file or a solver gives them."""

import hashlib
from dataclasses import dataclass, fields, replace

import numpy as np

from cofsi.errors import ModelError
from cofsi.records import LOAD_SIZE, Array
from cofsi.waves.train import Complex


@dataclass(frozen=True, eq=False)
class Coefficients:
    """All are over the water's density, and stiffness and excitation also over gravity. What a file lacks is None.

    Each body has six rows, about its point in `centers`. Excitation is for waves of 1 m that go as exp(-iωt), with a
    crest at the origin at time zero.
    """

    source: str  # for messages
    frequencies: Array  # rad/s, rising
    headings: Array  # rad
    excitation: Complex  # (headings, frequencies, rows)
    added_mass: Array | None = None  # (frequencies, rows, rows)
    damping: Array | None = None  # the same
    infinite: Array | None = None  # the added mass at infinite frequency
    kernel: tuple[Array, Array] | None = None  # times (s), and the impulse response of radiation at each
    stiffness: Array | None = None  # (bodies, 6, 6), of buoyancy alone
    centers: Array | None = None  # (bodies, 3), m
    volumes: Array | None = None  # m³
    buoyancy_centers: Array | None = None  # (bodies, 3), m
    names: tuple[str, ...] = ()
    depth: float | None = None  # m

    @property
    def count(self) -> int:
        """Of its bodies."""
        return int(self.excitation.shape[2]) // LOAD_SIZE

    @property
    def digest(self) -> str:
        """Of its tables, without the last digits, which differ between machines."""
        tables = (self.excitation, self.added_mass, self.damping, self.infinite, self.stiffness)
        numbers = b"".join(table.astype(np.complex64).tobytes() for table in tables if table is not None)
        return hashlib.sha256(numbers).hexdigest()[:12]

    def checked(self) -> "Coefficients":
        """In order of frequency, and without the frequencies at which the solver failed."""
        count, rows = len(self.frequencies), self.excitation.shape[-1]
        shapes = {
            "excitation": (len(self.headings), count, LOAD_SIZE * max(self.count, 1)),
            **dict.fromkeys(("added_mass", "damping"), (count, rows, rows)),
            "infinite": (rows, rows),
            "stiffness": (self.count, LOAD_SIZE, LOAD_SIZE),
            **dict.fromkeys(("centers", "buoyancy_centers"), (self.count, 3)),
            "volumes": (self.count,),
        }
        tables = {name: table for name in ("added_mass", "damping") if (table := getattr(self, name)) is not None}
        for name in (field.name for field in fields(self) if field.name in shapes):
            if (table := getattr(self, name)) is not None and table.shape != shapes[name]:
                raise ModelError(
                    f"{self.source}: its {name.replace('_', ' ')} has the shape {table.shape}, and {shapes[name]} "
                    "would fit the rest. Give a file of rigid bodies, with six modes each and their interactions."
                )
            if table is not None and name not in (*tables, "excitation") and not np.isfinite(table).all():
                raise ModelError(f"{self.source}: its {name.replace('_', ' ')} is not finite. Compute it again.")
        kept = np.isfinite(self.excitation).all(axis=(0, 2)) & np.isfinite(self.frequencies) & (self.frequencies > 0)
        for table in tables.values():
            kept &= np.isfinite(table).all(axis=(1, 2))
        order = np.flatnonzero(kept)[np.unique(self.frequencies[kept], return_index=True)[1]]
        if len(order) < 5:
            raise ModelError(
                f"{self.source} has {len(order)} usable frequencies. Give some dozens, over the whole range."
            )
        if (self.damping is None and self.kernel is None) or (self.added_mass is None and self.infinite is None):
            raise ModelError(f"{self.source} lacks the added mass or the radiation damping. Solve for radiation too.")
        tables = {name: table[order] for name, table in tables.items()}
        return replace(self, frequencies=self.frequencies[order], excitation=self.excitation[:, order], **tables)
