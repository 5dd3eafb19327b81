"""A table's headings and cells to ids, numbers, coordinates and units. Nothing here knows a file format."""
