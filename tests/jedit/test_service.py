"""The engine's side, with the test in the place of Isabelle."""

import asyncio
import json
import stat

import pytest

from isabelle_psl.jedit import service
from isabelle_psl.jedit.wording import message_of, progress_line
from isabelle_psl.language.strategy import Atom, User
from isabelle_psl.proving.runners import live_goals
from isabelle_psl.result import Outcome, Result
from tests.jedit.editor import until

GOAL = {
    "subgoals": ["a"],
    "chained": "",
    "schematic": False,
    "open": True,
    "level": 2,
    "joined": False,
}


class Agent:
    def __init__(self, reader, writer, folder):
        self.reader, self.writer, self._folder = reader, writer, folder

    def ask(self, name, command, text="", theories=()):
        rows = [{"name": n, "sees": sees, "definitions": texts} for n, sees, texts in theories]
        question = {
            "question": name,
            "command": command,
            "pieces": [f" {word}" for word in text.split()],
            "theory": "Here",
            "theories": rows,
            "goal": GOAL | {"state": {"$handle": name}},
            "file": str(self._folder / "Here.thy"),
            "threads": 1,
        }
        self._send({"id": "ide", "status": "event", "value": question})

    async def hear(self, wanted="ide_answer"):
        while True:
            header = await asyncio.wait_for(self.reader.readline(), 60)
            chunks = [await self.reader.readexactly(int(size)) for size in header.split(b",")]
            words = [chunk.decode() for chunk in chunks]
            if words[0] != "release":
                self._send({"id": words[0], "status": "ok"})
                if words[1] == wanted:
                    return words[4:]

    def _send(self, message):
        self.writer.write(json.dumps(message).encode() + b"\n")


@pytest.fixture
async def agent(tmp_path):
    login = tmp_path / "login"
    serving = asyncio.create_task(service.serve(login))
    await until(login.exists, 0.001)
    assert stat.S_IMODE(login.stat().st_mode) == 0o600
    address, password = login.read_text().split()
    reader, writer = await asyncio.open_connection(*address.split(":"))
    writer.write(f"{password}\n".encode())
    agent = Agent(reader, writer, tmp_path)
    await agent.hear("ide_ready")
    yield agent
    writer.close()
    await asyncio.wait_for(serving, 60)
    assert not login.exists()


@pytest.fixture
def searches(monkeypatch):
    """Each search as its plan and the future of its result."""
    started = asyncio.Queue()

    class GoalSearch:
        def __init__(self, prover, goal, settings, on_progress=None, share=None, experience=None):
            self.on_progress = on_progress

        async def shown(self):
            return "a"

        async def recheck(self, earlier):
            lasts = earlier.script == "by lasting"
            return Result(earlier.outcome, earlier.script, goal="a", stored=True) if lasts else None

        async def prove(self, plan):
            self.on_progress("apply auto")
            result = asyncio.get_running_loop().create_future()
            started.put_nowait((plan, result))
            return await result

    async def no_experience(*_):
        return None

    monkeypatch.setattr(live_goals, "GoalSearch", GoalSearch)
    monkeypatch.setattr(live_goals, "Conclusions", GoalSearch)
    monkeypatch.setattr(live_goals, "of_live", no_experience)
    return started


@pytest.mark.parametrize(
    ("command", "text", "words", "culprit"),
    [
        ("strategy", "New = Ors [ Auto , Smip ]", "Did you mean 'Simp'", ["Smip"]),
        ("strategy", "Old = Simp", "already defined", ["Old"]),
        ("strategy", "New = New", "cannot use itself", ["New"]),
        ("strategy", "New = Ors [ Auto", "never closed", ["["]),
        ("strategy", "", "Expected a name", []),
        ("find_proof", "Thens [ Old Auto ]", "Expected ',' or ']'", ["Auto"]),
    ],
)
async def test_an_error_names_its_tokens(agent, command, text, words, culprit):
    agent.ask("1", command, text, [("Here", [], ["strategy Old = Auto"])])
    name, status, message, first, after = await agent.hear()
    assert (name, status) == ("1", "error") and words in message
    assert text.split()[int(first) : int(after)] == culprit


async def test_an_imported_name_may_be_defined_again(agent):
    agent.ask("1", "strategy", "Old = Repeat ( Old )", [("Parent", [], ["strategy Old = Auto"])])
    assert await agent.hear() == ["1", "ok"]


