"""The parts of a model: bodies, joints, beams, lines, probes and their surroundings."""
