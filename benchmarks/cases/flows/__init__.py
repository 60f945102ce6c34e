"""Still water, viscous flow and sloshing."""
