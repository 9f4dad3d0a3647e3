"""Edits that change what follows them, and what else the editor must not miss."""

import os

import pytest

from tests.lsp.driver import HEADER, settle


def touch(file, text):
    file.write_text(text)
    os.utime(file, ns=(0, file.stat().st_mtime_ns + 10**9))


@pytest.mark.parametrize("goal", ["easy: x try_hard oops", "schematic: x try_hard sorry"])
async def test_a_proof_that_breaks_a_later_line_is_shown_and_not_offered(editor, isabelle, goal):
    feared = "simp" if "easy" in goal else "fixing"
    page = editor.open(f"{HEADER}lemma {goal}\n\nlemma y fears {feared}\nend")
    await settle()
    assert "T.thy:4: Bad" in page.diagnostics[0].message
    assert f"by {feared}" in await page.hover("try_hard")
    assert await page.actions("try_hard", "Insert") == []
    page.replace("fears", "likes")
    await page.action("try_hard", "Insert proof")
    page.replace("likes", "fears")
    assert await page.actions("try_hard", "Insert") == []
    assert len(isabelle.of("prove")) == 1


async def test_importers_count_as_they_are_in_the_editor_or_on_the_disk(editor):
    importer = "theory U imports T begin\nlemma y fears simp\nend"
    (editor.folder / "U.thy").write_text(importer)
    page = editor.open(f"{HEADER}lemma easy: x try_hard oops\nend")
    await settle()
    assert "U.thy:2: Bad" in page.diagnostics[0].message
    other = editor.open(importer, "U.thy")
    other.replace("fears", "likes")
    await page.action("try_hard", "Insert proof")
    other.close()
    await settle()
    assert await page.actions("try_hard", "Insert") == []


@pytest.mark.parametrize("versioned", [True, False])
async def test_proofs_that_pass_alone_are_checked_together(connection, versioned):
    await connection.initialise(versioned=versioned)
    page = connection.open(f"{HEADER}lemma easy: x oops\nlemma slow: x oops\nfears simp blast")
    page.save()
    await connection.choose(await page.action("oops", "Insert all 2"))
    await settle()
    assert page.text == f"{HEADER}lemma easy: x by simp\nlemma slow: x oops\nfears simp blast"
    assert ["would break" in message for message in connection.messages] == [True]


async def test_a_changed_ml_file_withdraws_a_proof_without_any_notice(editor, isabelle):
    touch(editor.folder / "code.ML", "val x = 1")
    page = editor.open(f'{HEADER}ML_file "code.ML" lemma easy: x try_hard')
    await page.action("try_hard", "Insert proof")
    touch(editor.folder / "code.ML", "val x = 2")
    assert await page.actions("try_hard", "Insert") == []
    await page.action("try_hard", "Insert proof")
    assert (len(isabelle.of("open")), isabelle.of("recheck")) == (2, [("easy",)])


async def test_an_import_that_appears_is_noticed(editor, isabelle):
    page = editor.open("theory T imports Later begin lemma easy: x try_hard peek sorry")
    await page.outcomes("proved")
    assert await page.actions("try_hard", "Insert") == []
    touch(
        editor.folder / "Later.thy", 'theory Later imports Main keywords "peek" :: diag begin end'
    )
    await page.action("try_hard", "Insert proof")


async def test_a_conjecture_is_shown(editor):
    page = editor.open(f"{HEADER}lemma guessed: x try_hard")
    (diagnostic,) = await page.outcomes("exhausted")
    assert "It would follow from: x ∧ z" in diagnostic.message
    assert "x ∧ z" in await page.hover("try_hard")


async def test_a_warning_of_the_prover_reaches_the_user(editor, isabelle):
    await editor.open(f"{HEADER}lemma easy: x try_hard").outcomes("proved")
    isabelle.warn("Sledgehammer is off")
    await settle()
    assert editor.messages == ["Sledgehammer is off"]


async def test_stop_cancels_an_insertion_that_is_being_checked(editor, isabelle):
    text = f"{HEADER}lemma easy: x oops\nlemma easy_too: x oops\nend"
    page = editor.open(text)
    page.save()
    await page.action("oops", "Insert all 2")
    await settle()
    isabelle.drafts_go_on.clear()
    await editor.execute("isabellePsl.insertAll", page.uri)
    await editor.execute("isabellePsl.stop", page.uri)
    isabelle.drafts_go_on.set()
    await settle()
    assert page.text == text
    await editor.execute("isabellePsl.insertAll", page.uri)
    await editor.until(lambda: "oops" not in page.text)


@pytest.mark.parametrize(("name", "reason"), [("faulty", "would break"), ("greedy", "would add")])
async def test_a_script_for_sorry_has_to_pass_the_gate(editor, name, reason):
    page = editor.open(f"{HEADER}lemma {name}: x\n  try_hard sorry\nend")
    (diagnostic,) = await page.outcomes("proved")
    assert reason in diagnostic.message
    assert await page.actions("try_hard", "Insert") == []
