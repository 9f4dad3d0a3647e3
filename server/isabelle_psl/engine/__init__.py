"""The search: PSL over lazy sequences of proof states. It does no I/O of its own."""
