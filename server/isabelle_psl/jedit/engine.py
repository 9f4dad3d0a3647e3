"""The engine of the plugin: it hands the messages of jEdit and of the agents to the theories."""

import asyncio
import logging
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.jedit.goals import OpenTheories
from isabelle_psl.jedit.marks import INSERT, INSERT_LEMMAS, INSERT_OUTLINE
from isabelle_psl.jedit.texts import JEditBoard, JEditText
from isabelle_psl.jedit.wire import Plugin
from isabelle_psl.prover.discovery import Installation
from isabelle_psl.prover.live import Clicked, EditorEvent, LiveAgents
from isabelle_psl.theory.files import normalised

logger = logging.getLogger(__name__)


async def serve_plugin(isabelle: Installation) -> None:
    """On standard input and output, until jEdit or its Isabelle has gone."""
    # Streams of our own: at exit, Python would wait for the thread that is reading sys.stdin.
    plugin = Plugin(os.fdopen(0, "rb", closefd=False), os.fdopen(1, "wb", closefd=False))
    with tempfile.TemporaryDirectory(prefix="isabelle-psl-") as scratch:
        async with LiveAgents() as agents:
            theories = OpenTheories(plugin, agents.logins, isabelle, Path(scratch, "drafts"))
            engine = PluginEngine(theories)
            listeners = [
                asyncio.create_task(engine.listen(plugin)),
                asyncio.create_task(agents.listen(engine.hear)),
            ]
            plugin.send("ready")
            try:
                await next(asyncio.as_completed(listeners))
            finally:
                for listener in listeners:
                    listener.cancel()
                await theories.end()


class PluginEngine:
    def __init__(self, theories: OpenTheories) -> None:
        self._theories = theories

    async def listen(self, plugin: Plugin) -> None:
        async for batch in plugin.batches():
            # Replace All makes thousands of edits, and goals are looked for once after them.
            for (verb, number), group in groupby(batch, key=lambda words: words[:2]):
                messages = [words[2:] for words in group]
                with self._reported():
                    if verb == "edit":
                        self._edit(number, messages)
                    else:
                        self._obey(verb, number, messages[-1])

    def hear(self, event: EditorEvent) -> None:
        theories = self._theories
        with self._reported():
            if not isinstance(event, Clicked):
                return theories.states.arrived(event)
            mark = theories.display.marks.take(event.key)
            theories.display.changed()
            if not mark:
                raise PslError("The text has changed, so nothing was inserted.")
            theories.insert(mark.board, mark.goal, event.choice)

    def _edit(self, number: str, messages: Sequence[list[str]]) -> None:
        if board := self._board(number):
            text, edits = board.buffer, []
            for start, removed, inserted in messages:
                text, edit = text.edited(int(start), int(removed), inserted)
                edits.append(edit)
            self._theories.edited(board, text, edits)

    def _obey(self, verb: str, number: str, words: list[str]) -> None:
        theories = self._theories
        if verb in ("paused", "close", "open"):
            theories.runner.yielding.resting()
        if verb == "open":
            path, shows_symbols, text = words
            theories.open(JEditText(number, normalised(Path(path)), text, shows_symbols == "true"))
        elif verb == "stop":
            theories.stop_all()
        elif not (board := self._board(number)):
            return
        elif verb == "close":
            theories.close(board)
        elif verb == "shown":
            theories.shown(board)
        elif verb == "saved":
            theories.saved(board)
        elif verb == "paused" and int(words[0]) >= 0:
            theories.paused(board, int(words[0]))
        elif verb == "errors" and int(words[0]) == board.buffer.version:
            theories.erring(board, [board.buffer.offset(int(word)) for word in words[1:]])
        elif verb == "prove":
            theories.prove(board, int(words[0]))
        elif verb == "improve":
            theories.improve_at(board, int(words[0]))
        elif verb in (INSERT, INSERT_LEMMAS, INSERT_OUTLINE):
            theories.insert(board, board.goal_at(int(words[0])), verb)
        elif verb == "insert-all" and not theories.insert_all(board):
            raise PslError("There is no proof to insert.")
        if verb in ("paused", "close", "open"):
            theories.take_up()

    def _board(self, number: str) -> JEditBoard | None:
        boards = self._theories.boards.values()
        return next((board for board in boards if board.buffer.number == number), None)

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except PslError as error:
            self._theories.display.informed(str(error))
        except Exception as error:
            logger.exception("A message could not be handled")
            self._theories.display.informed(f"Internal error: {error!r}. Please report it.")
