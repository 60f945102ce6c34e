"""Shapes, and computational geometry on closed boundaries: line segments in 2-D and triangles in 3-D."""
