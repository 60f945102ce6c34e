"""Match a file's coefficients to the model's bodies, and check them against the bodies' shapes."""
