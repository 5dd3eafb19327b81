"""Espejo and Galvão's heuristic, and the same for Moore and ReVelle's problem."""
