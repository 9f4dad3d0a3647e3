"""The code action that puts invented lemmas above the theorem."""

import pytest

from isabelle_psl.result import Lifted
from tests.lsp.driver import HEADER, settle
from tests.lsp.fake_workspace import RESULTS, proof

TITLE = "Insert proof, with its lemmas"


@pytest.fixture(autouse=True)
def results(monkeypatch):
    for kind, method in (("lifts", "auto"), ("fails", "broken")):
        lifted = Lifted(f'lemma aux: "y"\n  by {method}', "by (simp add: aux)")
        monkeypatch.setitem(RESULTS, kind, proof("proof - qed", lifted=lifted))


@pytest.mark.parametrize("versioned", [True, False])
async def test_the_lemmas_go_above_the_theorem(connection, isabelle, versioned):
    await connection.initialise(versioned=versioned)
    page = connection.open(f"{HEADER}  lemma lifts: x\n    try_hard sorry")
    await connection.choose(await page.action("try_hard", TITLE))
    await settle()
    lemma = '  lemma aux: "y"\n    by auto\n\n'
    assert page.text == f"{HEADER}{lemma}  lemma lifts: x\n    by (simp add: aux)"
    assert (page.text,) in isabelle.of("draft")


@pytest.mark.parametrize(
    "text",
    [
        "lemma fails: x try_hard sorry",
        "lemma lifts: x try_hard sorry\nlemma z fears aux:",
        "private lemma lifts: x try_hard sorry",
    ],
)
async def test_it_is_not_offered_where_it_would_not_pass(editor, text):
    page = editor.open(HEADER + text)
    await page.action("try_hard", "Insert proof: ")
    assert not [a for a in await page.actions("try_hard") if a.title.startswith(TITLE)]