async def test_a_definition_keeps_the_meaning_of_its_own_theory(agent, searches):
    theories = [
        ("Left", [], ['strategy Simp = User "left"']),
        ("Right", [], ["strategy Mine = Simp"]),
        ("Below", ["Left"], ["strategy Other = Simp"]),
    ]
    agent.ask("1", "find_proof", "Ors [ Mine , Other ]", theories)
    plan, _ = await searches.get()
    mine, other = plan.strategy.members
    assert (mine.body, other.body.body) == (Atom("Simp"), User("left"))


async def test_the_project_file_is_read_for_each_search(agent, searches, tmp_path):
    (tmp_path / "isabelle-psl.toml").write_text("timeout = -1")
    agent.ask("1", "try_hard")
    assert "'timeout' must be" in (await agent.hear())[2]
    (tmp_path / "isabelle-psl.toml").write_text('strategy = "Blast"')
    agent.ask("2", "try_hard")
    assert (await searches.get())[0].strategy == Atom("Blast")


async def test_a_cancelled_search_gives_its_turn_to_a_waiting_one(agent, searches):
    for name in "123":
        agent.ask(name, "try_hard")
    running = [(await searches.get())[1] for _ in range(2)]
    assert await agent.hear("ide_progress") == ["3", "Waiting for other searches ..."]
    assert searches.empty()
    agent.ask("1", "cancel")
    _, third = await searches.get()
    assert sorted(result.cancelled() for result in running) == [False, True]
    third.set_result(Result(Outcome.PROVED, "by simp", seconds=0.25))
    assert await agent.hear() == ["3", "ok", "Proof found (0.25 s):", "by simp", ""]


async def test_progress_comes_ever_more_rarely(agent, searches, monkeypatch):
    monkeypatch.setattr(service, "_FIRST_PROGRESS_SECONDS", 0.001)
    agent.ask("1", "try_hard")
    lines = [(await agent.hear("ide_progress"))[1] for _ in range(3)]
    assert [line.split()[2] for line in lines] == ["0.001", "0.003", "0.009"]
    await searches.get()
    while not (await agent.hear("ide_progress"))[1].endswith(" s: apply auto"):
        pass


async def test_stop_ends_the_searches_and_the_connection(agent, searches):
    agent.ask("1", "try_hard")
    _, result = await searches.get()
    agent.ask("", "stop")
    await asyncio.wait_for(agent.reader.read(), 60)
    assert result.cancelled()


async def test_a_crash_is_still_answered(agent, searches):
    agent.ask("1", "try_hard")
    (await searches.get())[1].set_exception(KeyError("lost"))
    _, status, message, *_ = await agent.hear()
    assert status == "error" and "KeyError('lost')" in message


def test_only_the_script_is_clickable():
    result = Result(Outcome.PARTIAL, "apply simp", remaining=("P", "Q"), assumes=("gap",))
    headline, script, details = message_of(result)
    assert headline.startswith("Partial proof") and script == "apply simp"
    assert details == "Left to prove:\n 1. P\n 2. Q\nIt uses what is left with sorry: gap"


def test_a_conjecture_is_shown_with_a_failure():
    message = message_of(Result(Outcome.TIMEOUT, conjecture="f x = x", message="Out of time"))
    assert message.script == ""
    assert message.details == "It would follow from: f x = x\nOut of time"


def test_a_long_step_is_not_cut_inside_a_symbol():
    line = progress_line(3, "apply " + r"\<alpha> " * 50)
    assert line.endswith(r"\<alpha> ...") and len(line) < 130


@pytest.mark.parametrize(("script", "is_offered"), [("by lasting", True), ("by fleeting", False)])
async def test_a_stored_proof_is_offered_if_it_still_holds(agent, searches, script, is_offered):
    agent.ask("1", "try_hard")
    (await searches.get())[1].set_result(Result(Outcome.PROVED, script, goal="a"))
    await agent.hear()
    agent.ask("2", "try_hard")
    if not is_offered:
        (await searches.get())[1].set_result(Result(Outcome.EXHAUSTED))
    headline, offered = (await agent.hear())[2:4]
    assert offered == (script if is_offered else "")
    assert ("in an earlier run" in headline) == is_offered


async def test_an_outline_is_the_text_to_click(agent, searches):
    agent.ask("1", "try_hard")
    _, search = await searches.get()
    search.set_result(Result(Outcome.TIMEOUT, outline="proof (induct n)", seconds=2))
    headline = "No proof found (2.00 s), but an outline:"
    assert await agent.hear() == ["1", "ok", headline, "proof (induct n)", ""]
