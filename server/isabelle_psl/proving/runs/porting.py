"""The parts of a port that start from Isabelle's errors, and that it has to bear out."""

import asyncio
import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path

from isabelle_psl.language.lexical import LINE_BREAK, line_and_column
from isabelle_psl.porting import ml
from isabelle_psl.porting.commands import (
    Failing,
    Stage,
    idle_removals,
    old_syntax,
    short_theory_names,
)
from isabelle_psl.porting.constants import explaining_entry, is_declared_in, renamed_constants
from isabelle_psl.porting.headers import with_import
from isabelle_psl.porting.library import Home, Library, declarations
from isabelle_psl.porting.ports import Port, merged
from isabelle_psl.proving.model.development import libraries_of
from isabelle_psl.proving.model.runner import Runner, Theory
from isabelle_psl.proving.repair.changes.names import missing_fact
from isabelle_psl.proving.runs.outdated import library_of
from isabelle_psl.proving.service.gate import Extent, Gate
from isabelle_psl.result import Problem, Result
from isabelle_psl.theory import (
    BrokenProof,
    Edit,
    apply_edits,
    find_commands,
    nearest_session,
    parse_header,
)
from isabelle_psl.theory.commands import theorem_around
from isabelle_psl.theory.parts import cited_facts
from isabelle_psl.theory.rewritings import MAP_UPDATE, of_name

_ALWAYS_NEAR = ("", "HOL", "HOL-Library")
_MOST_HOMES = 2
_GUESS = "Pure-ex.Guess"
_Progress = tuple[float, int]
"""The line and stage of a theorem's first error."""
_PASSES = (float("inf"), 0)


