"""Calls of Isabelle/ML that have a new form. NEWS lacks them, so the compiler's error tells."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from isabelle_psl.language.lexical import line_start, newline_of
from isabelle_psl.porting.ports import Port, merged
from isabelle_psl.theory import Edit, rewritings
from isabelle_psl.theory.rewritings import Rewriting, of_name

_FILE = re.compile(r'ML error \(line \d+ of "([^"]+\.ML)"\)')
_TEXT = re.compile(r'"(?:[^"\\]|\\.)*"|\(\*.*?\*\)', re.DOTALL)
_FLAG = r"\s*(?:syntax|pervasive)\s*=\s*\w+"
_THEOREM_NAME = r"Thm_Name\.T|Can't (?:unify|match) string (?:to|with) string \* int"
_CATCH_ALL = "Handler catches all exceptions"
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


def _adapted(name: str, call: str, sign: str) -> _Change:
    """`call` has {} for the name, and gives it its old type."""
    before, after = map(re.escape, call.split("{}"))
    return _name(name, call.format(name), sign, after=rf"(?!(?<={before}{name}){after})")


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
    _gone("Toplevel.init_toplevel", "(fn () => Toplevel.make_state NONE)"),
    _gone("Term_Subst.map_types_same", "Term.map_types_same"),
    _name("dest_ss", "Raw_Simplifier.dest_ss", r"\(dest_ss\) has not been declared(?! in)"),
    _gone("Exn.interruptible_capture", "Exn.result"),
    *(_gone(f"{old}.text", "Parse.embedded") for old in ("Parse", "Args")),
    _gone("Args.text_input", "Parse.embedded_input"),
    *(
        _gone(f"Args.embedded{kind}", f"Parse.embedded{kind}")
        for kind in ("", "_input", "_position", "_inner_syntax")
    ),
    _adapted("Thm.get_name_hint", "(Thm_Name.short o {})", _THEOREM_NAME),
    _adapted("Thm.derivation_name", "(Thm_Name.short o {})", _THEOREM_NAME),
    _adapted("Thm.put_name_hint", "({} o rpair 0)", _THEOREM_NAME),
    _Change(
        rewritings.ML_NO_FIXED,
        r"Function: Logic\.incr_indexes : typ list \* int",
        r"\bLogic\.incr_indexes(?:_same)?\s*\((\[\]\s*,[ \t]*)(?=[^,()]*,)",
        ("",),
    ),
    _name(
        "Reorient_Proc.proc",
        "\\<open>K Reorient_Proc.proc\\<close>",
        r"simproc_setup.*Can't unify morphism",
        before=r"=\s*",
    ),
    _name(
        "Reorient_Proc.proc",
        "K Reorient_Proc.proc",
        r"simproc_setup.*Can't unify morphism",
        before=r"=\s*\\<open>\s*",
    ),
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


def allowing_handlers(text: str, command: int, error: str) -> list[Port]:
    """As NEWS offers. A handler in the new form would treat interrupts differently."""
    margin = text[line_start(text, command) : command]
    if _CATCH_ALL not in error or margin.strip():
        return []
    edit = Edit(command, command, f"declare [[ML_catch_all]]{newline_of(text)}{margin}")
    return [Port(rewritings.ML_CATCH_ALL, (edit,))]


def is_further(before: str, after: str) -> bool:
    """Whether an old form that one error shows is gone from the other."""
    is_allowed = _CATCH_ALL in before and _CATCH_ALL not in after
    return is_allowed or bool(set(_missed_in(before)) - set(_missed_in(after)))


def _missed_in(error: str) -> Iterator[_Change]:
    words = " ".join(error.split())
    return (c for c in _CHANGES if "ML error" in words and re.search(c.sign, words))
