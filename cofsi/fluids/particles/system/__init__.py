"""The particles of a run: their arrays, their domain, their division among ranks and their checkpoint."""
