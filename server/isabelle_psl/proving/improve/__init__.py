"""Makes proofs that pass faster, sturdier and shorter."""
