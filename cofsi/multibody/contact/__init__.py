"""Collision detection between the true shapes, contact laws, and the solver for contact and friction. Uses Numba."""
