"""Figures, maps and files: plain functions, usable from a notebook."""
