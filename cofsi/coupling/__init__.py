"""Partitioned coupling of the fluid, the lines and the bodies. This package imports no concrete solver."""
