"""Inventing the lemmas that a goal needs."""
