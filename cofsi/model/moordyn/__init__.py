"""A user's MoorDyn input file as lines and junctions."""
