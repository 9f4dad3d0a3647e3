"""Failing proofs as goals: finding them, and the smallest change that makes each pass."""
