"""How results are shown and inserted."""

import pytest
from markdown_it import MarkdownIt

from tests.lsp.driver import HEADER, settle


@pytest.mark.parametrize(
    ("before", "title", "after"),
    [
        ("lemma easy: x try_hard sorry", "Insert proof: by simp", "lemma easy: x by simp"),
        (
            'lemma long: "𝔄" try_hard oops\r\n',
            "Insert proof: apply (induct x) apply auto done",
            'lemma long: "𝔄"\r\n  apply (induct x)\r\n  apply auto\r\n  done\r\n',
        ),
        (
            "lemma partial: x\n  try_hard sorry",
            "Insert partial proof: apply rule",
            "lemma partial: x\n  apply rule\n  sorry",
        ),
    ],
)
@pytest.mark.parametrize("versioned", [True, False])
async def test_inserting(connection, before, title, after, versioned):
    await connection.initialise(versioned=versioned)
    page = connection.open(HEADER + before)
    action = await page.action("try_hard", "Insert")
    assert (action.title, bool(action.edit)) == (title, versioned)
    await connection.choose(action)
    await settle()
    assert page.text == HEADER + after


@pytest.mark.parametrize(
    ("statement", "script"),
    [
        ('"x ∧ y"', "by (rule α)"),
        (r'"x \<and> y"', r"by (rule \<alpha>)"),
        (r'"x \<and> y ∧ z"', r"by (rule \<alpha>)"),
        ('"é" (* ∧ *)', r"by (rule \<alpha>)"),
    ],
)
async def test_a_script_takes_the_form_of_its_buffer(editor, statement, script):
    page = editor.open(f"{HEADER}lemma symbolic: {statement} try_hard")
    await editor.choose(await page.action("try_hard", "Insert"))
    assert page.text.endswith(script)


async def test_an_existing_proof_is_not_replaced(editor):
    page = editor.open(HEADER + "lemma easy: x try_hard by auto")
    await page.outcomes("proved")
    assert await page.actions("try_hard", "Insert") == []


async def test_inserting_all_leaves_partial_scripts(editor):
    page = editor.open(HEADER + "lemma easy: x sorry\nlemma partial: x oops\nlemma slow: x sorry")
    page.save()
    await page.outcomes("proved", "partial", "proved")
    await editor.choose(await page.action("oops", "Insert all 2"))
    assert page.text.endswith("x by simp\nlemma partial: x oops\nlemma slow: x by blast")
    await page.outcomes("partial")


async def test_searching_at_a_hole_with_a_named_strategy(editor, isabelle):
    page = editor.open(HEADER + "strategy Mine = Auto\nlemma easy: x sorry")
    titles = [action.title for action in await page.actions("lemma")]
    assert titles[:2] == ["Search for a proof", "Search with Mine"]
    assert "Search with Try_Hard" in titles
    await editor.choose(await page.action("sorry", "Search with Mine"))
    await page.outcomes("proved")
    assert isabelle.of("prove") == [("easy", "Mine", 30, False)]


async def test_a_lens_searches_and_then_inserts(editor):
    page = editor.open(HEADER + "lemma easy: x sorry")
    for title in ("Search for a proof", "Proof found: by simp"):
        (lens,) = await page.lenses()
        assert lens.title == title
        await editor.execute(lens.command, *lens.arguments)
        await settle()
    assert page.text.endswith("x by simp")


async def test_proving_from_the_statement_finds_its_hole(editor):
    page = editor.open(HEADER + "lemma easy:\n  x\n  sorry")
    await editor.execute("isabellePsl.prove", page.uri, page.at("lemma"))
    await page.outcomes("proved")


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("easy", ["Proof found", "1.2 s", "4 ms", "by simp", "x ∧ y"]),
        ("assuming", ["facts left with `sorry`"]),
        ("partial", ["1 subgoal left", "apply rule", "1. y"]),
        ("false", ["Counterexample", "x = 0"]),
    ],
)
async def test_hover(editor, name, parts):
    page = editor.open(f"{HEADER}lemma {name}: x try_hard sorry")
    await editor.until(lambda: page.diagnostics)
    hover = await page.hover("sorry")
    assert [part for part in parts if part not in hover] == []


async def test_text_in_a_hover_stays_text(editor):
    page = editor.open(HEADER + "lemma markup: x try_hard")
    await page.outcomes("error")
    html = MarkdownIt().render(await page.hover("try_hard"))
    assert "[a](command:b) &lt;img&gt;" in html
    assert "```\n# big" in html


@pytest.mark.parametrize(
    ("command", "arguments", "message"),
    [
        ("prove", [{"line": 0, "character": 0}], "No goal on line 1"),
        ("prove", [{"line": -1, "character": 0}], "Expected a position"),
        ("prove", [], "Expected a position"),
        ("prove", [{"line": 1, "character": 0}, "Atuo"], "Did you mean 'Auto'?"),
        ("prove", [{"line": 1, "character": 0}, 3], "takes a strategy as text"),
        ("insert", [{"line": 1, "character": 0}], "no checked proof"),
        ("insertAll", [], "No proof has been found"),
    ],
)
async def test_a_command_says_why_it_does_nothing(editor, isabelle, command, arguments, message):
    page = editor.open(HEADER + "lemma easy: x sorry")
    await editor.execute(f"isabellePsl.{command}", page.uri, *arguments)
    await settle()
    assert message in editor.messages[0]
    assert isabelle.of("prove") == []


async def test_a_command_on_a_closed_file(editor):
    await editor.execute("isabellePsl.proveFile", (editor.folder / "Closed.thy").as_uri())
    assert "Closed.thy is not open" in editor.messages[0]
