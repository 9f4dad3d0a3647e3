"""Sessions, as ROOT files declare them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.theory.files import is_users_file, normalised
from isabelle_psl.theory.outer_syntax import VERBATIM, Token, glued, tokens
from isabelle_psl.theory.source import read_leniently

_OLD_DESCRIPTION = re.compile(rf"\bdescription\s*{VERBATIM.pattern}")
_ENTRIES = ("session", "chapter", "chapter_definition")
SECTIONS = (
    "description",
    "options",
    "sessions",
    "directories",
    "theories",
    "document_theories",
    "document_files",
    "export_files",
    "export_classpath",
)


Options = tuple[tuple[str, str], ...]
"""Each name with its value as it is written."""


@dataclass(frozen=True)
class Session:
    name: str
    parent: str | None
    root_dir: Path
    """The folder of the ROOT file."""
    sessions: tuple[str, ...]
    """The other sessions whose theories it may import."""
    directories: tuple[Path, ...]
    """Where its theories are: its own folder, then its `directories`."""
    theories: tuple[str, ...] = ()
    options: Options = ()
    theory_options: tuple[Options, ...] = ()
    """Those after `theories`, for each of them."""

    def options_of(self, theory: str) -> Options:
        listed = zip(self.theories, self.theory_options, strict=False)
        own = next((options for name, options in listed if Path(name).name == theory), ())
        return tuple(dict((*self.options, *own)).items())


def nearest_session(path: Path) -> Session | None:
    """The session of the nearest ROOT file that a theory or a folder belongs to."""
    path = normalised(path)
    folder = path if path.is_dir() else path.parent
    sessions = nearest_sessions(folder)
    owners = [session for session in sessions if folder in session.directories]
    for session in owners:
        if any(Path(theory).name == path.stem for theory in session.theories):
            return session
    if owners:
        return owners[0]
    above = [session for session in sessions if session.directories[0] in folder.parents]
    return max(above, key=lambda session: len(session.directories[0].parts), default=None)


def nearest_sessions(folder: Path) -> tuple[Session, ...]:
    for candidate in (folder, *folder.parents):
        root = candidate / "ROOT"
        if is_users_file(root):
            return parse_root(read_leniently(root), root)
    return ()


@lru_cache(maxsize=32)
def parse_root(text: str, root: Path) -> tuple[Session, ...]:
    return tuple(_session(entry, text, root) for entry in _entries(text))


def entry_of(text: str, session: str) -> list[Token]:
    """Its words outside brackets."""
    return next(entry for entry in _entries(text) if entry[1].content == session)


def _entries(text: str) -> list[list[Token]]:
    # The words of an old description are not those of its session.
    text = _OLD_DESCRIPTION.sub(lambda found: " " * len(found[0]), text)
    entries: list[list[Token]] = []
    for token in glued(_outside_brackets(text), _is_piece):
        if token.text in _ENTRIES:
            entries.append([])
        if entries:
            entries[-1].append(token)
    return [entry for entry in entries if entry[0].text == "session"]


def _outside_brackets(text: str) -> Iterator[Token]:
    depth = 0
    for token in tokens(text):
        if token.text in ("(", "[", ")", "]"):
            depth += 1 if token.text in "([" else -1
        elif depth <= 0:
            yield token


def _is_piece(token: Token) -> bool:
    return not token.is_quoted and token.text not in ("=", "+")


def _session(entry: list[Token], text: str, root: Path) -> Session:
    words = [token.text for token in entry]
    equals = 4 if words[2:3] == ["in"] else 2
    if words[equals : equals + 1] != ["="]:
        line, column = line_and_column(text, entry[0].start)
        raise PslError(f"{root}:{line}:{column}: expected 'session NAME = PARENT + ...'")
    home = normalised(root.parent / (entry[3].content if equals == 4 else "."))
    parent = entry[equals + 1].content if words[equals + 2 : equals + 3] == ["+"] else None
    sections: dict[str, list[str]] = {name: [] for name in SECTIONS}
    current: list[str] = []
    options: Options = ()
    theory_options = []
    for token in entry[equals + 1 :]:
        if token.text in sections:
            current, options = sections[token.text], _options(text, token.end)
        else:
            current.append(token.content)
            theory_options += [options] * (current is sections["theories"])
    return Session(
        name=entry[1].content,
        parent=parent,
        root_dir=root.parent,
        sessions=tuple(sections["sessions"]),
        directories=(home, *(normalised(home / name) for name in sections["directories"])),
        theories=tuple(sections["theories"]),
        options=next((_options(text, word.end) for word in entry if word.text == "options"), ()),
        theory_options=tuple(theory_options),
    )


def _options(text: str, start: int) -> Options:
    """Those in the brackets that begin there, if any do."""
    items: list[list[str]] = []
    for word in takewhile(lambda word: word.text != "]", tokens(text, start)):
        if word.text in ("[", ","):
            items.append([])
        elif items:
            items[-1].append(word.text)
        else:
            break
    return tuple((item[0], "".join(item[2:]) or "true") for item in items if item)
