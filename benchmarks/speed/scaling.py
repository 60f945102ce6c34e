"""x."""
SCHEMES=("default",)
