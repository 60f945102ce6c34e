"""What a mooring adapter builds on: the lines as nodes, their shape at rest, and the waves that they feel."""
