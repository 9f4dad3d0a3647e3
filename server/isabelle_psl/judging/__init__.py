"""The judgement-day evaluation: strategies against the `by` proofs of existing theories."""
