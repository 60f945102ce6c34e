"""Computations on closed boundaries: segments in 2-D and triangles in 3-D."""
