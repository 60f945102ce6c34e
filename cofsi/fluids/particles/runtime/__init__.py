"""Taichi: its import, its devices, and the layout of particle fields in its arrays."""
