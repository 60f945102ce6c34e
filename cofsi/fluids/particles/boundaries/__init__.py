"""Solid boundaries: their particles, their loads and their shear stress."""
