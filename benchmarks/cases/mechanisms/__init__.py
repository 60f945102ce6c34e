"""Mechanisms and contacts."""
