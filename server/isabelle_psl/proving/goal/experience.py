"""Gathers the proofs that stand before a goal, for `learning`."""

import asyncio
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from weakref import WeakKeyDictionary

from isabelle_psl.engine.memo import Recent
from isabelle_psl.engine.portraits import Portrait
from isabelle_psl.engine.prover import State
from isabelle_psl.errors import PslError
from isabelle_psl.learning import Experience
from isabelle_psl.learning.courses import LoadedCourse, read_course
from isabelle_psl.learning.lessons import Lessons
from isabelle_psl.learning.reading import Remark, commands_of
from isabelle_psl.prover.channel import Channel
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.portraits import IsabellePortraits
from isabelle_psl.proving.loading.checker import Checker
from isabelle_psl.theory import Keywords, read_source

# The nearest imports are read, up to this much text.
_MOST_CHARACTERS = 600_000
_MOST_FILES = 32
_MOST_STATEMENTS = 5000

_COURSES: WeakKeyDictionary[Checker, LoadedCourse] = WeakKeyDictionary()
_PORTRAITS: WeakKeyDictionary[object, Portrait | None] = WeakKeyDictionary()


@dataclass
class _Read:
    """What one Isabelle has had read for it."""

    files: Recent[Lessons] = field(default_factory=lambda: Recent(2 * _MOST_FILES))
    statements: dict[str, Portrait] = field(default_factory=dict)
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)


_READ: WeakKeyDictionary[Channel, _Read] = WeakKeyDictionary()


async def of_loaded(
    prover: IsabelleProver, checkers: Sequence[Checker], names: Collection[str], offset: int
) -> Experience:
    """The last checker is that of the goal. `names` are those of their theories."""
    portraits, theories = IsabellePortraits(prover), []
    for checker in reversed(checkers):
        if checker not in _COURSES:
            commands = [(span.keyword, span.text) for span in checker.spans]
            _COURSES[checker] = LoadedCourse(commands, _PORTRAITS)
        end = checker.index_at(offset) if checker is checkers[-1] else len(checker.spans)
        end = min(end, checker.reached)
        theories.append(await _COURSES[checker].before(end, partial(_goal_of, checker), portraits))
    state = (await checkers[-1].approach(checkers[-1].index_at(offset))).state
    sources = [source for source in await portraits.sources(state) if source[0] not in names]
    return Experience((*theories, *await _of_files(prover, state, sources)))


async def of_live(
    prover: IsabelleProver, state: State, above: str | None, keywords: Keywords = ()
) -> Experience:
    """`above` is the text before the goal, in escapes. Without it, the saved file is read."""
    portraits, read = IsabellePortraits(prover), _READ.setdefault(prover.channel, _Read())
    if not (sources := await portraits.sources(state)):
        return Experience()
    (theory, file), *imports = sources
    if len(read.statements) > _MOST_STATEMENTS:
        read.statements.clear()
    text = await asyncio.to_thread(_text_of, Path(file)) if above is None else above
    commands = await asyncio.to_thread(commands_of, text, keywords)
    own = await read_course(commands, theory, state, portraits, read.statements, above is not None)
    theories = ((own, len(own.items)), *await _of_files(prover, state, imports))
    return Experience(theories, above=above or "")


def _goal_of(checker: Checker, remark: Remark) -> State | None:
    return checker.state_before(remark.goal) if checker.has_passed(remark.last) else None


async def _of_files(
    prover: IsabelleProver, state: State, sources: Sequence[tuple[str, str]]
) -> list[tuple[Lessons, int]]:
    portraits, read = IsabellePortraits(prover), _READ.setdefault(prover.channel, _Read())
    theories, characters = [], 0
    async with read.lock:
        for theory, file in sources[:_MOST_FILES]:
            try:
                status = Path(file).stat()
            except OSError:
                continue
            if characters + status.st_size > _MOST_CHARACTERS:
                continue
            characters += status.st_size
            if not (lessons := read.files.get(key := (file, status.st_mtime_ns))):
                commands = await asyncio.to_thread(_commands_in, Path(file))
                lessons = await read_course(commands, theory, state, portraits, {}, False)
            theories.append((read.files.put(key, lessons), len(lessons.items)))
    return theories


def _commands_in(file: Path) -> list[tuple[str, str]]:
    return commands_of(_text_of(file))


def _text_of(file: Path) -> str:
    """A source that is gone only means less to learn from."""
    with suppress(PslError):
        return read_source(file).text
    return ""
