"""`mcp`, through the client of the `mcp` package: on the real Isabelle, and on its recording."""

import asyncio
import json
import os
import subprocess
import sys
from contextlib import asynccontextmanager

import pytest
from mcp import Client, StdioServerParameters

from isabelle_psl.mcp.answers import MOST_ITEMS
from tests.cli.conftest import THEORIES, assert_all_was_recorded
from tests.plain_isabelle import errors_in
from tests.running import assert_ended, descendants, goal, theory, until
from tests.test_layout import RELEASED_KEYS

OUTDATED = (THEORIES / "Outdated.thy").read_text()
HEADER = "theory Draft imports Main begin\n"
CHEAT = r"by (tactic \<open>ALLGOALS (Skip_Proof.cheat_tac \<^context>)\<close>)"
NOT_CHECKING = {
    "no end": ("lemma True ..", "before the theory's `end`"),
    "an open context": ("context begin\nend", "before the theory's `end`"),
    "an open proof": ("lemma True\nend", "not finished"),
    "an open comment": ("lemma True .. (* \nend", "Draft.thy"),
    "text after the end": ("end\nlemma False", "Draft.thy"),
    "a search command": ("lemma True try_hard ..\nend", "PSL.PSL"),
    "an oops": ("lemma False oops\nend", "oops"),
    "a cheat": (f"lemma named: False {CHEAT}\nend", "Draft.named"),
    "a cheat without a name": (f"lemma False {CHEAT}\nend", "line 2"),
    "many errors": ("lemma False ..\n" * (MOST_ITEMS + 3) + "end", '"errors_omitted": 3'),
}
ELSEWHERE = {"path": "Draft.thy", "text": f"{HEADER}lemma True\n  sorry\nend"}
OBVIOUS = {"path": "Outdated.thy", "strategy": "Obvious"}
CALLS = {
    "check": ("check", {"path": "Outdated.thy"}),
    "goal": ("goal", {"path": "Outdated.thy", "line": 26}),
    "goal in a case": ("goal", {"path": "Outdated.thy", "line": 13}),
    "goal outside": ("goal", {"path": "Outdated.thy", "line": 3}),
    "methods": (
        "try_methods",
        {
            "path": "Outdated.thy",
            "line": 26,
            "methods": ["cases c; simp add: twice_def", "cases c", "blast", "sim", "simp) sorry ("],
        },
    ),
    "cheating": ("try_methods", ELSEWHERE | {"line": 3, "methods": [CHEAT[4:-1]]}),
    "repair a line": ("repair", OBVIOUS | {"line": 19}),
    "improve": ("improve", {"path": "Passing.thy", "line": 15, "aims": ["isar"]}),
    "bad aim": ("improve", {"path": "Passing.thy", "aims": ["beauty"]}),
    "prove a text": ("prove", ELSEWHERE | {"line": 2, "strategy": "Simp"}),
    "no goal": ("prove", OBVIOUS | {"line": 8}),
    "bad strategy": ("prove", OBVIOUS | {"strategy": "Atuo"}),
    "no file": ("check", {"path": "Nowhere.thy"}),
    "other text": ("prove", OBVIOUS | {"text": OUTDATED + "\n", "write": True}),
    "fine": ("check", {"path": "Draft.thy", "text": f"{HEADER}lemma True ..\nend"}),
    "misnamed": ("check", {"path": "Other.thy", "text": f"{HEADER}end"}),
    **{
        kind: ("check", {"path": "Draft.thy", "text": HEADER + body})
        for kind, (body, _) in NOT_CHECKING.items()
    },
    "unended import": (
        "check",
        {"path": "Draft.thy", "text": "theory Draft imports Unended begin end"},
    ),
    "write": ("repair", OBVIOUS | {"line": 17, "write": True}),
}


@asynccontextmanager
async def connected(command, folder):
    program, *arguments = map(str, command)
    environment = dict(os.environ)
    parameters = StdioServerParameters(command=program, args=arguments, cwd=folder, env=environment)
    async with Client(parameters) as client:
        yield client


