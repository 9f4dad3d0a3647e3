"""Ends the provers of a Sledgehammer that we have cancelled in the user's Isabelle.

Poly/ML looks for an interrupt only once a second while it waits for a process. Until then the
prover keeps a core, and its worker is lost to the user's own proofs.
"""

from contextlib import suppress

import psutil

from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.live import PENDING_UPDATE, Reached

PROVERS = ("eprover", "cvc", "vampire", "z3", "verit", "spass", "zipperposition")


def provers_of(reached: Reached) -> list[psutil.Process]:
    """The editor has started this process, the provers of its Isabelle, and maybe others."""
    found = []
    with suppress(psutil.Error):
        editor = psutil.Process().parent()
        for process in editor.children(recursive=True) if editor else ():
            with suppress(psutil.Error):
                is_prover = process.name().lower().startswith(PROVERS)
                if is_prover and process.environ().get("ISABELLE_TMP") == reached.temporary_folder:
                    found.append(process)
    return found


async def end_if_ours(provers: list[psutil.Process], reached: Reached) -> None:
    """They were listed before this, so if the user has no work now, none of them is the user's."""
    with suppress(ProverFault):
        if provers and await reached.users_work() <= {PENDING_UPDATE}:
            for prover in provers:
                with suppress(psutil.Error):
                    prover.kill()
