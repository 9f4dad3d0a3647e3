"""Where theories and facts are today, from the sources of the sessions that are known."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from isabelle_psl.porting.news import Entry, News
from isabelle_psl.theory import Session
from isabelle_psl.theory.files import normalised
from isabelle_psl.theory.keywords import THEOREMS

INFIX = re.compile(
    r'(?P<kind>infix[lr]?)\s*(?:"|\\<open>)(?P<sign>\S+?)(?:"|\\<close>)\s*(?P<priority>\d+)'
)
_GLOBAL = ("Pure", "Main", "Complex_Main")
_CENTRAL = ("HOL", "HOL-Library")
_EXAMPLES = re.compile(r"-ex$|Examples|Demo|Tutorial|Proofs|Test|Benchmark")
_DECLARING = "|".join([*sorted(THEOREMS), "lemmas"])
_MOST_RENAMINGS = 5


@dataclass(frozen=True)
class Home:
    """Where a fact is declared."""

    session: str
    theory: str
    cited: str
    """Its name in a theory that imports this one."""

    def __str__(self) -> str:
        return f"{self.session}.{self.theory}".lstrip(".")


class Library:
    """`home` is Isabelle's."""

    def __init__(self, sessions: Sequence[Session], home: Path, news: News) -> None:
        self.sessions = {session.name: session for session in sessions}
        self.news, self._home = news, normalised(home)
        self._theories = cache(self._theories_of)
        self.homes = cache(self._homes)

    def reached_from(self, names: Iterable[str | None]) -> set[str]:
        """These sessions, their ancestors, and all that they may import from."""
        reached, waiting = set[str](), list(names)
        while waiting:
            if (name := waiting.pop()) and name not in reached:
                reached.add(name)
                if session := self.sessions.get(name):
                    waiting += [session.parent, *session.sessions]
        return reached

    def session_now(self, name: str) -> tuple[str, Entry] | None:
        """For one that is gone."""
        found = None if name in self.sessions else self.news.moved(name)
        return found if found and found[0] in self.sessions else None

    def by_session(self, path: str) -> str | None:
        """The name that a theory in `~~/src` has, or had."""
        *folders, theory = path.removeprefix("~~/src/").split("/")
        if not path.startswith("~~/src/") or not folders:
            return None
        if theory in _GLOBAL:
            return theory
        owner = self.owner(self._home.joinpath("src", *folders))
        return f"{owner or '-'.join(folders[:2])}.{theory}"

    def owner(self, folder: Path) -> str | None:
        owners = (s.name for s in self.sessions.values() if folder in s.directories)
        return next(owners, None)

    def has(self, name: str) -> bool:
        session, _, theory = name.rpartition(".")
        return name in _GLOBAL or theory in self._theories(session)

    def long_name(self, theory: str, sessions: Iterable[str]) -> str | None:
        """If just one of these has it."""
        names = [f"{name}.{theory}" for name in sessions if theory in self._theories(name)]
        return names[0] if len(names) == 1 and theory not in _GLOBAL else None

    def inherited(self, theory: str, parent: str | None) -> str | None:
        """An old text names the theories of its session's ancestors without their session."""
        names = [parent or "HOL"]
        while (session := self.sessions.get(names[-1])) and session.parent not in (None, *names):
            names.append(str(session.parent))
        for name in (name for name in names if theory in self._theories(name)):
            root = (self.sessions[name].root_dir / "ROOT").read_text(errors="replace")
            return None if re.search(rf"\b{theory}\"?\s*\(global\)", root) else f"{name}.{theory}"
        return None

    def theory_now(self, name: str) -> tuple[str, Entry | None] | None:
        """For one of the distribution that is gone."""
        entry = None
        for _ in range(_MOST_RENAMINGS):
            session, _, theory = name.rpartition(".")
            if self.has(name):
                return name, entry
            if found := self.session_now(session):
                name, entry = f"{found[0]}.{theory}", found[1]
            elif (found := self.news.moved(name)) and found[0] not in self.sessions:
                name, entry = found[0] if "." in found[0] else f"{session}.{found[0]}", found[1]
            elif namesake := self._namesake(theory):
                return namesake, entry or self.news.about(theory)
        return None

    def mentions(self, word: str, sessions: Iterable[str]) -> bool:
        """Whether any theory of these sessions has it."""
        pattern = re.compile(rb"(?<![\w'])%b(?![\w'])" % re.escape(word.encode()))
        files = (file for name in sessions for file in self._theories(name).values())
        return any(word.encode() in text and pattern.search(text) for text in map(_read, files))

    def fixities(self, sign: str, sessions: Iterable[str]) -> set[tuple[str, str]]:
        """The keyword and priority of each infix that these sessions declare for it."""
        files = (file for name in sessions for file in self._theories(name).values())
        texts = (_read(file).decode(errors="replace") for file in files)
        found = (m for text in texts if sign in text for m in INFIX.finditer(text))
        return {(m["kind"], m["priority"]) for m in found if m["sign"] == sign}

    def _namesake(self, theory: str) -> str | None:
        """Outside the distribution, only if NEWS says that it went there."""
        owners = [name for name in self._ranked() if theory in self._theories(name)]
        entry = self.news.about(theory)
        for is_fit in (
            lambda name: name in _CENTRAL,
            lambda name: entry is not None and name in entry.text,
            lambda name: self._is_distributed(name) and not _EXAMPLES.search(name),
            lambda _: entry is not None and "AFP" in entry.text,
        ):
            if len(fit := list(filter(is_fit, owners))) == 1:
                return f"{fit[0]}.{theory}"
        return None

    def _homes(self, fact: str) -> list[Home]:
        """The likeliest first."""
        return [
            home
            for session in self._ranked()
            if not (self._is_distributed(session) and _EXAMPLES.search(session))
            for theory, file in self._theories(session).items()
            for home in declarations(fact, _read(file), session, theory)
        ]

    def _ranked(self) -> list[str]:
        """Those of HOL, without the manuals."""
        names = (n for n in self.sessions if n.startswith("HOL") or not self._is_distributed(n))
        return sorted(
            names, key=lambda name: (name not in _CENTRAL, not self._is_distributed(name))
        )

    def _is_distributed(self, session: str) -> bool:
        return self._home in self.sessions[session].root_dir.parents

    def _theories_of(self, name: str) -> dict[str, Path]:
        folders = self.sessions[name].directories if name in self.sessions else ()
        return {file.stem: file for folder in folders for file in sorted(folder.glob("*.thy"))}


def declarations(fact: str, source: bytes, session: str, theory: str) -> Iterator[Home]:
    """At most one. A fact that was cited with its old theory is known by the rest of its name."""
    name = fact.partition(".")[2] if fact[0].isupper() and "." in fact else fact
    if name.encode() in source:
        head = rf"(?m)^[ \t]*(qualified\s+)?(?:{_DECLARING})\s+(?:\(in [^)]*\)\s*)?"
        if found := re.search(rf"{head}{re.escape(name)}\s*[:\[=]".encode(), source):
            yield Home(session, theory, f"{theory}.{name}" if found[1] else name)


def _read(file: Path) -> bytes:
    with suppress(OSError):
        return file.read_bytes()
    return b""
