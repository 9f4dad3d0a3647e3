"""Calls of Isabelle/ML that have a new form. NEWS lacks them, so the compiler's error tells."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from isabelle_psl.porting.ports import Port, merged
from isabelle_psl.theory import Edit, rewritings
from isabelle_psl.theory.rewritings import Rewriting, of_name

_FILE = re.compile(r'ML error \(line \d+ of "([^"]+\.ML)"\)')
_TEXT = re.compile(r'"(?:[^"\\]|\\.)*"|\(\*.*?\*\)', re.DOTALL)
_FLAG = r"\s*(?:syntax|pervasive)\s*=\s*\w+"
_CONTEXT = r"(?:[\w']+|@\{context\}|\\<\^context>)"


@dataclass(frozen=True)
class _Change:
    rewriting: Rewriting
    sign: str
    """In the error, as a pattern."""
    old: str
    """A pattern, each of whose groups gives way to one text of `new`."""
    new: tuple[str, ...]


def _name(old: str, new: str, sign: str, before: str = "", after: str = "") -> _Change:
    pattern = rf"{before}(?<![\w'.])({re.escape(old)})(?![\w']){after}"
    return _Change(of_name(old, new), sign, pattern, (new,))


def _gone(old: str, new: str) -> _Change:
    structure, _, name = old.partition(".")
    return _name(old, new, rf"\({name}\) has not been declared in structure {structure}")


def _simproc(sign: str, fields: str) -> _Change:
    old = rf'\bmake_simproc\s+{_CONTEXT}\s+()(?:"[^"]*"|[\w\']+)()\s*(\{{)'
    return _Change(rewritings.ML_SIMPROC, sign, old, ("{name = ", ",", fields))


_CHANGES = (
    _Change(
        rewritings.ML_POSITION,
        r"\{pervasive: bool, pos: Position\.T, syntax: bool\}",
        rf"\{{{_FLAG}\s*,{_FLAG}()\s*\}}",
        (", pos = \\<^here>",),
    ),
    _Change(
        rewritings.ML_POSITION,
        r"Function: Attrib\.internal : Position\.T",
        r"\bAttrib\.internal()(?=\s*\()",
        (" \\<^here>",),
    ),
    # The name of this type differs among the releases that have lost the old one.
    _name(
        "declaration",
        "(morphism -> Context.generic -> Context.generic)",
        r"Type constructor \(declaration\) has not been declared",
        before=r"(?:->|:|\*)\s*",
    ),
    _name(
        "Context.theory_name",
        "Context.theory_base_name",
        r"Context\.theory_name\b.*\{long: bool\}",
        after=r"(?!\s*\{)",
    ),
    _gone("Thm.thynames_of_arity", "(Thm.theory_names_of_arity {long = false})"),
    _gone("Toplevel.theory_toplevel", "(Toplevel.make_state o SOME)"),
    _simproc(r"make_simproc.*\{identifier: thm list, kind:", "kind = Simproc, identifier = [], "),
    _simproc(r"make_simproc.*\{identifier: thm list, lhss:", "identifier = [], "),
)


def failing_file(error: str) -> Path | None:
    return Path(found[1]) if (found := _FILE.search(error)) else None


def old_calls(text: str, part: range, error: str) -> list[Port]:
    """Throughout this part, since the compiler stops at the first declaration that fails."""
    texts = [range(*found.span()) for found in _TEXT.finditer(text, part.start, part.stop)]
    ports = []
    for change in _missed_in(error):
        for found in re.compile(change.old).finditer(text, part.start, part.stop):
            if not any(found.start() in inert for inert in texts):
                edits = (Edit(*found.span(n), new) for n, new in enumerate(change.new, 1))
                ports.append(Port(change.rewriting, tuple(edits)))
    return list(merged(ports))


def is_further(before: str, after: str) -> bool:
    """Whether an old call that one error shows is gone from the other."""
    return bool(set(_missed_in(before)) - set(_missed_in(after)))


def _missed_in(error: str) -> Iterator[_Change]:
    words = " ".join(error.split())
    return (c for c in _CHANGES if "ML error" in words and re.search(c.sign, words))
