"""Neighbour search by cell lists and Verlet lists, and the loop over pairs of particles."""
