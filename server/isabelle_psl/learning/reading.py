"""The steps and facts in the text of proofs."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise

from isabelle_psl.engine.steps import Apply, Method, split_words
from isabelle_psl.theory import Keywords, find_commands
from isabelle_psl.theory.keywords import THEOREMS, usual_kind
from isabelle_psl.theory.outer_syntax import Token, tokens

_IDENTIFIER = re.compile(r"(?:[A-Za-z]|\\<[A-Za-z]+>)(?:[\w']|\\<\^?[A-Za-z]+>|\.(?=[\w\\]))*")
_ABBREVIATION = re.compile(r"\?|\.\.\.|\\<dots>")
_NOT_FACTS = frozenset(
    [
        "OF",
        "THEN",
        "of",
        "where",
        "and",
        "for",
        "in",
        "symmetric",
        "simplified",
        "unfolded",
        "folded",
        "rule_format",
        "rotated",
        "abs_def",
        "no_vars",
        "this",
        "simp",
        "split",
        "cong",
        "iff",
        "no_asm",
        "no_asm_simp",
        "no_asm_use",
        "asm",
        "full_types",
        "no_types",
        "lifting",
        "opaque_lifting",
        "hide_lams",
        "mono_tags",
        "verit",
        "z3",
        "ccfv_threshold",
        "ccfv_SIG",
        "best",
        "del_insts",
    ]
)
_METHOD_STARTS = frozenset("(,;|")
_ABOUT_TERMS = ("induct", "induction", "cases", "case_tac", "induct_tac", "coinduction")
_CLAIMS = ("have", "show", "hence", "thus", "obtain", "consider")
# Longer ones are generated, or do too much to fit another goal.
_LONGEST_COMMAND = 2000


@dataclass(frozen=True, slots=True)
class Remark:
    """What an author did at one goal. Positions count commands."""

    goal: int
    """The command before which the goal stood."""
    last: int
    steps: tuple[Apply, ...]
    """None at all for the remark on a whole theorem, which only has its facts."""
    facts: tuple[str, ...]
    theorem: str
    """The name of the theorem that it belongs to, if that has one."""
    claim: str
    """The text of the statement that the goal comes from."""
    is_outermost: bool
    """The goal is the theorem's statement itself."""
    claims: tuple[str, ...] = ()
    """The propositions that its block has proved on the way to it."""


@dataclass
class _Theorem:
    name: str = ""
    start: int | None = None
    statement: str = ""
    facts: dict[str, None] = field(default_factory=dict)


def commands_of(text: str, keywords: Keywords = ()) -> list[tuple[str, str]]:
    """Each keyword with the text of its command, without asking Isabelle."""
    commands = find_commands(text, keywords)
    ends = [*(command.start for command in commands[1:]), len(text)]
    return [(c.keyword, text[c.start : end]) for c, end in zip(commands, ends, strict=False)]


def remarks_in(commands: Sequence[tuple[str, str]]) -> Iterator[Remark]:
    """In the order of their last commands. None depends on a command after its last."""
    theorem, claim, depth = _Theorem(), "", 0
    using: tuple[str, ...] = ()
    unfolding: tuple[str, ...] = ()
    goal, is_first = None, False
    claims_at: dict[int, tuple[str, ...]] = {}  # by depth
    shown: tuple[str, ...] = ()
    for index, (keyword, text) in enumerate(commands):
        kind = usual_kind(keyword)
        if kind.startswith("thy_"):
            start = index + 1 if keyword in THEOREMS else None
            theorem = _Theorem(_name_of(text) if start else "", start, text)
            claim, depth, is_first = text, int(kind == "thy_goal"), True
            using, unfolding, goal, claims_at, shown = (), (), None, {}, ()
        elif keyword == "next":
            claims_at[depth] = ()
        elif kind == "prf_goal":
            above, claims_at[depth + 1] = claims_at.get(depth, ()), ()
            claims_at[depth] = above + _propositions(text) * (keyword in ("have", "hence"))
            shown = above * (keyword in ("show", "thus"))
            claim, depth, is_first = text if keyword in _CLAIMS else claim, depth + 1, False
        elif keyword in ("using", "from", "with"):
            using += facts_in(text)
        elif keyword == "unfolding":
            unfolding, goal = unfolding + facts_in(text), goal or index
        elif keyword in ("apply", "by", "proof", ".", ".."):
            methods = methods_in(text) or (Method("-" if keyword == "." else "standard"),)
            steps = (Apply(methods[0], using, 0, unfolding), *map(Apply, methods[1:]))
            facts = tuple(dict.fromkeys(name for step in steps for name in fact_names(step)))
            theorem.facts |= dict.fromkeys(facts)
            if unfolding or methods != (Method("-"),):
                place = (goal or index, index)
                yield Remark(*place, steps, facts, theorem.name, claim, is_first, shown)
            using, unfolding, goal, is_first = (), (), None, False
        if kind in ("qed", "qed_global"):
            using, unfolding, goal = (), (), None
            depth = depth - 1 if kind == "qed" else 0
            if not depth and theorem.start and theorem.facts and keyword not in ("sorry", "oops"):
                whole = ((*theorem.facts,), theorem.name, theorem.statement, True)
                yield Remark(theorem.start, index, (), *whole, claims_at.get(1, ()))


