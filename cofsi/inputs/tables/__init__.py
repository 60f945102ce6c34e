"""Columns of numbers under headings, in any common text dialect."""
