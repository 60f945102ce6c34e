"""Buoy records, scatter tables and spectra."""