def _propositions(claim: str) -> tuple[str, ...]:
    """Its only one, unless that needs its place in the proof."""
    words = [
        token
        for token in tokens(claim[:_LONGEST_COMMAND])
        if token.is_quoted or token.text in ("if", "for")
    ]
    return (
        (" ".join(words[0].text.split()),)
        if len(words) == 1 and not _ABBREVIATION.search(words[0].text)
        else ()
    )


def identifiers_in(text: str) -> list[str]:
    return _IDENTIFIER.findall(text)


def name_of_fact(reference: str) -> str:
    """`foo` for `foo(2)[OF bar]`; empty for a quoted fact, or one like `1` and `*`."""
    match = None if reference.startswith("\\<open>") else _IDENTIFIER.match(reference)
    return match.group() if match else ""


def fact_names(step: Apply) -> Iterator[str]:
    """What may be names of facts. Isabelle says later which of them are."""
    for reference in (*step.using, *step.unfolding):
        yield from _names(f"(using {reference})")
    method = step.method
    if method.name in _ABOUT_TERMS:
        method = Method(method.name, method.section("rule:"))
    yield from _names(str(method))


def _names(text: str) -> Iterator[str]:
    words = [Token("(", 0, 0), *tokens(text), Token(")", 0, 0)]
    instantiating = False
    for (before, word), after in zip(pairwise(words), words[2:], strict=False):
        instantiating = word.text in ("of", "where") or (instantiating and word.text not in ",]")
        is_other = before.text in _METHOD_STARTS or before.text == "=" or after.text in ":!="
        is_name = _IDENTIFIER.fullmatch(word.text) and not word.is_quoted
        if is_name and not (instantiating or is_other or word.text in _NOT_FACTS):
            yield word.text


def _name_of(statement: str) -> str:
    words = (token.text for token in tokens(statement))
    name = next(word for word in words if word not in ("private", "qualified"))
    if (name := next(words, "")) == "(":
        next((word for word in words if word == ")"), None)
        name = next(words, "")
    name = name.strip('"')
    return name if _IDENTIFIER.fullmatch(name) and next(words, "") in (":", "[") else ""


def _arguments(command: str) -> str:
    """What follows the keyword, on one line and without comments."""
    if len(command) > _LONGEST_COMMAND:
        return ""
    parts = []
    for before, token in pairwise(tokens(command)):
        touches = before.end == token.start and token.text != "["
        gap = "" if touches or token.text in "[]:!)+?" or before.text in "([" else " "
        parts += [gap, " ".join(token.text.split()), " " * (token.text == ":")]
    # A colon has got a space after it, which `::` must not.
    return " ".join("".join(parts).replace(": :", "::").split())


@lru_cache(maxsize=20_000)
def facts_in(command: str) -> tuple[str, ...]:
    words = split_words(_arguments(command)) or ()
    return tuple(word for word in words if word not in ("and", "this"))


@lru_cache(maxsize=20_000)
def methods_in(command: str) -> tuple[Method, ...]:
    text = _arguments(command).replace("simp add:", "\0").replace("(\0", "(simp add:")
    text = re.sub(r"([,;|] ?)\0", r"\1simp add:", text).replace("\0", "simp:")
    return tuple(method for word in _split(text, " ") for method in _in_sequence(word))


def _in_sequence(text: str) -> Iterator[Method]:
    """`(a, b)` is two steps."""
    body = text.rstrip("+")
    suffix = text[len(body) :]
    is_bracket = body.startswith("(") and body.endswith(")") and len(_split(body, "|;")) == 1
    parts = _split(body[1:-1], ",") if is_bracket and not suffix else [text]
    if len(parts) > 1 and len(_split(body[1:-1], "|;")) == 1:
        yield from map(Method.parse, parts)
    else:
        method = Method.parse(body)
        is_simple = _IDENTIFIER.fullmatch(method.name)
        yield replace(method, suffix=suffix) if is_simple else Method.parse(text)


def _split(text: str, separators: Iterable[str]) -> list[str]:
    """At those that stand outside all brackets."""
    parts, depth, start, end = [], 0, 0, 0
    for token in tokens(text):
        is_apart = token.start > end or (text[end - 1] == ")" and token.text not in "[+?")
        is_apart = " " in separators and (is_apart or token.text == "(")
        if not depth and (token.text in separators or is_apart):
            parts.append(text[start : token.start])
            start = token.end if token.text in separators else token.start
        depth += (token.text in ("(", "[")) - (token.text in (")", "]"))
        end = token.end
    return [part.strip() for part in (*parts, text[start:]) if part.strip()]
