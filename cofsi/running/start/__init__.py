"""The start of a run from an equilibrium or from an earlier result."""
