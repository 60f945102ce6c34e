"""Floating bodies."""
