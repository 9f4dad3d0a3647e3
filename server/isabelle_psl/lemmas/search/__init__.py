"""Proves a goal together with the conjectures that it needs."""
