"""The tools with which an assistant writes a proof of its own."""

import pytest

from tests.cli.conftest import assert_all_was_recorded
from tests.cli.test_mcp import CHEAT, connected

GOAL = {"path": "Hard.thy:31"}
FILL = GOAL | {"fill": True, "strategy": "Thens [Alts [Skip, Assumptions], Auto, IsSolved]"}
SKELETON = """proof (induct r)
  case (Knot x)
  show ?case by blast (* stays *)
next
  case (Splice l r)
  then show ?case sorry
qed"""
DETOUR = 'proof -\n  have "knots r = 1" sorry\n  then show ?thesis by simp\nqed'
CALLS = {
    "begun": ("try_proof", GOAL | {"proof": "proof (induct r)"}),
    "in a case": ("try_proof", GOAL | {"proof": "proof (induct r)\ncase Splice then show ?case"}),
    "whole": ("try_proof", GOAL | {"proof": "by (induct r) auto"}),
    "wrong": ("try_proof", GOAL | {"proof": SKELETON}),
    "with holes": ("try_proof", GOAL | {"proof": SKELETON.replace("blast", "simp")}),
    "cheat": ("try_proof", GOAL | {"proof": CHEAT}),
    "escape": ("try_proof", GOAL | {"proof": 'sorry\nML \\<open>error "ran"\\<close>'}),
    "open quote": ("try_proof", GOAL | {"proof": 'have "x'}),
    "filled": ("try_proof", FILL | {"proof": SKELETON}),
    "widened": ("try_proof", FILL | {"path": "Hard.thy:21", "proof": DETOUR}),
    "false": ("try_proof", FILL | {"proof": 'proof -\n  have "knots r = 1" by simp'}),
    "query": ("find_facts", GOAL | {"query": '"rev (_ @ _)" -name: map'}),
    "own query": ("find_facts", {"path": "Hard.thy", "query": '"knots (Splice _ _) = _ + _"'}),
    "names": ("find_facts", GOAL | {"names": ["detour", "taut", "rev", "rev_apend"]}),
    "bad query": ("find_facts", GOAL | {"query": '"rev ("'}),
    "nothing asked": ("find_facts", GOAL),
    "goal": ("goal", {"path": "Hard.thy:28"}),
    "no line": ("goal", {"path": "Hard.thy"}),
    "explained": ("prove", {"path": "Hard.thy:18"}),
}
LOOP = """theory Loop imports Main begin
lemma assumes loop: "\\<And>n. f n = f (Suc n)" shows "[] = []" and "f 0 = (0::nat)"
  sorry
end"""


@pytest.fixture(scope="module")
async def answers(command_in_copy):
    command, folder = command_in_copy("mcp-proofs", "mcp", "--jobs", "1", "--no-store")
    methods = {"methods": ["simp_all add: loop"], "step_timeout": 0.3}
    calls = CALLS | {"loop": ("try_methods", {"path": "Loop.thy:3", "text": LOOP} | methods)}
    async with connected(command, folder) as client:
        results = {name: await client.call_tool(*call) for name, call in calls.items()}
    assert_all_was_recorded(folder.parent / "Isabelle")
    return {
        name: result.content[0].text if result.is_error else result.structured_content
        for name, result in results.items()
    }


def test_a_begun_proof_gives_its_state_and_cases(answers):
    begun, inner = answers["begun"], answers["in a case"]
    assert (begun["outcome"], len(begun["subgoals"])) == ("applied", 2)
    assert begun["cases"] == inner["cases"] == ["(Knot x)", "(Splice r1 r2)"]
    assert (len(inner["subgoals"]), len(inner["chained"])) == (1, 2)


def test_only_a_whole_proof_closes_the_goal(answers):
    outcomes = [answers[name]["outcome"] for name in ("whole", "with holes", "cheat")]
    assert outcomes == ["closed", "applied", "rejected"]
    assert [hole["line"] for hole in answers["with holes"]["holes"]] == [6]


def test_the_first_error_has_its_place(answers):
    error = answers["wrong"]["error"]
    assert (error["line"], error["column"], error["command"]) == (3, 14, "by blast")
    assert error["message"].startswith("Failed to apply initial proof method")
    assert answers["wrong"]["subgoals"][0].startswith("knots (Knot x)")


def test_the_text_stays_within_its_proof(answers):
    assert answers["escape"]["error"]["message"] == "This is no command of a proof"
    assert "leaves a quote" in answers["open quote"]


def test_fill_searches_holes_and_failing_steps(answers):
    done = SKELETON.replace("by blast", "by auto").replace("sorry", "by auto")
    assert (answers["filled"]["outcome"], answers["filled"]["proof"]) == ("closed", done)


def test_a_false_claim_gives_way_to_its_block_or_stays_as_a_hole(answers):
    assert (answers["widened"]["outcome"], answers["widened"]["proof"]) == ("closed", "by auto")
    (hole,) = answers["false"]["holes"]
    assert (hole["line"], "Splice" in hole["counterexample"]) == (2, True)


def test_a_query_finds_facts_with_their_places(answers):
    fact = next(fact for fact in answers["query"]["facts"] if fact["name"] == "rev_append")
    assert fact["statements"] == ["rev (?xs @ ?ys) = rev ?ys @ rev ?xs"]
    assert fact["file"].endswith("/src/HOL/List.thy")
    assert fact["line"] > 100
    own = [(fact["name"], fact["line"]) for fact in answers["own query"]["facts"]]
    assert own == [("knots.simps(2)", 7)]
    assert "Inner syntax error" in answers["bad query"]
    assert "either `query` or `names`" in answers["nothing asked"]


def test_names_give_statements_and_definitions(answers):
    found = answers["names"]
    assert [(fact["name"], fact["line"]) for fact in found["facts"]] == [("detour", 21)]
    assert [constant["definition"] for constant in found["constants"]] == ["taut_def", "rev.simps"]
    assert (found["constants"][0]["line"], found["constants"][0]["type"]) == (
        11,
        "'a rope \\<Rightarrow> bool",
    )
    assert found["unknown"][0]["similar"][0] == "rev_append"


def test_the_goal_has_definitions_and_inductions_but_no_generated_facts(answers):
    goal = answers["goal"]
    assert [row["definition"] for row in goal["definitions"][:2]] == ["knots.simps", "taut_def"]
    assert goal["inductions"][0].startswith("(induct r")
    assert not [fact for fact in goal["facts"] if fact["name"].startswith("rope.")]
    assert "give `line`" in answers["no line"]


def test_a_method_that_runs_out_says_where(answers):
    (row,) = answers["loop"]["methods"]
    assert (row["outcome"], row["subgoal"]) == ("timeout", 2)


def test_a_find_proof_that_fails_is_explained(answers):
    explanation = answers["explained"]["goals"][0]["explanation"]
    assert [row["name"] for row in explanation["members"][:3]] == [
        "Hasty",
        'User "cases r"',
        "Simp",
    ]
    assert explanation["furthest"]["failed"] == "apply blast"
