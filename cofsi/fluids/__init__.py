"""The fluid models: SPH, MPS, linear potential flow, and none."""
