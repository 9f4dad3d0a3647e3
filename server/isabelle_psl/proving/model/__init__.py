"""What the other layers speak of. Nothing here asks Isabelle."""
