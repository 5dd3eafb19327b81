"""Proofs by SCIP."""
