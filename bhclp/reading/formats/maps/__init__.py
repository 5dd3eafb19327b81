"""Formats that can hold shapes."""
