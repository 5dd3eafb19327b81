"""Bytes to a table, a layer or a raster. Nothing here knows a study."""
