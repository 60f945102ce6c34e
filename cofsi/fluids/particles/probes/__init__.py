"""Pressure, velocity and surface elevation, interpolated from the particles."""
