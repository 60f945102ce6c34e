"""What particle solvers share: the Taichi import, sampling, neighbours, walls and probes."""
