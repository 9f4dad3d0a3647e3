"""When the server looks for failing proofs, and what it offers for them."""

from tests.lsp.driver import HEADER, settle

TWO = f"{HEADER}lemma a: x\n  by outdated\nlemma b: y\n  by outdated\nend"


async def test_a_save_finds_them_and_each_has_a_hover_and_a_fix(editor):
    page = editor.open(TWO)
    await settle()
    assert page.diagnostics == []
    page.save()
    await page.outcomes("proved", "proved")
    hover = await page.hover("by outdated")
    assert hover.index("Repair found") < hover.index("by mended") < hover.index("by outdated")
    await editor.choose(await page.action("by outdated", "Insert repair: by mended"))
    assert page.text == TWO.replace("outdated", "mended", 1)


async def test_one_below_an_edit_is_checked_again_and_not_searched(editor, isabelle):
    page = editor.open(TWO)
    page.save()
    await page.outcomes("proved", "proved")
    page.replace("by outdated", "by hand")
    await settle()
    await editor.choose(await page.action("by outdated", "Insert repair"))
    assert page.text == TWO.replace("outdated", "hand", 1).replace("outdated", "mended")
    assert (len(isabelle.of("prove")), isabelle.of("recheck")) == (2, [("b",)])


async def test_asking_in_a_theorem_without_a_goal_repairs_only_that(editor, isabelle):
    page = editor.open(TWO)
    await editor.execute("isabellePsl.prove", page.uri, page.at("lemma b"))
    await page.outcomes("proved")
    assert [name for name, *_ in isabelle.of("prove")] == ["b"]


async def test_repairs_are_inserted_together_but_never_unasked(connection):
    await connection.initialise({"writeOnSave": True})
    page = connection.open(TWO.replace("end", "lemma easy: z sorry\nend"))
    page.save()
    await connection.until(lambda: "by simp" in page.text)
    await page.outcomes("proved", "proved")
    assert "mended" not in page.text
    await connection.execute("isabellePsl.insertAll", page.uri)
    await connection.until(lambda: page.text.count("by mended") == 2)


async def test_the_setting_turns_it_off(connection, isabelle):
    await connection.initialise({"repair": False})
    connection.open(TWO).save()
    await settle()
    assert isabelle.workspaces == []


async def test_opening_a_theory_with_a_goal_starts_isabelle_and_no_search(editor, isabelle):
    editor.open(TWO, "Plain.thy")
    await settle()
    assert isabelle.workspaces == []
    editor.open(f"{HEADER}lemma easy: z sorry\nend")
    await settle()
    assert (len(isabelle.of("open")), isabelle.of("prove")) == (1, [])
