"""Readers of users' files. They import no solver."""
