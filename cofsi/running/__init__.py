"""From the arguments of `run` to its result: the checks, the start, the time loop and restarts."""
