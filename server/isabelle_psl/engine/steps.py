"""One step of a proof, and its Isar text."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, Self

_PIECES = re.compile(r'\\<open>|\\<close>|[‹›]|\\<\^?\w+>|"(?:[^"\\]|\\.)*"|\s+|.', re.DOTALL)
_OPENERS = {"(", "[", "\\<open>", "‹"}
_CLOSERS = {")", "]", "\\<close>", "›"}
_NAME = re.compile(r"[A-Za-z][\w.']*")
_LABEL = re.compile(r"[a-z_]+!?:")

_SIMPLIFIERS = ("simp", "simp_all")
TAKE_SIMP_RULES = (*_SIMPLIFIERS, "auto", "fastforce", "force", "clarsimp")
TAKE_CLASSICAL_RULES = ("auto", "fastforce", "force", "clarsimp", "blast")
TAKE_PLAIN_FACTS = ("metis", "meson")
_DECISION_PROCEDURES = ("presburger", "linarith", "arith", "argo", "satx", "algebra", "sos", "eval")
AUTOMATIC = (*TAKE_SIMP_RULES, *TAKE_CLASSICAL_RULES, *TAKE_PLAIN_FACTS, *_DECISION_PROCEDURES)
_FACTS_AS_ARGUMENTS = (*TAKE_PLAIN_FACTS, "unfold", "intro", "elim")
_MODIFIERS = ("simp", "split", "cong", "iff")
_SECOND_LABEL_WORDS = ("add:", "del:", "only:", "flip:")
_FACT_LABELS = (
    "add:",
    "simp add:",
    "simp:",
    "split:",
    "intro:",
    "intro!:",
    "elim:",
    "elim!:",
    "dest:",
    "dest!:",
)


def quoted(term: str) -> str:
    return f"\\<open>{term}\\<close>" if '"' in term else f'"{term}"'


def list_of(fact: str) -> str:
    """`assms` for `assms(2)[symmetric]`."""
    return fact if fact.startswith("\\<open>") else re.split(r"[(\[]", fact)[0]


def split_words(text: str) -> list[str] | None:
    """The words of `text`, each bracket with its content; None if a combinator stands outside."""
    words = [""]
    depth = 0
    for piece in _PIECES.findall(text):
        depth += (piece in _OPENERS) - (piece in _CLOSERS)
        if depth < 0 or (depth == 0 and piece in (",", ";", "|", "+", "?")):
            return None
        if depth == 0 and piece.isspace():
            words.append("")
        else:
            words[-1] += piece
    return [word for word in words if word] if depth == 0 else None


@dataclass(frozen=True)
class Method:
    """`name arguments label: items ...`, or any method text as `name` if it is not that simple."""

    name: str
    arguments: tuple[str, ...] = ()
    sections: tuple[tuple[str, tuple[str, ...]], ...] = ()
    suffix: str = ""

    @classmethod
    def parse(cls, text: str) -> "Method":
        text = text.strip()
        if text.endswith("+") and _NAME.fullmatch(text[:-1]):
            return cls(text[:-1], suffix="+")
        words = split_words(text)
        if words and len(words) == 1 and text.startswith("(") and text.endswith(")"):
            return cls.parse(text[1:-1])
        if not words or not _NAME.fullmatch(words[0]):
            return cls(text)
        groups: list[list[str]] = [[]]
        for word in words:
            if _LABEL.fullmatch(word):
                # `simp del:` is one label, unless `simp` is the method.
                is_second = groups[-1][-1] in _MODIFIERS and word in _SECOND_LABEL_WORDS
                is_second = is_second and (len(groups) > 1 or len(groups[0]) > 1)
                groups.append([f"{groups[-1].pop()} {word}" if is_second else word])
            else:
                groups[-1].append(word)
        (name, *arguments), *sections = groups
        # An empty section would not survive editing.
        if any(len(section) == 1 for section in sections):
            return cls(text)
        return cls(name, tuple(arguments), tuple((s[0], tuple(s[1:])) for s in sections))

    def __str__(self) -> str:
        sections = (word for label, items in self.sections for word in (label, *items))
        text = " ".join((self.name, *self.arguments, *sections))
        return (text if _NAME.fullmatch(text) or text == "-" else f"({text})") + self.suffix

    @property
    def inner(self) -> str:
        """Its text as a part of a longer method."""
        if self.suffix.startswith("["):
            # Within parentheses, that would be an argument of the method.
            return f"({replace(self, suffix='').inner}){self.suffix}"
        text = str(self)
        is_simple = _NAME.fullmatch(self.name) and not self.suffix and text.startswith("(")
        return text[1:-1] if is_simple else text

    @property
    def plain_arguments(self) -> tuple[str, ...]:
        """Without options such as `(no_types)`."""
        return tuple(word for word in self.arguments if not word.startswith("("))

    def section(self, label: str) -> tuple[str, ...]:
        return next((items for name, items in self.sections if name == label), ())

    @property
    def simp_label(self) -> str:
        return "add:" if self.name in _SIMPLIFIERS else "simp:"

    def sparing(self, rules: Iterable[str]) -> Self:
        """Its simplifier does without these."""
        return self.adding("del:" if self.name in _SIMPLIFIERS else "simp del:", rules)

    def adding(self, label: str, items: Iterable[str]) -> Self:
        merged = tuple(dict.fromkeys((*self.section(label), *items)))
        if not merged:
            return self
        if self.section(label):
            sections = tuple((n, merged if n == label else old) for n, old in self.sections)
            return replace(self, sections=sections)
        return replace(self, sections=(*self.sections, (label, merged)))

    def facts(self) -> Iterator[str]:
        if self.name in _FACTS_AS_ARGUMENTS:
            yield from self.plain_arguments
        for label, items in self.sections:
            if label in _FACT_LABELS:
                yield from items

    def without(self, words: Collection[str]) -> Self:
        """Without these facts and `arbitrary:` variables."""
        sections = []
        for label, items in self.sections:
            optional = label in _FACT_LABELS or label == "arbitrary:"
            if kept := tuple(item for item in items if not (optional and item in words)):
                sections.append((label, kept))
        arguments = self.arguments
        if self.name in _FACTS_AS_ARGUMENTS:
            arguments = tuple(word for word in arguments if word not in words)
        return replace(self, arguments=arguments, sections=tuple(sections))


@dataclass(frozen=True)
class Apply:
    method: Method
    using: tuple[str, ...] = ()
    backs: int = 0
    unfolding: tuple[str, ...] = ()

    @classmethod
    def from_suggestion(cls, text: str) -> "Apply | None":
        """Sledgehammer's `using ... by m` or `apply m`."""
        words = split_words(text) or []
        if len(words) < 2 or words[-2] not in ("by", "apply"):
            return None
        if len(words) > 2 and words[0] != "using":
            return None
        method = words[-1].removesuffix("[1]")
        return cls(replace(Method.parse(method), suffix=words[-1][len(method) :]), (*words[1:-2],))

    @property
    def commands(self) -> tuple[str, ...]:
        return (*self.preparation, f"apply {self.method}", *["back"] * self.backs)

    @property
    def preparation(self) -> tuple[str, ...]:
        lists = (("using", self.using), ("unfolding", self.unfolding))
        return tuple(" ".join((keyword, *facts)) for keyword, facts in lists if facts)

    def facts(self) -> Iterator[str]:
        yield from self.using
        yield from self.unfolding
        yield from self.method.facts()

    def without(self, words: Collection[str]) -> "Apply":
        using = tuple(fact for fact in self.using if fact not in words)
        unfolding = tuple(fact for fact in self.unfolding if fact not in words)
        return Apply(self.method.without(words), using, self.backs, unfolding)

    def reworded(self, change: Callable[[tuple[str, ...]], tuple[str, ...]]) -> "Apply":
        """Changes each list of words. The method's name is one, since it may be a whole text."""
        method = self.method
        (name,) = change((method.name,))
        sections = tuple((label, change(items)) for label, items in method.sections)
        method = Method(name, change(method.arguments), sections, method.suffix)
        return Apply(method, change(self.using), self.backs, change(self.unfolding))

    def renamed(self, old: str, new: str) -> "Apply":
        return self.reworded(lambda words: tuple(new if word == old else word for word in words))


