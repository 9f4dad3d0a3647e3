"""What can go wrong with Isabelle itself, as opposed to a proof."""

from isabelle_psl.errors import PslError


class ProverFault(PslError):
    """Isabelle did not start, has died, or says something that we cannot read."""


class Stalled(PslError):
    """A library theory does not finish loading. Trying again would take as long, in vain."""
