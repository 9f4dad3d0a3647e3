"""A proof that passes is improved when that is asked for, and never else."""

from tests.lsp.driver import HEADER, settle

TEXT = f"{HEADER}lemma a: x\n  by dawdling\nlemma easy: y sorry\nend"


async def test_the_action_gives_a_preview_and_then_an_edit(editor, isabelle):
    page = editor.open(TEXT)
    await editor.choose(await page.action("by dawdling", "Improve this proof"))
    await page.outcomes("proved")
    hover = await page.hover("by dawdling")
    assert hover.index("Improvement found") < hover.index("by quick") < hover.index("by dawdling")
    await editor.choose(await page.action("by dawdling", "Insert improved proof: by quick"))
    assert page.text == TEXT.replace("dawdling", "quick")
    assert isabelle.of("improve") == [("a", ("speed", "smt", "length", "isar"))]


async def test_neither_a_save_nor_an_edit_starts_it_or_writes_it(connection, isabelle):
    await connection.initialise({"writeOnSave": True})
    page = connection.open(TEXT)
    await connection.execute("isabellePsl.improve", page.uri, page.at("lemma a"), "smt")
    await page.outcomes("proved")
    page.save()
    await connection.until(lambda: "sorry" not in page.text)
    page.save()
    await settle()
    assert "by dawdling" in page.text and page.diagnostics == []
    assert isabelle.of("improve") == [("a", ("smt",))]


async def test_a_theorem_with_a_hole_has_nothing_to_improve(editor, isabelle):
    page = editor.open(TEXT)
    await editor.execute("isabellePsl.improve", page.uri, page.at("lemma easy"))
    await editor.until(lambda: editor.messages)
    assert "no finished proof" in editor.messages[0] and isabelle.of("improve") == []