class Porter:
    """For one text of one theory. It is only made if that has errors."""

    def __init__(self, runner: Runner, theory: Theory) -> None:
        self._runner, self._theory, self._text = runner, theory, theory.source.text
        self._is_gone = cache(self._is_unknown)
        self._fixities = cache(lambda sign: self._library.fixities(sign, self._foreign))

    @cached_property
    def _library(self) -> Library:
        return library_of(self._theory)

    @cached_property
    def _near(self) -> set[str]:
        """The sessions that it may see."""
        closure, own = (
            self._theory.development.closure(self._theory.path),
            nearest_session(self._theory.path),
        )
        names = (name.rpartition(".")[0] for name in libraries_of(closure))
        return self._library.reached_from(
            ["HOL", *names, *([own.parent, *own.sessions] if own else [])]
        )

    @property
    def _foreign(self) -> set[str]:
        return self._near - self._theory.development.sessions.keys()

    async def old_syntax(self) -> list[Port]:
        """Each theorem gets its own if that takes Isabelle further in it."""
        failing = self._failing(await self._runner.problems(self._theory))
        found = await asyncio.to_thread(lambda: [(f, self._ports(f)) for f in failing])
        return await self._borne_out(found)

    async def old_ml(self, text_of: Callable[[Path], str | None]) -> dict[Path, list[Port]]:
        """For the first ML that they take further. `text_of` gives the files that may change."""
        theory = self._theory
        problems = [p for p in await self._runner.problems(theory) if p.file == theory.path]
        for problem in (problem for problem in problems if "ML error" in problem.message):
            for path, text, ports in self._ml_ports(problem, text_of):
                ported = apply_edits(text, [edit for port in ports for edit in port.edits])
                after = await self._runner.problems_with(theory, {path: ported}, False, None)
                added = len(ported.splitlines()) - len(text.splitlines())
                line = problem.line + added * (path == theory.path)
                own = {p.line: p.message for p in reversed(after) if p.file == theory.path}
                is_new_line_wrong = line != problem.line and problem.line in own
                if not is_new_line_wrong and ml.is_further(problem.message, own.get(line, "")):
                    return {path: ports}
        return {}

    def _ml_ports(
        self, problem: Problem, text_of: Callable[[Path], str | None]
    ) -> Iterator[tuple[Path, str, list[Port]]]:
        theory, error = self._theory, problem.message
        for failing in self._failing([problem]):
            path, text, part = theory.path, self._text, failing.theorem
            if file := ml.failing_file(error):
                is_own = file in theory.development.closure(theory.path)[-1].files
                path, text = file, (text_of(file) if is_own else None) or ""
                part = range(len(text))
            if ports := ml.old_calls(text, part, error):
                yield path, text, ports
            if ports := ml.allowing_handlers(self._text, failing.theorem.start, error):
                yield theory.path, self._text, ports

    async def new_names(
        self, renamed: Mapping[str, str], sites: Iterable[BrokenProof]
    ) -> list[Port]:
        """In steps that fail for a second reason too, so that their error says that.

        A declaration changes what follows it, so only a repair that passes the gate renames there.
        """
        steps = (site for site in sites if not site.declares)
        failing = (self._at(site) for site in steps if missing_fact(site.error) in renamed)
        return await self._borne_out([(f, list(_citing(f, renamed))) for f in failing])

    def homes(self, fact: str) -> list[Home]:
        """Of a fact that is not imported. A name that many theories have says nothing."""
        theory, development = self._theory, self._theory.development
        imported = {path.stem for path in development.needed_by(theory.path)}
        beside = (p for p in development.given if p.parent == theory.path.parent)
        own = (
            declarations(fact, development.text(p).encode(errors="replace"), "", p.stem)
            for p in beside
        )
        homes = [*(home for found in own for home in found), *self._library.homes(fact)]
        homes = list({h.theory: h for h in reversed(homes) if h.theory not in imported}.values())[
            ::-1
        ]
        near = [home for home in homes if home.session in (*_ALWAYS_NEAR, *self._near)]
        return near[:_MOST_HOMES] or homes * (len(homes) == 1 and "_" in fact)

    async def import_for(self, fact: str, sites: Sequence[BrokenProof]) -> list[Port]:
        """If one of these steps passes with it, and nothing breaks here or in an importer."""
        for home in filter(self._is_light, self.homes(fact)):
            title = f"{fact} is now in {home}, which is imported"
            ports = [with_import(parse_header(self._text), str(home), title)]
            for site in sites if home.cited != fact else ():
                ports += _citing(self._at(site), {fact: home.cited})
            edits = [edit for port in merged(ports) for edit in port.edits]
            left = {problem.line for problem in await self._problems_with(edits)}
            lines = (range(site.line, self._line(site.end) + 1) for site in sites)
            if 1 not in left and any(map(left.isdisjoint, lines)):
                gate = Gate(self._runner, self._theory, {})
                if not await gate.objection_of_isabelle(edits, Extent.IMPORTERS, uncovers=True):
                    return list(merged(ports))
        return []

    def explained(self, site: BrokenProof, result: Result) -> Result:
        """With the place of a fact that has moved, and for a failure what NEWS says."""
        fact = missing_fact(site.error)
        if fact and fact not in dict(result.renamed) and (homes := self.homes(fact)):
            result = replace(result, moved=((fact, ", ".join(map(str, homes))),))
        if result.is_done:
            return result
        news = explaining_entry(self._at(site), self._library.news, self._is_gone)
        return replace(result, news=news)

    def _is_light(self, home: Home) -> bool:
        """An import must not bring in the analysis library, or another development."""
        added = self._library.reached_from([home.session]) - self._near
        return (
            all(name.startswith(("HOL-", "Pure-")) for name in added)
            and "HOL-Analysis" not in added
        )

    def _ports(self, failing: Failing) -> list[Port]:
        ports = [*old_syntax(failing), *short_theory_names(failing, self._long_name)]
        ports += idle_removals(failing, self._fixities)
        is_guess = (
            any(w.text == "guess" for w in failing.words) and Stage.of(failing.error) <= Stage.NAMES
        )
        if is_guess and _GUESS not in self._text and self._library.has(_GUESS):
            port = with_import(parse_header(self._text), _GUESS, f"guess is now in {_GUESS}")
            ports.append(replace(port, news=self._quoted("Pure-ex.Guess")))
        ports = [
            replace(p, news=self._quoted("Map update")) if p.rewriting is MAP_UPDATE else p
            for p in ports
        ]
        # A constant that is gone has become a variable, even if its statement has passed.
        whole = replace(failing, start=failing.theorem.start)
        return [*ports, *renamed_constants(whole, self._library.news, self._is_gone)]

    def _long_name(self, theory: str) -> str | None:
        own = nearest_session(self._theory.path)
        return self._library.long_name(theory, self._near | ({own.name} if own else set()))

    def _quoted(self, words: str) -> str:
        naming = (entry for entry in self._library.news.entries if words in entry.text)
        return next((entry.quoted(words) for entry in naming), "")

    def _is_unknown(self, name: str) -> bool:
        closure = self._theory.development.closure(self._theory.path)
        if any(is_declared_in(member.text, name) for member in closure):
            return False
        return not self._library.mentions(name, self._foreign)

    async def _borne_out(self, found: Sequence[tuple[Failing, Sequence[Port]]]) -> list[Port]:
        """What takes one theorem further also goes into those where it does no harm."""
        if not (found := [(failing, ports) for failing, ports in found if ports]):
            return []
        ports = merged(port for _, own in found for port in own)
        problems = await self._problems_with([edit for port in ports for edit in port.edits])
        before = await self._runner.problems(self._theory)
        proven, harmless = set(), list[Port]()
        for failing, own in found:
            start, end = failing.theorem.start, failing.theorem.stop
            if self._progress(start, end, problems) >= self._progress(start, end, before):
                old, new = (self._progress(failing.start, end, p) for p in (before, problems))
                proven |= {port.rewriting for port in own if new > old or _is_cited(failing, port)}
                harmless += own
        return [port for port in merged(harmless) if port.rewriting in proven]

    def _progress(self, start: int, end: int, problems: Iterable[Problem]) -> _Progress:
        """These edits keep every line in its place. A text that does not load fails at line 1."""
        lines = range(self._line(start), self._line(len(self._text[:end].rstrip())) + 1)
        own = (
            p for p in problems if p.file == self._theory.path and (p.line in lines or p.line == 1)
        )
        return min(((p.line, Stage.of(p.message).value) for p in own), default=_PASSES)

    async def _problems_with(self, edits: Sequence[Edit]) -> list[Problem]:
        theory = self._theory
        texts = {theory.path: apply_edits(self._text, edits)}
        return [
            p
            for p in await self._runner.problems_with(theory, texts, False, None)
            if p.file == theory.path
        ]

    def _failing(self, problems: Iterable[Problem]) -> list[Failing]:
        """From the command that begins the line of each error."""
        text, keywords = self._text, self._theory.keywords
        starts, commands = (
            [0, *(m.end() for m in LINE_BREAK.finditer(text))],
            find_commands(text, keywords),
        )
        found: list[Failing] = []
        for problem in sorted(
            (p for p in problems if p.file == self._theory.path), key=lambda p: p.line
        ):
            margin = starts[min(problem.line, len(starts)) - 1]
            first = margin + len(re.findall(r"[ \t]*", text[margin : margin + 200])[0])
            if index := bisect_right(commands, first, key=lambda command: command.start):
                start = commands[index - 1].start
                theorem = range(*theorem_around(text, keywords, start))
                found.append(Failing(text, keywords, theorem, start, problem.message))
        return found

    def _at(self, site: BrokenProof) -> Failing:
        theorem = range(site.theorem[0], max(site.theorem[1], site.end))
        return Failing(self._text, self._theory.keywords, theorem, site.start, site.error)

    def _line(self, offset: int) -> int:
        return line_and_column(self._text, offset)[0]


def _citing(failing: Failing, renamed: Mapping[str, str]) -> Iterator[Port]:
    text = failing.text[failing.start : failing.theorem.stop]
    for part in failing.parts:
        for word in cited_facts(text, part.keyword, part.words):
            if new := renamed.get(word.text):
                edit = Edit(failing.start + word.start, failing.start + word.end, new)
                yield Port(of_name(word.text, new), (edit,))


def _is_cited(failing: Failing, port: Port) -> bool:
    """The fact that is missing bears the name of the constant that is renamed."""
    old = failing.text[port.edits[0].start : port.edits[0].end]
    fact = missing_fact(failing.error) or ""
    return bool(old) and fact != old and old in (*re.split(r"[._]", fact), fact.partition(".")[0])
