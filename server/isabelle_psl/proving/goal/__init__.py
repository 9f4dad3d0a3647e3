"""The work on one open goal, from its state to a vetted result."""
