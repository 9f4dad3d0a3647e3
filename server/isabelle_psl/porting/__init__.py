"""From the text of an older Isabelle to that of this one. Nothing here runs Isabelle."""
