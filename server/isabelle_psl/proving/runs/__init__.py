"""Many goals at once: their order, their budget, and the changes that they make."""
