"""A structured proof with a case more, a case less, or a case under its new names."""

from collections.abc import Iterator, Sequence

from isabelle_psl.engine.survey import NamedCase
from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.model.structure import Obligation, steps_of
from isabelle_psl.proving.repair.changes.layout import indentation, inserted, removed, spliced
from isabelle_psl.proving.repair.changes.orders import Order, in_order, with_words
from isabelle_psl.theory import Edit
from isabelle_psl.theory.outer_syntax import Token, starts_line, tokens

_FIRST_TRY = "by simp"


class CaseBlock:
    """From `proof` to `qed`."""

    def __init__(self, text: str, commands: Sequence[Span], obligation: Obligation) -> None:
        self._text, self._commands = text, commands
        steps = list(steps_of(commands, obligation))
        self.opening = next((i for i in steps if commands[i].keyword == "proof"), obligation.last)
        self._steps = [i for i in steps if i > self.opening]
        self._qed = commands[obligation.last]

    def unhandled(self, cases: Sequence[NamedCase]) -> list[NamedCase]:
        named = {self._words(command)[0].content for command in self._of("case")}
        return [case for case in cases if case.name.strip('"') not in named and not case.nested]

    def with_cases(self, cases: Sequence[NamedCase]) -> str:
        chained = "thus" if self._of("thus") else "then show"
        return self._with_parts(
            [
                f"case {_heading(case)}",
                f"{chained if case.assumes else 'show'} {'?case' if case.claims else '?thesis'}"
                f" {_FIRST_TRY}",
            ]
            for case in cases
        )

    def with_claims(self, claims: Sequence[str]) -> str:
        return self._with_parts([f"show {claim} {_FIRST_TRY}"] for claim in claims)

    def renamed(self, index: int, cases: Sequence[NamedCase]) -> Iterator[str]:
        """With the parameters that its case has now, or under a name that no other has."""
        command = self._commands[index]
        name, *parameters = self._words(command)
        for case in cases:
            if case.name.strip('"') == name.content and len(parameters) > len(case.fixes):
                kept = " ".join(word.text for word in (name, *parameters[: len(case.fixes)]))
                new = f"case ({kept})" if case.fixes else f"case {kept}"
                yield spliced(self._text, command.start, command.end, new)
        for case in self.unhandled(cases):
            yield spliced(self._text, name.start, name.end, case.name)

    @property
    def has_parameters(self) -> bool:
        return any(self._words(command)[1:] for command in self._of("case"))

    def parameters_above(self, index: int) -> list[Token]:
        """Of the `case` in whose part this command stands."""
        above = (self._commands[i] for i in reversed(self._steps) if i <= index)
        edge = next((c for c in above if c.keyword in ("case", "next", "qed")), None)
        return self._words(edge)[1:] if edge and edge.keyword == "case" else []

    def parameters_in(self, order: Order) -> list[Edit]:
        lists = (self._words(command)[1:] for command in self._of("case"))
        return [e for names in lists if len(names) >= len(order) for e in in_order(names, order)]

    def parameters_by_name(self, cases: Sequence[NamedCase]) -> list[Edit]:
        """Each goes where Isabelle has that name, and the others fill the places between."""
        fixes = {case.name.strip('"'): [fix.strip('"') for fix in case.fixes] for case in cases}
        edits: list[Edit] = []
        for command in self._of("case"):
            name, *words = self._words(command)
            known = list(dict.fromkeys(fixes.get(name.content, ())))
            own = {word.content: word.text for word in words if word.content in known}
            others = iter([word.text for word in words if word.content not in own])
            if own and len(words) <= len(known):
                edits += with_words(words, [own.get(fix) or next(others, "_") for fix in known])
        return edits

    def without_part(self, index: int) -> str | None:
        """Without all that stands between the two `next` around this command."""
        commands = self._commands
        edges = [self.opening, *(i for i in self._steps if commands[i].keyword in ("next", "qed"))]
        above = max(edge for edge in edges if edge < index)
        below = min((edge for edge in edges if edge > index), default=None)
        if len(edges) < 3 or not below:
            return None
        first, last = (above, below - 1) if above != self.opening else (above + 1, below)
        return removed(self._text, commands[first].start, commands[last].end)

    def _with_parts(self, parts: Iterator[list[str]]) -> str:
        text = self._text
        outer = self._margin(self._of("next")) or indentation(text, self._qed.start)
        inner = self._margin(self._of("case") or self._of("show", "thus")) or outer + "  "
        lines = [line for part in parts for line in (outer + "next", *(inner + s for s in part))]
        is_empty = len(self._steps) < 2 or self._commands[self._steps[-2]].keyword == "next"
        return inserted(text, self._qed.start, lines[is_empty:])

    def _margin(self, commands: list[Span]) -> str:
        starts = [c.start for c in commands if starts_line(self._text, c.start)]
        return indentation(self._text, starts[-1]) if starts else ""

    def _of(self, *keywords: str) -> list[Span]:
        return [self._commands[i] for i in self._steps if self._commands[i].keyword in keywords]

    def _words(self, case: Span) -> list[Token]:
        """Its name and parameters, after any label."""
        words = list(tokens(self._text, case.start, case.end))
        label = max((i for i, word in enumerate(words) if word.text == ":"), default=0)
        return [word for word in words[label + 1 :] if word.text not in "()"] or words


def _heading(case: NamedCase) -> str:
    return f"({' '.join((case.name, *case.fixes))})" if case.fixes else case.name
