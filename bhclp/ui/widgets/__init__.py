"""Pieces of pages: those that several use, and those that are a whole in themselves."""
