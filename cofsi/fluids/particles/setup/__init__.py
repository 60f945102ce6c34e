"""From a model to its initial particles, and the checks that come before."""
