"""What acts on the fluid besides the pair interactions, at fixed points of a time step."""
