"""The failure that front ends show as a message, never as a traceback."""


class PslError(Exception):
    """Something the user can act on. The message names the cause and the place."""
