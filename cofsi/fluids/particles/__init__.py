"""What the particle methods share: the runtime, neighbour search, sampling, boundaries, processes and probes."""
