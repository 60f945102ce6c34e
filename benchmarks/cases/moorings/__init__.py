"""Moorings."""
