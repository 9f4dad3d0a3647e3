"""When searches start and stop, and what edits do to their results."""

import asyncio

from lsprotocol import types

from tests.lsp.driver import HEADER, settle


def names(isabelle, kind="prove"):
    return [event[0] for event in isabelle.of(kind)]


async def test_a_search_command_starts_by_itself_and_a_hole_does_not(editor, isabelle):
    page = editor.open(HEADER + "lemma easy: x\n  sorry\n")
    await settle()
    assert isabelle.of("prove") == []
    page.replace("sorry", "try_hard sorry")
    await page.outcomes("proved")
    assert isabelle.of("open")[1:] == [(page.text,)]
    assert isabelle.of("prove") == [("easy", None, 30, False)]
    status = editor.statuses[-1]
    assert (status.state, status.running, status.proved, status.open) == ("idle", 0, 1, 0)


async def test_a_flawed_strategy_is_not_searched(editor, isabelle):
    page = editor.open(HEADER + "lemma easy: x find_proof Atuo sorry")
    page.save()
    await page.outcomes("strategy")
    await settle()
    assert isabelle.of("prove") == []


async def test_an_edit_below_keeps_the_result_and_the_search(editor, isabelle):
    page = editor.open(HEADER + "lemma easy: x try_hard\nlemma held: x try_hard\nend")
    await page.outcomes("proved")
    page.replace("end", "lemma y by simp end")
    page.text += "\n"
    page.send([types.TextDocumentContentChangeWholeDocument(page.text)])
    await settle()
    isabelle.release.set()
    await page.outcomes("proved", "proved")
    assert [event[0] for event in isabelle.events if event[0] != "draft"] == [
        "open",
        "prove",
        "prove",
    ]


async def test_an_edit_above_checks_the_script_again(editor, isabelle):
    page = editor.open(HEADER + "lemma easy: x try_hard")
    stale = await page.action("try_hard", "Insert proof")
    page.replace("lemma", "lemma y by simp\nlemma")
    assert not editor.apply(stale.edit)
    await page.action("try_hard", "Insert proof")
    assert (names(isabelle), names(isabelle, "recheck")) == (["easy"], ["easy"])
    page.replace("lemma y", "lemma spoiled")
    await editor.until(lambda: names(isabelle) == ["easy", "easy"])


async def test_a_script_that_no_longer_holds_is_withdrawn(editor, isabelle):
    page = editor.open(HEADER + "lemma easy: x sorry")
    page.save()
    await page.outcomes("proved")
    page.replace("lemma", "lemma spoiled by simp lemma")
    assert await page.actions("sorry", "Insert") == []
    await settle()
    assert (page.diagnostics, names(isabelle)) == ([], ["easy"])


async def test_an_edit_above_restarts_a_running_search(editor, isabelle):
    page = editor.open(HEADER + "lemma held: x try_hard")
    await editor.until(lambda: names(isabelle))
    page.replace(" x ", " y ")
    await editor.until(lambda: names(isabelle) == ["held", "held"])
    assert names(isabelle, "cancelled") == ["held"]


async def test_saving_an_import_checks_the_script_again(editor, isabelle):
    base = editor.open("theory B imports Main begin end", "B.thy")
    page = editor.open("theory T imports B begin lemma easy: x try_hard")
    await page.outcomes("proved")
    base.save()
    await editor.until(lambda: names(isabelle, "recheck"))
    assert len(isabelle.of("open")) == 2


async def test_progress_is_shown_and_can_be_cancelled(editor, isabelle):
    page = editor.open(HEADER + "lemma held: x try_hard\nend")
    await settle()
    assert "trying Hammer" in await page.hover("try_hard")
    assert [lens.command for lens in await page.lenses()] == ["isabellePsl.stop"]
    assert editor.statuses[-1].state == "searching"
    ((token, reports),) = editor.client.progress_reports.items()
    assert reports[0].cancellable
    assert reports[-1].message == "held: trying Hammer"
    editor.client.window_work_done_progress_cancel(types.WorkDoneProgressCancelParams(token))
    page.replace("end", "end\n")
    await settle()
    assert reports[-1].kind == "end"
    assert names(isabelle) == names(isabelle, "cancelled") == ["held"]
    assert [lens.title for lens in await page.lenses()] == ["Stopped. Search again"]


