"""Validation and speed cases. `python -m benchmarks --help` says how to run them."""
