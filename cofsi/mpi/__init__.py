"""One run on the processes that `mpiexec` starts. docs/scaling.md has the method."""
