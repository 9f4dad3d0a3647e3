"""Says of each character of a well-formed theory whether it is the author's to keep."""

import re
from collections import namedtuple

LETTER = r"(?:[\w']|\\<(?!open>|close>|comment>)(?:\w+|\^sub)>)"
NAME = rf"{LETTER}+(?:\.{LETTER}+)*"
TOKEN = re.compile(
    r"(?P<comment>\(\*|\\<(?:comment|\^cancel|\^marker|\^latex)>\s*\\<open>)|\\<open>"
    rf'|(?P<tag>%\s*(?:\w+|"\w+"))|"(?:\\.|[^"\\])*"|`[^`]*`|\??{NAME}|\.\.|\S',
    re.S,
)
LABEL = re.compile(rf"(?:{NAME})?\s*(?:\[[^\]]*\])?\s*:(?!:)\s*")
HOLES = {"sorry", "oops", r"\<proof>"}
CLAIMS = {"have", "show", "hence", "thus", "obtain", "consider", "assume", "presume", "define"}
IN_PROOF = ("prf", "qed", "next")
ANYWHERE = ("document", "diag")

Span = namedtuple("Span", "kind start end")
Command = namedtuple("Command", "word kind start end")
# `unit` is where the theorem or other top-level command starts, `cases` where each `case` does.
Mark = namedtuple("Mark", "unit proof cases kept")


def tokens(text):
    at = 0
    while found := TOKEN.search(text, at):
        at = found.end()
        if found[0] == "(*" or found[0].endswith(r"\<open>"):
            at = _closed(text, at, r"(\(\*)|\*\)" if found[0] == "(*" else r"(\\<open>)|\\<close>")
        yield Span(found.lastgroup, found.start(), at)


def _closed(text, at, brackets):
    depth = 1
    for bracket in re.compile(brackets).finditer(text, at):
        depth += 1 if bracket[1] else -1
        if not depth:
            return bracket.end()
    return len(text)


def commands(text, keywords):
    """Each without the comments that follow it."""
    found = []
    for kind, start, end in tokens(text):
        if (word := text[start:end]) in keywords:
            found.append(Command(word, keywords[word], start, end))
        elif found and kind != "comment":
            found[-1] = found[-1]._replace(end=end)
    return found


def marks(text, keywords):
    result = [Mark(0, False, (), None)] * len(text)
    every = commands(text, keywords)
    unit, blocks = 0, [()]
    for index, (word, kind, start, end) in enumerate(every):
        later = (each.kind for each in every[index:] if not each.kind.startswith(ANYWHERE))
        proof = next(later, "").startswith(IN_PROOF)
        goal = kind.startswith("thy_goal")
        if not proof:
            unit, blocks = start, [()]
        elif word == "proof":
            blocks.append(())
        elif word == "qed":
            blocks.pop()
        elif word in ("case", "next"):
            blocks[-1] = (start,) if word == "case" else ()
        stop = every[index + 1].start if index + 1 < len(every) else len(text)
        result[start:stop] = [Mark(unit, proof or goal, sum(blocks, ()), None)] * (stop - start)
        if kind.startswith("document"):
            keep(result, Span("text", start, end))
        elif not proof:
            kept = Span("statement" if goal else "command", start, end)
            result[start:end] = [Mark(unit, False, (), kept)] * (end - start)
        elif word in HOLES:
            keep(result, Span("hole", start, start + len(word)))
        elif word in CLAIMS:
            first = end - len(text[start + len(word) : end].lstrip())
            label = LABEL.match(text, first, end)
            keep(result, Span("claim", label.end() if label else first, end))
    for token in tokens(text):
        if token.kind and not result[token.start].kept:
            keep(result, token)
    return result


def keep(marked, span):
    marked[span.start : span.end] = [m._replace(kept=span) for m in marked[span.start : span.end]]
