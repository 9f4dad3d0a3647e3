"""Finding, starting and talking to Isabelle. Knows nothing of PSL or editors."""
