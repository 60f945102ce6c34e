"""The interfaces between solvers, and the exchange that steps them together. Knows no concrete solver."""
