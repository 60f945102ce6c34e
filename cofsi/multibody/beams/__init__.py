"""Flexible beams: their elements for the engines, their channels, and the modal solver."""
