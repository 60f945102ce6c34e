"""x."""

SCHEMES = ("default",)
