"""Distance and travel-time matrices: long, wide, or as a routing service answers."""

from bhclp.reading.travel.matrix.forms import id_pools, read_entries
from bhclp.reading.travel.matrix.joining import join_matrix, sites_named_in

__all__ = ["id_pools", "join_matrix", "read_entries", "sites_named_in"]
