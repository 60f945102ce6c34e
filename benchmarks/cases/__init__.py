"""One module for each case. Its docstring goes into the docs, and its `run` gives the measures."""
