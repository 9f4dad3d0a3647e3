"""The features that need no Isabelle."""

import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException

from tests.lsp.driver import HEADER, settle

BASE = "theory Base imports Main begin\nstrategy Mine = Ors [Auto, Simp]\nend"
USER = "theory T imports Base begin\nstrategy Both = Thens [Mine, Basic]\n(* Mine *)\nend"


@pytest.fixture
def project(editor):
    (editor.folder / "Base.thy").write_text(BASE)
    (editor.folder / "Other.thy").write_text("theory Other imports Base begin strategy O = Mine")
    (editor.folder / "Apart.thy").write_text("theory Apart imports Main begin strategy Mine = Simp")
    return editor.open(USER)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
async def test_ranges_after_unusual_characters(connection, encoding, newline):
    answer = await connection.initialise(encoding=encoding)
    assert answer.capabilities.position_encoding == encoding
    text = f"(* \f \u2028 \x85 *){newline}(* 𝔄é *) strategy A = Auto"
    page = connection.open(text, "a.psl")
    page.replace("Auto", "Ors [(* 𝔄 *) Smip]")
    (diagnostic,) = await page.outcomes("strategy")
    assert page.covered(diagnostic.range) == "Smip"
    assert "Did you mean 'Simp'?" in diagnostic.message
    page.replace("Smip", "Simp")
    assert await page.outcomes() == []


async def test_a_theory_without_psl_is_left_alone(editor, isabelle):
    page = editor.open("theory T imports\nlemma strategy: x by simp")
    page.save()
    await settle()
    assert (page.diagnostics, editor.messages, isabelle.workspaces) == ([], [], [])


async def test_hover_on_names(project):
    assert "strategy Mine = Ors [Auto, Simp]" in await project.hover("Mi$0ne,")
    assert "Defined in the library" in await project.hover("Basic")
    assert "Thens [a, b, ...]" in await project.hover("Thens")
    assert await project.hover("Mine *)") is None


@pytest.mark.parametrize(
    ("body", "present", "absent"),
    [
        ("strategy A = Auto\nstrategy B = Ors [Si$0\nstrategy C = A", "A Simp Basic Cut", "B C"),
        ("strategy A = $0\nlemma x", "Thens", "A"),
        ("strategy A = Auto lemma x find_proof $0\n sorry", "A Auto", "try_hard"),
        ("strategy A = Dynamic ($0)", "Induct Simp", "Defer Basic"),
        ("lemma x\n try_$0", "try_hard try_parallel", "Auto strategy"),
    ],
)
async def test_completion(editor, body, present, absent):
    offered = await editor.open(HEADER + body.replace("$0", "")).completions(body)
    assert offered >= set(present.split())
    assert not offered & set(absent.split())


@pytest.mark.parametrize(
    "body",
    [
        "lemma x apply ($0",
        "(* try_$0 *)",
        'lemma "try_$0"',
        "strategy A = User <(rule, $0)>",
        "strategy A = Ors [(* $0 *)]",
    ],
)
async def test_no_completion_outside_psl(editor, body):
    assert await editor.open(HEADER + body.replace("$0", "")).completions(body) == set()


async def test_completion_in_a_psl_file(editor):
    page = editor.open("strategy A = Auto\nstrategy B = Thens [", "a.psl")
    assert {"A", "B", "Auto"} & await page.completions("Thens [$0") == {"A", "Auto"}


async def test_definition_across_imports(editor, project):
    async def target(snippet):
        params = types.DefinitionParams(project.identifier, project.at(snippet))
        return await editor.client.text_document_definition_async(params)

    found = await target("Mine")
    assert (found.uri, str(found.range)) == ((editor.folder / "Base.thy").as_uri(), "1:9-1:13")
    assert (await target("Basic")).uri.endswith("standard.psl")


async def test_an_unsaved_import_counts(editor, project):
    editor.open(BASE, "Base.thy").replace("Mine", "Yours")
    (diagnostic,) = await project.outcomes("strategy")
    assert "Unknown strategy 'Mine'" in diagnostic.message


@pytest.mark.parametrize(
    ("declaration", "files"), [(True, ["Base", "Other", "T"]), (False, ["Other", "T"])]
)
async def test_references(editor, project, declaration, files):
    context = types.ReferenceContext(declaration)
    params = types.ReferenceParams(context, project.identifier, project.at("Mine"))
    found = await editor.client.text_document_references_async(params)
    assert [item.uri for item in found] == [(editor.folder / f"{n}.thy").as_uri() for n in files]


def rename(page, snippet, name):
    params = types.RenameParams(page.identifier, page.at(snippet), name)
    return page.client.text_document_rename_async(params)


async def test_rename_reaches_closed_files(project):
    base, other, own = (await rename(project, "Mine", "Ours")).document_changes
    assert [change.text_document.version for change in (base, other, own)] == [None, None, 1]
    project.apply(own.edits)
    assert project.text == USER.replace("[Mine", "[Ours")


@pytest.mark.parametrize(
    ("snippet", "name", "message"),
    [
        ("Basic", "X", "part of PSL"),
        ("Mine", "a b", "cannot be the name"),
        ("Mine", "lemma", "cannot be the name"),
        ("Mine", "Auto", "already has a meaning"),
        ("Mine", "O", "already has a meaning in Other.thy"),
    ],
)
async def test_rename_refusals(project, snippet, name, message):
    with pytest.raises(JsonRpcException, match=message):
        await rename(project, snippet, name)


async def test_document_symbols(editor):
    page = editor.open(HEADER + "lemma a: x sorry strategy S = Auto lemma x oops")
    params = types.DocumentSymbolParams(page.identifier)
    symbols = await editor.client.text_document_document_symbol_async(params)
    assert [symbol.name for symbol in symbols] == ["a", "S", "goal on line 2"]
