"""Models and closed forms that several cases, or the cases and the tests, share."""
