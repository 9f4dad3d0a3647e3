"""`isabelle-psl doctor`: tries Isabelle and each of its tools on a small goal."""

import argparse
from contextlib import aclosing
from pathlib import Path

from isabelle_psl.cli.options import add_isabelle_options, run_until_stopped, settings_from
from isabelle_psl.cli.text import printable
from isabelle_psl.engine.prover import State
from isabelle_psl.prover.channel import Handle
from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.proving import Workspace
from isabelle_psl.settings import Settings

_SECONDS = 20
_THEORY = """theory Doctor imports Main begin
lemma "(\\<And>x. P x \\<Longrightarrow> Q x) \\<Longrightarrow> P a \\<Longrightarrow> Q a" oops
lemma "rev xs = xs" oops
end"""
_USUAL_PROVERS = ("e", "vampire", "zipperposition", "spass", "verit", "z3")
_BUNDLED = "The official Isabelle release has it; or add its component (isabelle components -?)."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_isabelle_options(parser)


def run(args: argparse.Namespace) -> int:
    """0 if everything works, 1 if a tool is missing, 2 without a working Isabelle."""
    settings = settings_from(args, Path.cwd())
    return 0 if run_until_stopped(_examine(settings)) else 1


async def _examine(settings: Settings) -> bool:
    print(f"Trying {find_isabelle(settings.isabelle).tool} ...", flush=True)
    async with Workspace(settings) as workspace:
        document = await workspace.open(Path.cwd() / "Doctor.thy", _THEORY)
        session, prover = document.loader.session, document.prover()
        true, false = [(await document.checker.place_at(s.start)).state for s in document.sites]
        verdicts = [_say(True, "Isabelle", f"{session.server.release}, logic {session.spec.logic}")]
        for feature, reason in session.broken.items():
            advice = "its ML does not compile in this release; please report that."
            verdicts.append(_say(False, feature, f"{advice} {reason}"))
        verdicts.append(await _examine_provers(prover, true))
        for tool in ("Quickcheck", "Nitpick"):
            answer = await prover.refute(false, tool.lower(), 1, _SECONDS)
            failure = f"{answer.message or 'found no counterexample'}. {_BUNDLED}"
            detail = "refutes a false goal" if answer.value else f"Its assertion passes: {failure}"
            verdicts.append(_say(bool(answer.value), tool, detail))
    return all(verdicts)


async def _examine_provers(prover: IsabelleProver, goal: State) -> bool:
    names: list[str] = (await prover.ask(list, "provers", goal, limit=_SECONDS)).value or []
    verdicts = []
    for name in names:
        works = await _proves(prover, goal, name)
        detail = (
            "proves a small goal" if works else "is installed, but found no proof; reinstall it."
        )
        verdicts.append(_say(works, f"prover {name}", detail))
    if absent := [name for name in _USUAL_PROVERS if name not in names]:
        print(f"note     Sledgehammer is stronger with {', '.join(absent)}, as in the release.")
    return all(verdicts) if names else _say(False, "Sledgehammer", f"has no prover. {_BUNDLED}")


async def _proves(prover: IsabelleProver, goal: State, name: str) -> bool:
    assert isinstance(goal.handle, Handle)
    parameters = ["provers", name, "slices", "1", "fact_filter", "mepo", "learn", "false"]
    run = prover.channel.replies("sledgehammer", goal.handle, parameters, _SECONDS)
    async with aclosing(run) as replies:
        return (await anext(replies)).status == "event"


def _say(works: bool, what: str, detail: str) -> bool:
    print(printable(f"{'ok' if works else 'MISSING':8} {what}: {detail}"), flush=True)
    return works
