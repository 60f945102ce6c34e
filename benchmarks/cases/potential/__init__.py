"""Potential flow."""