@pytest.fixture(scope="module")
async def talk(command_in_copy):
    """Each answer, and the text of Outdated.thy after it."""
    command, folder = command_in_copy("mcp", "mcp", "--jobs", "1", "--no-store")
    answers = {}
    async with connected(command, folder) as client:
        answers["tools"] = (await client.list_tools()).tools, ""
        for name, call in CALLS.items():
            result = await client.call_tool(*call)
            answer = result.content[0].text if result.is_error else result.structured_content
            answers[name] = answer, (folder / "Outdated.thy").read_text()
    assert_all_was_recorded(folder.parent / "Isabelle")
    return {name: a for name, (a, _) in answers.items()}, {n: t for n, (_, t) in answers.items()}


@pytest.fixture
def answers(talk):
    return talk[0]


def test_the_tools(answers):
    arguments = {tool.name: set(tool.input_schema["properties"]) for tool in answers["tools"]}
    searching, probing = {"prove", "repair", "improve"}, {"goal", "try_methods", "try_proof"}
    assert set(arguments) == {*searching, *probing, "check", "find_facts"}
    assert {"path", "line", "text", "strategy", "timeout", "write"} <= arguments["prove"]


def test_improve_takes_the_theorem_at_a_line(answers):
    (row,) = answers["improve"]["goals"]
    assert (row["name"], row["script"]) == ("links_grow", "by (induct c) simp_all")
    assert "'beauty' is no aim" in answers["bad aim"]


def test_check_has_every_error_and_hole(answers):
    check = answers["check"]
    assert (check["checks"], check["complete"]) == (False, True)
    assert [error["line"] for error in check["errors"]] == [17, 20, 23]
    resting = {"dependents": ["Outdated.later"]}
    assert check["holes"] == [{"line": 26, "keyword": "sorry", "name": "later"} | resting]
    assert {"oracle": "Pure.skip_proof", "theorem": "Outdated.later"} | resting in check["oracles"]


def test_a_theory_that_checks(answers):
    assert (answers["fine"]["checks"], answers["fine"]["summary"]) == (
        True,
        "It checks, to its end.",
    )


@pytest.mark.parametrize("kind", NOT_CHECKING)
def test_no_other_is_said_to_check(answers, kind):
    assert answers[kind]["checks"] is False
    assert NOT_CHECKING[kind][1] in json.dumps(answers[kind])


def test_a_theory_in_a_file_of_another_name_does_not_check(answers):
    assert "another name" in answers["misnamed"]["errors"][0]["message"]


def test_nor_does_one_whose_import_has_no_end(answers):
    (error,) = answers["unended import"]["errors"]
    assert error["file"].endswith("Unended.thy")


def test_the_goal_at_a_line(answers):
    assert answers["goal"]["subgoals"] == ["twice (other c) = other c"]
    assert {"name": "twice_same", "statement": "twice ?c = ?c"} in answers["goal"]["facts"]
    assert answers["goal in a case"]["chained"] == ["c = Heads"]
    assert "not within a proof" in answers["goal outside"]


def test_methods_say_what_they_leave(answers):
    rows = answers["methods"]["methods"]
    assert [row["outcome"] for row in rows] == ["closed", "applied", "failed", *["malformed"] * 2]
    assert rows[1]["remaining"][2].startswith("c = Edge")
    assert answers["cheating"]["methods"][0]["outcome"] == "rejected"


def test_prove_has_the_fields_of_the_command(answers):
    (row,) = answers["prove a text"]["goals"]
    assert set(RELEASED_KEYS.split()) <= set(row)
    assert (row["line"], row["script"]) == (3, "by simp")


