"""What the plugin's engine does without a window."""

import asyncio
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from isabelle_psl import __version__
from isabelle_psl.editing.tracking import TrackedGoal
from isabelle_psl.jedit.marks import words_of
from isabelle_psl.jedit.startup import startup_script
from isabelle_psl.jedit.texts import JEditText
from isabelle_psl.jedit.wire import decode_words, encode_words
from isabelle_psl.proving import Outcome, Result
from isabelle_psl.proving.runners.yielding import Yielding
from isabelle_psl.proving.service.edits import Offer
from isabelle_psl.resources import ISABELLE_DIR
from isabelle_psl.theory import Edit, apply_edits, find_goals

TEXTS = st.text("a \n+%⇒𝒜")


def text_of(text):
    return JEditText("1", Path("T.thy"), text)


def test_the_plugin_has_the_version_of_the_package():
    source = (ISABELLE_DIR / "jedit" / "plugin" / "plugin.bsh").read_text()
    assert re.findall(r'String VERSION = "(.*)"', source) == [__version__]


@given(st.lists(st.text()))
def test_any_words_make_one_line_and_come_back(words):
    line = encode_words(*words)
    assert (line.count(b"\n"), decode_words(line)) == (1, ["psl", *words])


@given(TEXTS, TEXTS, TEXTS, TEXTS)
def test_an_edit_counted_in_units_is_the_same_edit_in_characters(above, old, new, below):
    before = text_of(above + old + below)
    start, end = before.units(len(above)), before.units(len(above + old))
    after, edit = before.edited(start, end - start, new)
    assert after.text == apply_edits(before.text, [edit]) == above + new + below
    assert (before.offset(start), after.version) == (len(above), 1)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("lemma a: A$\n  sorry\nlemma b: B\n  sorry", 2),
        ("lemma a: A\n  sorry\n$\nlemma b: B\n  sorry", 2),
        ("lemma a: A\n  sorry\n$lemma b: B\n  sorry", 4),
        ("lemma a: A$\n  by simp\nlemma b: B\n  sorry", None),
        ("lemma a: A proof -\n  have B sorry $\n  show A sorry\nqed", 2),
        ("lemma a: A proof -\n  have B sorry\n  show A$\n  sorry\nqed", 4),
        ("lemma a: A sorry$", 1),
    ],
)
def test_the_goal_at_the_caret(text, line):
    buffer = text_of(text.replace("$", ""))
    site = buffer.site_at(text.index("$"), buffer.sites)
    assert (site and site.line) == line


def test_only_a_script_with_an_edit_can_be_clicked_and_no_text_is_markup():
    goal = TrackedGoal(find_goals("lemma A oops")[0])
    result = Result(Outcome.PROVED, "by simp", message="\x05\x06sendback\x05")
    goal.found(Offer(result, depends_on_rest=True))
    assert not any(words_of(goal)[1::2]) and "has been checked" in words_of(goal)[-1]
    goal.checked(Offer(result, Edit(8, 12, "by simp"), depends_on_rest=True))
    assert words_of(goal)[3:] == ("insert", "by simp", "", "  sendback ")


def test_a_path_in_the_startup_script_stays_a_string():
    script = startup_script(Path('/a"); exit();\n\\u0022:mode=x:/é𝒜'))
    (literal,) = re.findall(r'"pslPython", "([\w\\/. ]*)"\);', script)
    units = literal.encode().decode("unicode_escape").encode("utf-16", "surrogatepass")
    assert units.decode("utf-16") == '/a"); exit();\n\\u0022:mode=x:/é𝒜'


class Searching:
    """A search that lasts until it is told to end, beside the user's commands in `running`."""

    def __init__(self, patience=1000):
        self.yielding, self.running = Yielding(patience, respite=0), frozenset()
        self.events, self.may_end, self.looked = asyncio.Queue(), asyncio.Event(), asyncio.Event()

    def start(self):
        return asyncio.create_task(self.yielding.run(self._users_work, 4, self._search))

    async def next(self):
        return await asyncio.wait_for(self.events.get(), 30)

    async def still_waits(self):
        for _ in range(2):
            self.looked.clear()
            await self.looked.wait()
        return self.events.empty()

    async def _users_work(self):
        self.looked.set()
        return self.running

    async def _search(self, cores):
        self.events.put_nowait(cores)
        try:
            await self.may_end.wait()
        finally:
            self.events.put_nowait("ended")
        return "result"


async def test_a_search_stops_for_typing_and_for_checking_and_begins_again():
    searching = Searching()
    task = searching.start()
    assert await searching.next() == 4
    searching.yielding.typing()
    assert await searching.next() == "ended"
    searching.yielding.resting()
    assert await searching.next() == 4
    searching.running = frozenset({7})
    assert await searching.next() == "ended"
    assert await searching.still_waits()
    searching.running = frozenset()
    searching.may_end.set()
    assert await task == "result"


async def test_a_proof_that_never_ends_keeps_only_its_own_core():
    searching = Searching(patience=0)
    searching.running = frozenset({1, 2, 3, 4})
    task = searching.start()
    assert await searching.still_waits()
    searching.running = frozenset({1})
    assert await searching.next() == 3
    searching.may_end.set()
    assert await task == "result"
