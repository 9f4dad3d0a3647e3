"""Old syntax that might be something else today, and so is looked for only from an error on."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import pairwise

from isabelle_psl.porting import notation
from isabelle_psl.porting.library import INFIX
from isabelle_psl.porting.ports import Port, merged
from isabelle_psl.theory import Edit, Keywords, rewritings
from isabelle_psl.theory.keywords import PROSE
from isabelle_psl.theory.outer_syntax import Token, starts_line, tokens
from isabelle_psl.theory.parts import Part, parts_of
from isabelle_psl.theory.rewritings import OLD_WORDS, Rewriting, of_name

_ANTIQUOTATION = re.compile(
    r"@\{\s*(?:term|prop|lemma|value|thm|const|typeof)\b(?:[^{}]|\{[^{}]*\})*\}"
)
_RUNS_ML = re.compile(
    r"S?ML|.*setup|declaration|oracle|.*_translation|code_printing|.*notation|.*syntax"
)
_CITED_THEORY = re.compile(r'@\{\s*theory\s+("?(\w+)"?)\s*\}')
_GOAL_CASE = re.compile(r"goal(\d+)")
_WITHIN_STEPS = ("default", "hide_lams", "arith_split")
_NOTATIONS: dict[Rewriting, Callable[[Token], Iterator[Edit]]] = {
    rewritings.OP: notation.without_op,
    rewritings.INNER_COMMENT: notation.with_formal_comments,
    rewritings.BIG_OPERATOR: notation.with_membership,
    rewritings.MAP_UPDATE: notation.with_bracketed_maps,
}


class Stage(IntEnum):
    """How far Isabelle has got with a command that it rejects."""

    OUTER_SYNTAX = 0
    INNER_SYNTAX = 1
    TYPES = 2
    NAMES = 3
    PROOF = 4

    @classmethod
    def of(cls, error: str) -> "Stage":
        signs = (
            "Syntax error|Outer (?:syntax|lexical) error",
            "Inner (?:syntax|lexical) error|Ambiguous input",
            "Type (?:unification failed|error)|Extra variables|Illegal (?:free|schematic) variable",
            "Undefined |Inaccessible |Bad arguments|Unknown |Undeclared ",
        )
        return next((cls(at) for at, sign in enumerate(signs) if re.search(sign, error)), cls.PROOF)


@dataclass(frozen=True)
class Failing:
    """From a command that Isabelle rejects to the end of its theorem."""

    text: str
    keywords: Keywords
    theorem: range
    start: int
    error: str

    @cached_property
    def parts(self) -> Sequence[Part]:
        """With offsets that count from `start`."""
        return parts_of(self.text[self.start : self.theorem.stop], self.keywords)

    @cached_property
    def words(self) -> Sequence[Token]:
        return list(tokens(self.text, self.start, self.theorem.stop))

    @cached_property
    def terms(self) -> Sequence[Token]:
        """Without their quotes. Other prose than the failing one has not failed."""
        return [
            term
            for index, part in enumerate(self.parts)
            if not (_RUNS_ML.match(part.keyword) or (index and part.keyword in PROSE))
            for term in self._terms_of(part)
        ]

    def _terms_of(self, part: Part) -> Iterator[Token]:
        start, end = self.start + part.start, self.start + part.end
        extents = [(start, end)]
        if part.keyword in PROSE:
            extents = [found.span() for found in _ANTIQUOTATION.finditer(self.text, start, end)]
        for before, word in (p for extent in extents for p in pairwise(tokens(self.text, *extent))):
            if word.is_quoted and not before.text.endswith("tactic"):
                first = word.start + (len("\\<open>") if word.text[0] == "\\" else 1)
                yield Token(word.content, first, first + len(word.content))


def old_syntax(failing: Failing) -> list[Port]:
    ports = [*_old_words(failing), *_definitions(failing), *_signs(failing), *_goal_cases(failing)]
    if Stage.of(failing.error) <= Stage.TYPES:
        is_variable = any(word.text == "op" for word in failing.words)
        for rewriting, edits in _NOTATIONS.items():
            terms = () if is_variable and rewriting is rewritings.OP else failing.terms
            ports += (Port(rewriting, tuple(edits(term))) for term in terms)
    return list(merged(ports))


def short_theory_names(failing: Failing, long_name: Callable[[str], str | None]) -> list[Port]:
    if "Unknown ancestor theory" not in failing.error:
        return []
    cited = _CITED_THEORY.finditer(failing.text, failing.start, failing.theorem.stop)
    edits = (Edit(*found.span(1), f'"{new}"') for found in cited if (new := long_name(found[2])))
    return list(merged([Port(rewritings.CITED_THEORY, tuple(edits))]))


def idle_removals(failing: Failing, fixities: Callable[[str], set[tuple[str, str]]]) -> list[Port]:
    """A `no_notation` that differs from the declaration removes nothing, and is no error."""
    text, edits = failing.text, list[Edit]()
    if Stage.of(failing.error) is not Stage.INNER_SYNTAX or "no_notation" not in text:
        return []
    theorem = text[failing.start : failing.theorem.stop]
    for part in parts_of(text[: failing.start], failing.keywords):
        olds = INFIX.finditer(text, part.start, part.end) if part.keyword == "no_notation" else ()
        for old in (old for old in olds if old["sign"] in theorem):
            if len(now := fixities(old["sign"])) == 1:
                pairs = zip(("kind", "priority"), *now, strict=True)
                edits += (Edit(*old.span(key), new) for key, new in pairs if new != old[key])
    return list(merged([Port(rewritings.FIXITY, tuple(edits))]))


def _old_words(failing: Failing) -> Iterator[Port]:
    for word in (word for word in failing.words if word.text in OLD_WORDS):
        is_command = starts_line(failing.text, word.start) and word.text not in _WITHIN_STEPS
        if (is_command and Stage.of(failing.error) is Stage.OUTER_SYNTAX) or (
            word.text in _WITHIN_STEPS and re.search(rf"\b{word.text}\b", failing.error)
        ):
            new = OLD_WORDS[word.text]
            yield Port(of_name(word.text, new), (Edit(word.start, word.end, new),))


def _definitions(failing: Failing) -> Iterator[Port]:
    """`def x ≡ "t"`."""
    text = failing.text
    for word in (word for word in failing.words if word.text == "def"):
        rest = re.compile(r'\s+([^\s"]+?)\s*(==|\\<equiv>|≡)\s*("|\\<open>|‹)').match(
            text, word.end
        )
        if rest and text[rest.end(1)].isspace():
            keyword, sign = Edit(word.start, word.end, "define"), Edit(*rest.span(2), "where")
            head = Edit(rest.end(), rest.end(), f"{rest[1]} \\<equiv> ")
            yield Port(rewritings.DEF, (keyword, sign, head))


def _signs(failing: Failing) -> Iterator[Port]:
    words = failing.words
    for first, second, third in zip(words, words[1:], words[2:], strict=False):
        if (first.text, second.text, third.text) == ("split", "add", ":"):
            yield Port(rewritings.SPLIT_ADD, (Edit(first.end, second.end, ""),))
    keyword = failing.parts[0].keyword if failing.parts else ""
    if re.search("interpret|locale", keyword):
        end = failing.start + failing.parts[0].end
        for sign, colon in pairwise(word for word in words if word.end <= end):
            if (sign.text, colon.text) == ("!", ":"):
                yield Port(rewritings.STRICT_QUALIFIER, (Edit(sign.start, sign.end, ""),))


def _goal_cases(failing: Failing) -> Iterator[Port]:
    """The facts keep their names, as labels."""
    if 'Undefined case: "goal' not in failing.error:
        return
    base, opened = failing.theorem.start, list[Part]()
    for part in parts_of(failing.text[base : failing.theorem.stop], failing.keywords):
        if part.keyword == "proof":
            opened.append(part)
        elif part.keyword == "qed":
            del opened[-1:]
        elif part.keyword == "case" and opened and len(part.words) == 1:  # noqa: SIM102
            if number := _GOAL_CASE.fullmatch(part.words[0].text):
                edits = [Edit(part.end, part.end, f": {number[1]}"), *_with_goal_cases(opened[-1])]
                moved = (Edit(base + e.start, base + e.end, e.new_text) for e in edits)
                yield Port(rewritings.GOAL_CASES, tuple(moved))


def _with_goal_cases(opening: Part) -> list[Edit]:
    words, end = opening.words, opening.end
    if not words:
        return [Edit(end, end, " (standard, goal_cases)")]
    if words[0].text == "-":
        return [Edit(words[0].start, end, "goal_cases")]
    if words[0].text == "(" and words[-1].text == ")":
        return [Edit(end - 1, end - 1, ", goal_cases")]
    return [Edit(words[0].start, words[0].start, "("), Edit(end, end, ", goal_cases)")]
