"""What the editor offers when there is no proof."""

import pytest

from isabelle_psl.proving import Outcome, Result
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
