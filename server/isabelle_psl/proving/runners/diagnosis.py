"""Candidates Isabelle and each of its tools on a small goal."""

import platform
from collections.abc import AsyncIterator, Iterable
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from isabelle_psl.engine.prover import Failure, State
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.proving.runners.workspace import Workspace
from isabelle_psl.settings import Settings

_SECONDS = 20
_THEORY = """theory Doctor imports Main begin
lemma "(\\<And>x. P x \\<Longrightarrow> Q x) \\<Longrightarrow> P a \\<Longrightarrow> Q a" oops
lemma "rev xs = xs" oops
end"""
_USUAL_PROVERS = ("cvc5", "e", "vampire", "zipperposition", "spass", "verit", "z3")
_GET_IT = "To get it, use an official release: isabelle-psl install --release NAME."
_UPDATE = "Update isabelle-psl, and report it if that does not help."


class Health(Enum):
    OK = "ok"
    NOTE = "note"
    """Something optional is missing."""
    MISSING = "MISSING"


@dataclass(frozen=True)
class Finding:
    health: Health
    part: str
    advice: str


async def findings(settings: Settings) -> AsyncIterator[Finding]:
    async with Workspace(settings) as workspace:
        document = await workspace.open(Path.cwd() / "Doctor.thy", _THEORY)
        session, prover = document.loader.session, document.prover()
        true, false = [(await document.checker.place_at(s.start)).state for s in document.sites]
        release = session.server.release or "a build without a name"
        yield Finding(Health.OK, "Isabelle", f"{release}, logic {session.spec.logic}")
        if not session.agent_begins_theories:
            slower = "they load through the server, which is slower. A newer isabelle-psl may know"
            yield Finding(Health.NOTE, "Theories", f"{slower} this release.")
        for feature, reason in session.broken.items():
            health = Health.NOTE if feature == "Nitpick" else Health.MISSING
            advice = f"is off, as its ML does not compile in this release. {_UPDATE}\n{reason}"
            yield Finding(health, feature, advice)
        if "Sledgehammer" not in session.broken:
            async for finding in _provers(prover, true):
                yield finding
        for tool in ("Quickcheck", "Nitpick"):
            if tool not in session.broken:
                yield await _refuter(prover, tool, false)


async def _provers(prover: IsabelleProver, goal: State) -> AsyncIterator[Finding]:
    names = (await prover.provers(goal, _SECONDS)).value or ()
    working = 0
    for name in names:
        if await prover.proves_with(name, goal, _SECONDS):
            working += 1
            yield Finding(Health.OK, f"prover {name}", "proves a small goal")
        else:
            advice = "is installed, but found no proof of a small goal. Install it again."
            yield Finding(Health.NOTE, f"prover {name}", advice)
    if not working:
        yield Finding(Health.MISSING, "Sledgehammer", f"has no prover that works. {_GET_IT}")
    elif absent := _obtainable_provers(names):
        advice = f"is stronger with {', '.join(absent)}. The newest official release has them."
        yield Finding(Health.NOTE, "Sledgehammer", advice)


def _obtainable_provers(installed: Iterable[str]) -> list[str]:
    # Isabelle2024 has cvc4 in the place of cvc5.
    skipped = {"cvc5" if name == "cvc4" else name for name in installed}
    if (platform.system(), platform.machine()) == ("Linux", "aarch64"):
        skipped.add("z3")  # no release has it there
    return [name for name in _USUAL_PROVERS if name not in skipped]


async def _refuter(prover: IsabelleProver, tool: str, goal: State) -> Finding:
    answer = await prover.refute(goal, tool.lower(), 1, _SECONDS)
    if answer.value:
        return Finding(Health.OK, tool, "refutes a false goal")
    cause = answer.message.rstrip(".") or "it found no counterexample to a false goal"
    if answer.failure is Failure.TIMED_OUT:
        cause = f"it gave no answer within {_SECONDS} s"
    if tool == "Nitpick":
        use = "Only strategies that name Nitpick use it, and there it lets every goal pass."
        return Finding(Health.NOTE, tool, f"is off, as {cause}. {use} {_GET_IT}")
    return Finding(Health.MISSING, tool, f"false goals go unnoticed, as {cause}. {_GET_IT}")
