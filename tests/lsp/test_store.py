"""The editor and the store."""

import pytest

from isabelle_psl.store import GoalKey, Store
from isabelle_psl.store.keys import places
from isabelle_psl.theory import find_goals
from tests.lsp.driver import HEADER, settle
from tests.lsp.fake_workspace import proof

TEXT = HEADER + "lemma hopeless: P sorry\nlemma easy: Q sorry\nend"


@pytest.fixture
def keys(tmp_path):
    found = places(TEXT, find_goals(TEXT))
    return {site.name: GoalKey(tmp_path / "T.thy", place, "") for site, place in found.items()}


@pytest.fixture
async def store(connection, keys):
    store = Store(pytest.fail)
    await store.keep_proof(keys["hopeless"], proof("by overnight"))
    return store


async def test_a_stored_proof_is_checked_and_offered_without_a_search(editor, isabelle, store):
    page = editor.open(TEXT)
    assert (await page.action("sorry", "Insert proof")).title == "Insert proof: by overnight"
    assert (isabelle.of("recheck"), isabelle.of("prove")) == ([("hopeless",)], [])


async def test_one_that_fails_its_check_is_not_offered(editor, isabelle, store):
    page = editor.open(TEXT.replace("lemma hopeless", 'text "spoiled" lemma hopeless'))
    await editor.until(lambda: isabelle.of("recheck"))
    await settle()
    assert await page.actions("sorry", "Insert") == []


async def test_searching_again_is_a_new_search(editor, isabelle, store):
    page = editor.open(TEXT)
    await page.outcomes("proved")
    await editor.choose(await page.action("sorry", "Search again"))
    await editor.until(lambda: isabelle.of("prove"))
    assert len(isabelle.of("recheck")) == 1


async def test_what_the_editor_finds_is_kept(editor, store, keys):
    page = editor.open(TEXT)
    page.save()
    await page.outcomes("proved", "proved")
    assert [found.script for found in await store.proofs(keys["easy"], smt=False)] == ["by simp"]


@pytest.mark.parametrize(
    "settings",
    [{"trusted": False}, {"searchWhileTyping": False, "proveOnSave": False}],
)
async def test_settings_that_keep_isabelle_from_starting(editor, isabelle, store, settings):
    editor.configure(**settings)
    await settle()
    editor.open(TEXT)
    await settle()
    assert isabelle.events == []


async def test_without_the_store_nothing_is_offered_on_opening(editor, isabelle, store):
    editor.configure(store=False)
    await settle()
    editor.open(TEXT)
    await settle()
    assert [kind for kind, *_ in isabelle.events] == ["open"]
