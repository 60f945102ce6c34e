"""What the `cofsi` command does beyond calling the library."""