async def test_closing_ends_the_search(editor, isabelle):
    page = editor.open(HEADER + "lemma easy: x try_hard lemma held: x try_hard")
    await page.outcomes("proved")
    page.close()
    await page.outcomes()
    await settle()
    assert isabelle.events[-2:] == [("cancelled", "held"), ("forget", "T.thy")]


async def test_saving_tries_all_goals_cheaply_before_any_dearly(editor, isabelle):
    page = editor.open(HEADER + "lemma slow: x sorry lemma false: x oops lemma easy: x sorry")
    page.save()
    await page.outcomes("proved", "refuted", "proved")
    assert isabelle.of("prove") == [
        ("slow", None, 2, True),
        ("false", None, 2, True),
        ("easy", None, 2, True),
        ("slow", None, 30, True),
    ]


async def test_saving_waits_for_searches_that_were_asked_for(editor, isabelle):
    page = editor.open(HEADER + "lemma easy: x sorry lemma held: x try_hard")
    await settle()
    page.save()
    await settle()
    assert names(isabelle) == ["held"]
    isabelle.release.set()
    await page.outcomes("proved", "proved")


async def test_the_goal_just_typed_does_not_wait_for_others(connection, isabelle):
    await connection.initialise({"jobs": 1})
    page = connection.open(HEADER + "lemma held: x try_hard\nlemma held_2: x try_hard\n\nend")
    await settle()
    page.replace("end", "lemma easy: x try_hard")
    await page.outcomes("proved")
    assert names(isabelle) == ["held", "easy"]


async def test_proofs_are_written_on_save_only_if_set(editor):
    text = HEADER + "lemma easy: x sorry lemma partial: x sorry lemma slow: x sorry"
    page = editor.open(text)
    page.save()
    await page.outcomes("proved", "partial", "proved")
    await settle()
    assert page.text == text
    editor.configure(writeOnSave=True)
    await settle()
    page.save()
    await editor.until(lambda: page.text != text)
    assert (
        page.text == HEADER + "lemma easy: x by simp lemma partial: x sorry lemma slow: x by blast"
    )


async def test_automatic_searches_can_be_turned_off(connection, isabelle):
    await connection.initialise({"searchWhileTyping": False, "proveOnSave": False})
    page = connection.open(HEADER + "lemma easy: x try_hard lemma easy_2: x sorry")
    page.save()
    await settle()
    assert isabelle.workspaces == []
    await connection.execute("isabellePsl.proveFile", page.uri)
    await page.outcomes("proved", "proved")


async def test_nothing_starts_in_an_untrusted_workspace(connection, isabelle):
    await connection.initialise({"trusted": False})
    (connection.folder / "isabelle-psl.toml").write_text("trusted = true")
    page = connection.open(HEADER + "lemma easy: x try_hard")
    page.save()
    await connection.execute("isabellePsl.prove", page.uri, page.at("try_hard"))
    await connection.execute("isabellePsl.proveFile", page.uri)
    await connection.execute("isabellePsl.restart")
    await settle()
    assert isabelle.workspaces == []
    assert ["untrusted" in message for message in connection.messages] == [True, True]
    (connection.folder / "isabelle-psl.toml").unlink()
    connection.configure(trusted=True)
    await page.outcomes("proved")
    connection.configure(trusted=False)
    await connection.until(lambda: isabelle.workspaces[0].closed)


async def test_nothing_starts_before_the_editor_has_sent_its_settings(connection, isabelle):
    connection.client.set_configuration({"trusted": False}, section="isabellePsl")
    await connection.initialise()
    connection.open(HEADER + "lemma easy: x try_hard").save()
    await settle()
    assert isabelle.of("prove") == []


