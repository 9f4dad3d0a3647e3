"""An earlier step, put in the words of another goal."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches

from isabelle_psl.engine.portraits import Portrait
from isabelle_psl.engine.steps import TAKE_PLAIN_FACTS, TAKE_SIMP_RULES, Apply, Method
from isabelle_psl.learning.lessons import Lesson
from isabelle_psl.learning.reading import name_of_fact

# In `where x = ...`, the name is that of a variable of the rule.
_WORD = re.compile(
    r"(?P<of_rule>(?:where|and|_tac) \S+ ?=)|"
    r"(?<![\w'.?\\<^])(?:[A-Za-z]|\\<[A-Za-z]+>)(?:[\w']|\\<\^?\w+>)*+(?![.:=!])"
)
_DERIVED = re.compile(r"(.+?)(_def|\.(?:simps|induct|inducts|cases|intros|elims))")
_IN_A_TERM = re.compile(r"\\<\^?\w+>'*|[A-Za-z](?:[\w']|\\<\^sub>)*")
_MOST_COUNTERPARTS = 3
_LEAST_LIKENESS_OF_NAMES = 0.4


def with_variables(lesson: Lesson, goal: Portrait) -> tuple[Apply, ...]:
    """Each variable of the old goal gives way to one of the same type, in their order."""
    names = _matched(lesson.goal.variables, goal.variables)
    names = {old: new for old, new in names.items() if old != new and old not in lesson.facts}
    lost = {name for name, _ in lesson.goal.variables} - {name for name, _ in goal.variables}

    def renamed(match: re.Match[str]) -> str:
        return match[0] if match["of_rule"] else names.get(match[0], match[0])

    def rename(words: tuple[str, ...]) -> tuple[str, ...]:
        pairs = zip(words, (*words[1:], ""), strict=False)
        return tuple(word if after == "=" else _WORD.sub(renamed, word) for word, after in pairs)

    return tuple(step.without(lost - set(names)).reworded(rename) for step in lesson.steps)


def adapted_claims(lesson: Lesson, goal: Portrait) -> tuple[str, ...]:
    """With the new goal's variables, and its constants for those that only the old one had."""
    names = _matched(lesson.goal.variables, goal.variables)
    new = sorted(goal.constants - lesson.goal.constants)
    for old in sorted(lesson.goal.constants - goal.constants):
        for alike in get_close_matches(old, new, 1, _LEAST_LIKENESS_OF_NAMES * (len(new) > 1)):
            names[old] = alike
    return tuple(_IN_A_TERM.sub(lambda m: names.get(m[0], m[0]), text) for text in lesson.claims)


def _matched(old: Sequence[tuple[str, str]], new: Sequence[tuple[str, str]]) -> dict[str, str]:
    names = {name: name for name, type in old if (name, type) in new}
    for alike in (str.__eq__, _have_one_constructor):
        for name, type in old:
            free = (n for n, other in new if alike(type, other) and n not in names.values())
            if name not in names and (found := next(free, None)):
                names[name] = found
    return names


def _have_one_constructor(type: str, other: str) -> bool:
    return type.partition("(")[0] == other.partition("(")[0]


def counterparts(lesson: Lesson, goal: Portrait) -> dict[str, list[str]]:
    """`g.induct` for `f.induct`, where the new goal has `g` and the old one had `f`."""
    gone, new = lesson.goal.constants - goal.constants, goal.constants - lesson.goal.constants
    derived = (_DERIVED.fullmatch(fact) for fact in lesson.facts)
    return {
        match[0]: [constant + match[2] for constant in sorted(new)]
        for match in derived
        if match and match[1] in gone
    }


def with_facts_at_hand(
    step: Apply, others: Mapping[str, list[str]], defined: Collection[str]
) -> Apply:
    """With the counterparts that exist, and without the facts of the old proof's own."""

    def exchange(words: tuple[str, ...]) -> tuple[str, ...]:
        found = ([n for n in others.get(word, ()) if n in defined] or [word] for word in words)
        names = [name for names in found for name in names[:_MOST_COUNTERPARTS]]
        return tuple(n for at, n in enumerate(names) if not (_DERIVED.match(n) and n in names[:at]))

    if any(other in str(step) for other in others):
        step = step.reworded(
            lambda words: exchange(words) if words != (step.method.name,) else words
        )
    return step.without([fact for fact in step.facts() if name_of_fact(fact) not in defined])


def refilled(
    step: Apply, definitions: Sequence[str], rules: Sequence[str], facts: Sequence[str]
) -> Iterator[Apply]:
    """The same method, with what looks useful for the new goal beside or in place of its facts."""
    method = step.method
    if method.name in TAKE_SIMP_RULES:
        if any(fact.endswith("_def") for fact in step.facts()):
            yield replace(step, method=method.adding(method.simp_label, definitions))
        yield replace(step, method=method.adding(method.simp_label, rules))
    elif method.name in TAKE_PLAIN_FACTS:
        arguments = tuple(dict.fromkeys((*method.arguments, *facts)))
        yield replace(step, method=Method(method.name, arguments, suffix=method.suffix))
    elif step.unfolding:
        yield replace(step, unfolding=tuple(dict.fromkeys((*step.unfolding, *definitions))))
    elif step.using:
        yield replace(step, using=tuple(facts[: len(step.using) + 1]))
