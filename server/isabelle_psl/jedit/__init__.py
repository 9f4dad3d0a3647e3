"""The engine as the user's own Isabelle runs it, for the commands of the theory PSL.PSL."""