async def test_settings_come_from_the_editor_then_the_project_file(connection, isabelle):
    (connection.folder / "isabelle-psl.toml").write_text('session = "S"\ntimeout = 7\njobs = 5')
    given = {"session": "", "timeout": None, "jobs": 3, "stepTimeout": 1, "dirs": ["d"], "trace": 1}
    await connection.initialise(given)
    await connection.open(HEADER + "lemma easy: x try_hard").outcomes("proved")
    settings = isabelle.workspaces[0].last_settings
    assert (settings.session, settings.jobs, settings.step_timeout) == ("S", 3, 1)
    assert settings.dirs == (connection.folder / "d",)
    assert isabelle.of("prove") == [("easy", None, 7, False)]
    assert settings.timeout == 7
    connection.configure(timeout=9)
    await settle()
    assert [workspace.closed for workspace in isabelle.workspaces] == [False]
    connection.configure(jobs=4)
    await settle()
    assert [workspace.closed for workspace in isabelle.workspaces] == [True, False]


async def test_a_bad_setting_is_one_message(connection):
    await connection.initialise({"timeout": -1})
    page = connection.open(HEADER + "lemma easy: x try_hard")
    await settle()
    page.replace(" x ", " y ")
    await settle()
    (message,) = connection.messages
    assert "'timeout' must be a number of seconds above 0" in message


async def test_a_missing_isabelle_is_one_message(editor, isabelle):
    isabelle.failure = "Isabelle was not found"
    page = editor.open(HEADER + "lemma easy: x try_hard lemma long: x find_proof Auto sorry")
    await settle()
    page.replace("easy: x", "easy: y")
    page.save()
    await settle()
    assert (editor.messages, page.diagnostics) == (["Isabelle was not found"], [])
    assert editor.statuses[-1].state == "error"
    assert "`auto`" in await page.hover("Auto")
    isabelle.failure = None
    await editor.execute("isabellePsl.restart")
    await page.outcomes("proved", "proved")
    assert editor.statuses[-1].state == "idle"


async def test_an_error_is_shown_only_above_a_goal_that_failed(editor):
    page = editor.open(HEADER + "fun broken\nlemma hopeless: x try_hard\nfun broken_too")
    _, error = await page.outcomes("exhausted", "isabelle")
    assert (page.covered(error.range), error.message) == ("fun broken", "Bad")


async def test_an_isabelle_that_died_while_idle_is_replaced_quietly(editor, isabelle):
    page = editor.open(HEADER + "lemma easy: x try_hard lemma long: x sorry")
    await page.outcomes("proved")
    isabelle.deaths += 1
    page.save()
    await page.outcomes("proved", "proved")
    assert editor.messages == []


async def test_a_theory_that_does_not_load_is_a_diagnostic_not_a_message(editor):
    page = editor.open("theory T imports Missing begin lemma easy: x try_hard")
    (diagnostic,) = await page.outcomes("error")
    assert ("cannot load its imports" in diagnostic.message, editor.messages) == (True, [])
    page.replace("Missing", "Main")
    await page.outcomes("proved")


async def test_an_oops_is_never_replaced_unasked(connection):
    await connection.initialise({"writeOnSave": True})
    page = connection.open(HEADER + "lemma easy: x oops lemma easy: x sorry")
    page.save()
    await connection.until(lambda: page.version > 1)
    assert page.text == HEADER + "lemma easy: x oops lemma easy: x by simp"


async def test_a_changed_project_file_leaves_no_isabelle_behind(editor, isabelle):
    page = editor.open(HEADER + "lemma easy: x try_hard")
    await page.outcomes("proved")
    (editor.folder / "isabelle-psl.toml").write_text("memory_limit = 9")
    page.save()
    await editor.until(lambda: names(isabelle, "recheck"))
    states = [
        (workspace.settings.memory_limit, workspace.closed) for workspace in isabelle.workspaces
    ]
    assert states == [(None, True), (9, False)]


async def test_shutdown_is_answered_while_isabelle_is_still_ending(editor, isabelle):
    await editor.open(HEADER + "lemma easy: P try_hard").outcomes("proved")
    (workspace,) = isabelle.workspaces
    close = workspace.close

    async def close_slowly():
        await isabelle.release.wait()
        await close()

    workspace.close = close_slowly
    await asyncio.wait_for(editor.client.shutdown_async(None), editor.patience)
    assert not workspace.closed
    isabelle.release.set()
