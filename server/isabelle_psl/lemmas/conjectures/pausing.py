"""Long computations are generators. Each None that they yield lets the event loop run."""

from collections.abc import Generator
from typing import TypeVar

T = TypeVar("T")

Pausing = Generator[None, None, T]
"""Gives its result to `yield from`."""
