"""Proof search for Isabelle/HOL."""

__version__ = "0.1.0"
