"""All that a user's function depends on, as plain values that are the same in every process.

A checkpoint keeps them for each control law, and a sweep for its case, so that a change can be noticed and named.
"""

from cofsi.running.dependencies.record import Change, Dependencies, changes, file_digest
from cofsi.running.dependencies.walk import dependencies

__all__ = ["Change", "Dependencies", "changes", "dependencies", "file_digest"]
