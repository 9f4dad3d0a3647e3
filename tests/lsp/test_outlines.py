"""What the editor offers when there is no proof."""

import pytest

from isabelle_psl.explanation import Explanation, FurthestState, MemberRow
from isabelle_psl.proving import Outcome, Result
from isabelle_psl.result import Enclosing
from tests.lsp.driver import HEADER, settle
from tests.lsp.fake_workspace import RESULTS

OUTLINE = "proof (induct n)\n  case 0\n  show ?case sorry\nqed simp"


@pytest.fixture(autouse=True)
def results(monkeypatch):
    monkeypatch.setitem(RESULTS, "outlined", Result(Outcome.TIMEOUT, outline=OUTLINE))
    slip = Result(Outcome.TIMEOUT, mistake="lenn is a free variable", correction='"len xs = 0"')
    monkeypatch.setitem(RESULTS, "slipped", slip)


@pytest.mark.parametrize("versioned", [True, False])
async def test_the_outline_takes_the_place_of_the_hole(connection, isabelle, versioned):
    await connection.initialise(versioned=versioned)
    page = connection.open(f"{HEADER}lemma outlined: x\ntry_hard sorry")
    action = await page.action("try_hard", "Insert outline")
    assert not [a for a in await page.actions("try_hard") if "found proof" in a.title]
    assert OUTLINE in await page.hover("try_hard")
    await connection.choose(action)
    await settle()
    assert page.text == f"{HEADER}lemma outlined: x\n{OUTLINE}"


async def test_it_is_not_offered_before_a_proof(editor):
    page = editor.open(f"{HEADER}lemma outlined: x\ntry_hard by simp")
    await page.action("try_hard", "Search again")
    assert not [a for a in await page.actions("try_hard") if a.title.startswith("Insert")]


async def test_the_hover_names_the_mistake(editor):
    page = editor.open(f"{HEADER}lemma slipped: x\ntry_hard sorry")
    await page.action("try_hard", "Search again")
    hover = (await page.hover("try_hard")).replace("\\", "")
    assert 'lenn is a free variable\n\nThis is proved: "len xs = 0"' in hover


async def test_the_hover_has_the_tree_of_a_failed_strategy(editor, monkeypatch):
    end = FurthestState("apply auto", ("x",), "done", "Failed to finish proof")
    tree = Explanation((MemberRow("Thens", 0, 1, 0, 1, 0, "", 0.5),), end)
    monkeypatch.setitem(RESULTS, "traced", Result(Outcome.EXHAUSTED, explanation=tree))
    page = editor.open(f"{HEADER}lemma traced: x\nfind_proof Auto sorry")
    await page.action("find_proof", "Search again")
    assert str(tree) in await page.hover("find_proof")


async def test_the_block_around_a_claim_is_replaced_as_it_is_now(editor, monkeypatch):
    refuted = Result(Outcome.REFUTED, enclosing=Enclosing(3, "", "by simp"))
    monkeypatch.setitem(RESULTS, "detour", refuted)
    block = "proof -\n  have y try_hard sorry\n  then show x by auto\nqed"
    page = editor.open(f"{HEADER}lemma detour: x\n{block}\nlemma other: z sorry")
    await page.action("try_hard", "Replace the block")
    page.replace("by auto", "using a b by auto")
    await settle()
    await editor.choose(await page.action("try_hard", "Replace the block"))
    await settle()
    assert page.text == f"{HEADER}lemma detour: x\nby simp\nlemma other: z sorry"
