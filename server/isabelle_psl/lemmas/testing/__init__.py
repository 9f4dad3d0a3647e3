"""Runs conjectures on small values, outside the prover."""
