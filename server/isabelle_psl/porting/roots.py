"""A ROOT with today's names, and with all that its theories import."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from isabelle_psl.language.lexical import line_start, newline_of
from isabelle_psl.porting.headers import successor
from isabelle_psl.porting.library import Library
from isabelle_psl.porting.ports import Port
from isabelle_psl.theory import Edit, Session
from isabelle_psl.theory.outer_syntax import Token, starts_line
from isabelle_psl.theory.rewritings import ROOT_DIRECTORIES, ROOT_NAME, ROOT_SESSIONS, Rewriting
from isabelle_psl.theory.sessions import SECTIONS, entry_of


def old_names(text: str, session: Session, library: Library) -> Iterator[Port]:
    """Of its parent, its `sessions`, and the library theories that it lists."""
    for word in entry_of(text, session.name):
        name, found = word.content, None
        if name in (session.parent, *session.sessions) and (now := library.session_now(name)):
            found = now[0], now[1].quoted(name)
        elif name in session.theories and ("." in name or name.startswith("~~")):
            found = successor(name, library)
        if found:
            edits = (Edit(word.start, word.end, f'"{found[0]}"'),)
            yield Port(ROOT_NAME.called(f"{name} is now {found[0]}"), edits, found[1])


def declarations(
    text: str, session: Session, sessions: Sequence[str], folders: Sequence[Path]
) -> Iterator[Port]:
    entry, home = entry_of(text, session.name), session.directories[0]
    relative = [Path(os.path.relpath(folder, home)).as_posix() for folder in folders]
    yield _adding(text, entry, ROOT_SESSIONS, "sessions", sessions)
    yield _adding(text, entry, ROOT_DIRECTORIES, "directories", relative)


def _adding(
    text: str, entry: Sequence[Token], rewriting: Rewriting, section: str, names: Sequence[str]
) -> Port:
    """Sections have their order, and a session without `theories` needs none."""
    later = SECTIONS[SECTIONS.index(section) :]
    word = next((word for word in entry if word.text in later), None)
    if not (names and word):
        return Port(rewriting, ())
    gap = inner = " "
    if starts_line(text, word.start):
        gap = newline_of(text) + text[line_start(text, word.start) : word.start]
        inner = f"{gap}  "
    listed = "".join(f'{inner}"{name}"' for name in names)
    if word.text == section:
        return Port(rewriting, (Edit(word.end, word.end, listed),))
    return Port(rewriting, (Edit(word.start, word.start, f"{section}{listed}{gap}"),))
