"""Conjectures that would help a stuck goal."""
