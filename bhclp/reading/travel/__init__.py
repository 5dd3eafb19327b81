"""How people travel: matrices, edge lists, roads and terrain."""
