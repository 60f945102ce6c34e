"""Reading what users hand in: arguments, text files and tables. NumPy only."""
