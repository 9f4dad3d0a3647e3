"""Theories on an Isabelle: one of our own, or that of the user's editor."""
