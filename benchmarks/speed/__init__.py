"""cofsi and DualSPHysics, timed in turn on the same cores."""
