"""Stands in for Isabelle. What happens at a goal is chosen by the name of its lemma."""

import asyncio
import re

from isabelle_psl.errors import PslError
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.proving.model.runner import Sites
from isabelle_psl.result import Improvement, Outcome, Problem, Result
from isabelle_psl.theory import BrokenProof, SymbolTable, find_goals
from isabelle_psl.theory.proofs import PassingProof


def proof(script, **more):
    return Result(Outcome.PROVED, script, 1.25, 0.004, "x \\<and> y", replaces_hole=True, **more)


RESULTS = {
    "easy": proof("by simp"),
    "long": proof("apply (induct x)\napply auto\ndone"),
    "symbolic": proof("by (rule \\<alpha>)"),
    "assuming": proof("by (rule a)", assumes=("a",)),
    "slow": proof("by blast"),
    "outdated": proof("by mended", replaces="by outdated"),
    "held": proof("by force"),
    "faulty": proof("by broken"),
    "greedy": proof("by simp declare x [simp]"),
    "partial": Result(Outcome.PARTIAL, "apply rule", remaining=("y",)),
    "false": Result(Outcome.REFUTED, counterexample="x = 0"),
    "schematic": proof("by fixing", fixes_statement=True),
    "guessed": Result(Outcome.EXHAUSTED, conjecture="x \\<and> z"),
    "hopeless": Result(Outcome.EXHAUSTED),
    "markup": Result(Outcome.ERROR, goal="```\n# big", message="[a](command:b) <img>"),
}


class FakeIsabelle:
    """Makes the workspaces, and records what they are asked."""

    def __init__(self):
        self.workspaces, self.events = [], []
        self.failure = None
        self.deaths = 0
        self.release, self.drafts_go_on = asyncio.Event(), asyncio.Event()
        self.drafts_go_on.set()

    def __call__(self, settings, on_status, on_limitation):
        self.warn = on_limitation
        self.workspaces.append(FakeWorkspace(self, settings))
        return self.workspaces[-1]

    def of(self, kind):
        return [event[1:] for event in self.events if event[0] == kind]


class FakeWorkspace:
    symbols = SymbolTable({"\\<alpha>": "α", "\\<and>": "∧"})

    def __init__(self, isabelle, settings):
        self.isabelle, self.settings, self.closed = isabelle, settings, False
        self.has_started = False

    async def open(self, path, text, settings, development, is_draft=False):
        if self.isabelle.failure:
            raise ProverFault(self.isabelle.failure)
        if "imports Missing" in text:
            raise PslError("cannot load its imports")
        if is_draft:
            await self.isabelle.drafts_go_on.wait()
        self.has_started, self.last_settings = True, settings
        self.isabelle.events.append(("draft" if is_draft else "open", text))
        return FakeDocument(self.isabelle, path, text, development)

    async def forget(self, path):
        self.isabelle.events.append(("forget", path.name))

    async def close(self):
        self.closed = True


class FakeDocument:
    def __init__(self, isabelle, path, text, development):
        self.isabelle, self.path, self.text = isabelle, path, text
        self.sites = find_goals(text, development.keywords(path))
        self.everything = "".join(member.text for member in development.closure(path, text))
        self.born_after = isabelle.deaths

    @property
    def is_alive(self):
        return self.born_after == self.isabelle.deaths

    async def reach(self, site):
        pass

    async def shown(self, site):
        return site.name

    async def problems(self, until=None):
        """A line with `fears WORD` fails if that word stands anywhere else."""
        found = []
        for number, line in enumerate(self.text[:until].split("\n"), 1):
            feared = line.partition("fears ")[2].split()
            if "broken" in line or (feared and all(self.everything.count(w) > 1 for w in feared)):
                found.append(Problem(self.path, number, "Bad"))
        return found

    async def failures(self):
        """`by outdated` fails, and ends its theorem."""
        sites = []
        for found in re.finditer(r"lemma (\w+).*\s*(by outdated)", self.text):
            start, end, line = *found.span(2), self.text.count("\n", 0, found.end()) + 1
            place = (start, end, line, None, start, None, None, None, None, found[1], False)
            sites.append(BrokenProof(*place, error="Undefined method", theorem=found.span()))
        return Sites(tuple(sites))

    async def prove(self, site, strategy, timeout, background, on_progress, share):
        timeout = share.seconds
        if isinstance(site, PassingProof):
            self.isabelle.events.append(("improve", site.name, site.aims))
            old = self.text[site.start : site.end]
            made = Improvement("speed", site.line, old, "by quick", 2.0, 0.1, 2, 2)
            return proof("by quick", replaces=old, improvements=(made,))
        assert site in (*self.sites, *(await self.failures()).sites)
        if self.born_after < self.isabelle.deaths:
            raise ProverFault("Isabelle has stopped")
        self.isabelle.events.append(("prove", site.name, strategy, timeout, background))
        kind = "outdated" if isinstance(site, BrokenProof) else site.name.split("_")[0]
        if kind == "held":
            on_progress("trying Hammer")
            try:
                await self.isabelle.release.wait()
            except asyncio.CancelledError:
                self.isabelle.events.append(("cancelled", site.name))
                raise
        return Result(Outcome.TIMEOUT) if kind == "slow" and timeout < 10 else RESULTS[kind]

    async def recheck(self, site, result):
        assert site in (*self.sites, *(await self.failures()).sites)
        self.isabelle.events.append(("recheck", site.name))
        if "spoiled" in self.text[: site.start]:
            return None
        return result if isinstance(result, Result) else proof(result.script, stored=True)
