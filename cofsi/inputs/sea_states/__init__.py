"""Readers of sea states: buoy records, scatter tables and wave spectra."""
