"""What a port may change outside proofs. The gate lets nothing through that is not declared here.

An edit replaces only a mark or a name, so the author's text around it cannot be touched.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.theory.edits import Edit
from isabelle_psl.theory.header import parse_header

_OPEN, _CLOSE, _COMMENT = r"\\<open>", r"\\<close>", r"\\<comment>"
_THEORY = r'"?[\w~$/.\'-]+"?'
_QUALIFIED = r'"?[\w.\'-]+"?'


@dataclass(frozen=True)
class Rewriting:
    title: str
    changes: tuple[tuple[str, str], ...]
    """Each is a pattern for all that one edit removes, and one for all that it writes."""
    in_header: bool = False

    def called(self, title: str) -> "Rewriting":
        return replace(self, title=title)


def _of(title: str, *changes: tuple[str, str], in_header: bool = False) -> Rewriting:
    return Rewriting(title, changes, in_header)


def of_name(old: str, new: str) -> Rewriting:
    """For what NEWS or a repair has shown to be the same thing."""
    return _of(f"{old} is now {new}", (re.escape(old), re.escape(new)))


VERBATIM = _of("{* ... *} is now a cartouche", (r"\{\*[ \t]*", _OPEN), (r"[ \t]*\*\}", _CLOSE))
DASHES = _of(
    "A comment after -- is now \\<comment> and a cartouche",
    ("--", _COMMENT),
    ('"?', f"{_OPEN}|{_CLOSE}"),
)
HEADER = _of("header is now section", ("header", "section"))
OP = _of("op + is now (+)", (r"op[ \t]*", r"\(?"), ("", r"\)"))
INNER_COMMENT = _of(
    "A comment in a term is now \\<comment> and a cartouche",
    (r"\(\*[ \t]*", f"{_COMMENT} {_OPEN}"),
    (r"[ \t]*\*\)", _CLOSE),
)
MAP_UPDATE = _of("A map update now binds as tightly as f(x := y)", ("", r"\(+|\)"))
BIG_OPERATOR = _of("INF x:A is now INF x\\<in>A", (":", r"\\<in>"))
DEF = _of(
    "def is now define", ("def", "define"), (r"==|\\<equiv>|≡", "where"), ("", r"\S+ \\<equiv> ")
)
GOAL_CASES = _of(
    "The cases goal1, goal2, ... now need goal_cases",
    ("", r": \d+|\(|, goal_cases\)?| \(standard, goal_cases\)"),
    ("-", "goal_cases"),
)
SPLIT_ADD = _of("split add: is now split:", (r"[ \t]+add", ""))
STRICT_QUALIFIER = _of("A qualifier now needs no !", ("!", ""))
CITED_THEORY = _of("@{theory} now needs the session's name", (_QUALIFIED, _QUALIFIED))
FIXITY = _of(
    "no_notation follows the library's new priority", ("infix[lr]?", "infix[lr]?"), (r"\d+", r"\d+")
)
OLD_WORDS = {
    "theorems": "lemmas",
    "schematic_lemma": "schematic_goal",
    "schematic_theorem": "schematic_goal",
    "schematic_corollary": "schematic_goal",
    "datatype_new": "datatype",
    "txt_raw": "text_raw",
    "default": "standard",
    "hide_lams": "opaque_lifting",
    "arith_split": "linarith_split",
}
ML_POSITION = _of("A declaration in ML now has a position", ("", r"(?:, pos =)? \\<\^here>"))
ML_SIMPROC = _of(
    "make_simproc now takes one record",
    ("", r"\{name = |,"),
    (r"\{", r"(?:kind = Simproc, )?identifier = \[\], "),
)
ML_NO_FIXED = _of("Logic.incr_indexes now takes no fixed names", (r"\[\]\s*,\s*", ""))
ML_CATCH_ALL = _of(
    "A handler of all exceptions must now be allowed", ("", r"declare \[\[ML_catch_all\]\]\s+")
)
IMPORT = _of("An import by its path is now by its session", (_THEORY, _QUALIFIED), in_header=True)
NEW_IMPORT = _of("An import is added", ("", f" {_QUALIFIED}"), in_header=True)
BUNDLE = _of(
    "A theory is now a bundle",
    (rf"[ \t]*{_THEORY}", r"| ?Main"),
    ("", r"\s+unbundle \w+"),
    in_header=True,
)
ROOT_NAME = _of("A name in the ROOT has changed", (_THEORY, _QUALIFIED))
ROOT_SESSIONS = _of("The ROOT lacks sessions", ("", r'(?:sessions|\s|"[\w-]+")+'))
ROOT_DIRECTORIES = _of("The ROOT lacks directories", ("", r'(?:directories|\s|"[^"]+")+'))


def overstep(rewriting: Rewriting, edits: Sequence[Edit], text: str) -> str | None:
    """What these edits would do beyond it."""
    for edit in edits:
        old = text[edit.start : edit.end]
        is_declared = any(
            re.fullmatch(removed, old) and re.fullmatch(written, edit.new_text)
            for removed, written in rewriting.changes
        )
        if not is_declared or (rewriting.in_header and not _is_in_header(edit, text)):
            line = line_and_column(text, edit.start)[0]
            return f"put {edit.new_text!r:.60} for {old!r:.60} on line {line}"
    return None


def _is_in_header(edit: Edit, text: str) -> bool:
    try:
        header = parse_header(text)
    except PslError:
        return False
    return header.start < edit.start <= edit.end <= header.end
