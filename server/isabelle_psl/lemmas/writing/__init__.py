"""From the proofs that were found to the one that is offered."""
