"""The texts of a repair as they change, and the way back to those that were given."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import LINE_BREAK, line_and_column, line_start
from isabelle_psl.porting.ports import Port
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.proving.service.edits import Change
from isabelle_psl.proving.service.gate import Proposal, objection_to_text
from isabelle_psl.result import Outcome, Result, Rewritten
from isabelle_psl.theory import BrokenProof, Edit, apply_edits, read_source
from isabelle_psl.theory.edits import composed, offset_before
from isabelle_psl.theory.preserving import Licence

Key = tuple[int, str]


@dataclass
class _Ported:
    """All of one kind."""

    news: str
    lines: dict[int, Rewritten] = field(default_factory=dict)
    """By the offset of the first edit on each, in the text as it was given."""


@dataclass
class File:
    given: Theory
    """It gets the sites and results, at their places in the text as it was given."""
    current: Theory
    sites: Sequence[BrokenProof] | None = None
    """Of `current`; None until it has been checked."""
    rounds: list[Sequence[Edit]] = field(default_factory=list)
    settled: set[Key] = field(default_factory=set)
    mended: set[Key] = field(default_factory=set)
    retried: set[Key] = field(default_factory=set)
    postponed: dict[Key, tuple[BrokenProof, Result]] = field(default_factory=dict)
    ported: dict[str, _Ported] = field(default_factory=dict)
    repairs: int = 0

    def as_given(self, site: BrokenProof) -> BrokenProof:
        start = self._given_offset(site.start)
        below = site.line - line_and_column(self.current.source.text, site.start)[0]
        line = line_and_column(self.given.source.text, start)[0] + below
        return replace(site, start=start, end=start + site.end - site.start, line=line)

    def key(self, site: BrokenProof) -> Key:
        return self._given_offset(site.start), self.current.source.text[site.start : site.end]

    def untried(self) -> list[BrokenProof]:
        known = self.settled | self.postponed.keys()
        return [site for site in self.sites or () if self.key(site) not in known]

    def place_of(self, edit: Edit, title: str) -> BrokenProof:
        """Of an edit of `current`, as a site of the given text."""
        return _place(self.given.source.text, self._given_offset(edit.start), title)

    def note(self, port: Port) -> None:
        text = self.current.source.text
        lines = self.ported.setdefault(port.rewriting.title, _Ported(port.news)).lines
        edits = sorted(port.edits, key=lambda edit: edit.start)
        for margin, group in groupby(edits, lambda edit: line_start(text, edit.start)):
            own = [Edit(e.start - margin, e.end - margin, e.new_text) for e in group]
            line_end = LINE_BREAK.search(text, margin + own[-1].end)
            before = text[margin : line_end.start() if line_end else len(text)]
            start = self._given_offset(margin + own[0].start)
            line = line_and_column(self.given.source.text, start)[0]
            lines[start] = Rewritten(line, before.strip(), apply_edits(before, own).strip())

    def port_results(self) -> Iterator[tuple[BrokenProof, Result]]:
        for title, kind in self.ported.items():
            lines = tuple(kind.lines[start] for start in sorted(kind.lines))
            result = Result(Outcome.PROVED, lines[0].after, replaces=lines[0].before)
            result = replace(result, replaces_hole=True, rewritten=lines, news=kind.news)
            yield _place(self.given.source.text, min(kind.lines), title), result

    def _given_offset(self, offset: int) -> int:
        for edits in reversed(self.rounds):
            offset = offset_before(edits, offset)
        return offset


class Texts:
    def __init__(self, theories: Iterable[Theory]) -> None:
        self.files = {theory.path: File(theory, theory.with_texts({})) for theory in theories}
        self.changes: dict[Path, Change] = {}
        self._drafts: dict[Path, str] = {}

    def __iter__(self) -> Iterator[File]:
        return iter(list(self.files.values()))

    def port(self, ports: Mapping[Path, Iterable[Port]]) -> bool:
        """Makes those that the gate's declarations cover. Whether there were any."""
        changes = {}
        for path, found in ports.items():
            file, edits = self.files[path], list[Edit]()
            for port in (port for port in found if port.edits):
                proposal = Proposal(port.edits, Licence(rewriting=port.rewriting))
                if not objection_to_text(file.current, proposal):
                    file.note(port)
                    edits += port.edits
            if edits:
                text = apply_edits(file.current.source.text, edits)
                changes[path] = Change(text, tuple(edits), reaches_importers=True, count=0)
        self.advance(changes)
        return bool(changes)

    def advance(self, changes: Mapping[Path, Change]) -> None:
        """The texts that they change or reach have to be checked again."""
        if not changes:
            return
        texts = self._changed_texts() | {path: change.text for path, change in changes.items()}
        for path, file in self.files.items():
            # Until a theory has been checked, an old header may hide what it imports.
            is_new = file.sites is None and file.given.errors is None
            imports = changes if is_new else file.current.development.needed_by(path)
            is_felt = any(changes[p].reaches_importers for p in imports if p in changes)
            if change := changes.get(path):
                file.rounds.append(change.edits)
                file.repairs += len(change.edits) if change.count is None else change.count
                before = self.changes.get(path, Change(file.given.source.text))
                edits = tuple(composed(file.given.source.text, before.edits, change.edits))
                reaches = before.reaches_importers or change.reaches_importers
                count = file.repairs + len(file.ported) if file.ported else None
                self.changes[path] = Change(change.text, edits, {}, reaches, True, count)
            if change or is_felt:
                file.current, file.sites = file.given.with_texts(texts), None

    def load_instead(self, path: Path, text: str) -> None:
        """Another text for an ML file. The theories that it reaches have to be checked again."""
        self._drafts[path] = text
        texts = self._changed_texts()
        for file in self.files.values():
            with suppress(PslError):
                if any(path in m.files for m in file.current.development.closure(file.given.path)):
                    file.current, file.sites = file.given.with_texts(texts), None

    def sort(self) -> None:
        """An old header may have hidden what it imports."""
        texts = self._changed_texts()
        for file in self.files.values() if texts else ():
            ranks = file.given.development.with_texts(texts).import_order()
            order = sorted(self.files, key=lambda path: ranks.get(path, 0))
            self.files = {path: self.files[path] for path in order}
            return

    def _changed_texts(self) -> dict[Path, str]:
        return self._drafts | {path: change.text for path, change in self.changes.items()}


def companion(path: Path) -> Theory:
    """A ROOT or an ML file, which gets results as a theory does."""
    file = Theory(read_source(path))
    file.sites = []
    return file


def _place(text: str, start: int, title: str) -> BrokenProof:
    line = line_and_column(text, start)[0]
    blank = (None, start, None, None, None, None, None, False)
    return BrokenProof(start, start, line, *blank, title, (start, start), declares=True)