def is_cut(step: Apply) -> bool:
    return step.method.name == "subgoal_tac" and len(step.method.arguments) == 1


def thinning(count: int) -> Apply:
    """Removes so many premises."""
    return Apply(Method(", ".join(['thin_tac "PROP _"'] * count)))


def is_thinning(step: object) -> bool:
    return isinstance(step, Apply) and step.method.name.startswith('thin_tac "PROP _"')


@dataclass(frozen=True)
class ScriptCommand:
    keyword: Literal["defer", "done", "back", "sorry"]

    @property
    def commands(self) -> tuple[str, ...]:
        return (self.keyword,)


@dataclass(frozen=True)
class Focus:
    """`subgoal`, naming the parameters so that later steps can mention them."""

    parameters: tuple[str, ...] = ()
    premises: str = ""
    """A name under which its premises become facts."""

    @property
    def commands(self) -> tuple[str, ...]:
        premises = ("premises", self.premises) if self.premises else ()
        parameters = ("for", *self.parameters) if self.parameters else ()
        return (" ".join(("subgoal", *premises, *parameters)),)


ScriptStep = Apply | ScriptCommand | Focus

INSERT = Apply(Method("-"))
"""Makes premises of the chained facts."""
DEFER = ScriptCommand("defer")
DONE = ScriptCommand("done")
BACK = ScriptCommand("back")
SORRY = ScriptCommand("sorry")
