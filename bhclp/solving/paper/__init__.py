"""Espejo and Galvão's heuristic: relaxation, vertex substitution, and the same for Moore and ReVelle's problem."""
