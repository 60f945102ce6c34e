"""Beams and hydroelasticity."""
