"""Boundary layers: the regions of places and sites, their outlines, and tables joined to them by code."""
