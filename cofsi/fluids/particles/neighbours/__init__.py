"""Neighbour search on a cell grid, and the loop over pairs of particles."""