def test_repair_keeps_to_the_theorem_at_the_line(answers):
    (row,) = answers["repair a line"]["goals"]
    assert row["script"] == "by (simp add: twice_def other_other)"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("no goal", "Outdated.thy:8: no sorry"),
        ("bad strategy", "Did you mean 'Auto'"),
        ("no file", "Nowhere.thy: cannot read"),
        ("other text", "Save it first"),
    ],
)
def test_bad_calls_name_their_cause(answers, call, words):
    assert words in answers[call]


def test_only_write_changes_a_file(talk):
    answers, texts = talk
    assert [name for name in CALLS if texts[name] != OUTDATED] == ["write"]
    assert answers["write"]["written"]
    assert "case Edge" in texts["write"]
    assert "other_twice" in texts["write"]


@pytest.mark.isabelle
async def test_progress_cancelling_and_time_limits(tmp_path):
    path = str(theory(tmp_path, goal("held", "hold"), goal("easy"), "lemma True by (spin spun)"))
    command, said = [sys.executable, "-m", "isabelle_psl", "mcp", "--step-timeout", "600"], []

    async def note(progress, total, message):
        said.append(message)

    async with connected([*command, "--jobs", "1"], tmp_path) as client:
        held = asyncio.create_task(
            client.call_tool("prove", {"path": path, "timeout": 600}, progress_callback=note)
        )
        await asyncio.to_thread(until, lambda: any("hold held" in message for message in said))
        held.cancel()
        # It has the only core, unless it was stopped.
        result = await client.call_tool("prove", {"path": path})
        assert result.structured_content["proved"] == 2
        check = (await client.call_tool("check", {"path": path, "timeout": 2})).structured_content
    assert (check["checks"], check["complete"]) == (False, False)
    assert check["summary"].startswith("Not checked from line 27 on")


@pytest.mark.isabelle
def test_isabelle_ends_when_the_input_closes_during_a_call(tmp_path):
    path = theory(tmp_path, goal("held", "hold"))
    hello = {"protocolVersion": "2025-06-18", "capabilities": {}}
    messages = [
        {
            "id": 1,
            "method": "initialize",
            "params": hello | {"clientInfo": {"name": "t", "version": "1"}},
        },
        {"method": "notifications/initialized"},
        {
            "id": 2,
            "method": "tools/call",
            "params": {"name": "prove", "arguments": {"path": str(path)}},
        },
    ]
    command = [
        sys.executable,
        "-m",
        "isabelle_psl",
        "mcp",
        "--step-timeout",
        "600",
        "--timeout",
        "600",
    ]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as server:
        server.stdin.writelines(json.dumps({"jsonrpc": "2.0", **m}) + "\n" for m in messages)
        server.stdin.flush()
        until((tmp_path / "held").exists)
        processes = descendants(server.pid)
        server.stdin.close()
        assert server.wait(60) == 0
    assert_ended(processes)


@pytest.mark.isabelle
async def test_calls_that_write_to_one_file_at_once_all_succeed(tmp_path):
    body = """lemma "rev (rev xs) = xs \\<and> xs @ [] = xs"
proof
  show "rev (rev xs) = xs" sorry
  show "xs @ [] = xs" sorry
qed
lemma "map id xs = xs" by (simp add: zork)
lemma kept: "length (rev xs) = length xs" oops
end
"""
    file = tmp_path / "Draft.thy"
    file.write_text(HEADER + body)
    common = {"path": "Draft.thy", "write": True, "text": HEADER + body}
    calls = [("prove", 4), ("prove", 5), ("prove", 5), ("repair", 7), ("prove", 8)]
    async with connected([sys.executable, "-m", "isabelle_psl", "mcp"], tmp_path) as client:
        results = await asyncio.gather(
            *(client.call_tool(tool, common | {"line": line}) for tool, line in calls)
        )
    rows = [result.structured_content for result in results]
    assert [(row["proved"], row["written"], row["messages"]) for row in rows] == [(1, True, [])] * 5
    assert not any(word in file.read_text() for word in ("sorry", "oops", "zork"))
    assert await errors_in(file) == []
