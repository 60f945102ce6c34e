"""Dam breaks and impacts."""
