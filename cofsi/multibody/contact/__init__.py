"""Collisions between the true shapes, and the impulses of contacts and of friction. Compiled by Numba."""
