"""The engines in the user's own Isabelle: for jEdit's plugin and for the theory PSL.PSL."""
