"""The page that `prove --report` writes."""
