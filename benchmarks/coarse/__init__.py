"""The regression check: coarse cases that take seconds, held to bands from their measured scatter."""
