"""Siting two-level services: the frontier of best trade-offs between basic and advanced coverage."""
