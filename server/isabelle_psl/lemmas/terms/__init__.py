"""Terms and clauses, the functions that they reach, and their order and names."""
