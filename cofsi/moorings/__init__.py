"""What a mooring adapter builds on: lumped-mass lines, their static equilibrium, and the wave kinematics at them."""
