"""Structural solvers of cofsi's own."""
