"""The real server process, driven through pytest-lsp."""

import asyncio
import contextlib
import sys

import psutil
import pytest

from isabelle_psl.prover.guardian import is_living
from tests.lsp.driver import HEADER, Driver
from tests.plain_isabelle import errors_in
from tests.running import descendants

COMMAND = (sys.executable, "-c", "import isabelle_psl.cli.main as m; exit(m.main())", "lsp")

THEORY = r"""theory Use
  imports Main
begin

strategy By_Induction = Thens [DInduct, Auto, IsSolved]

fun total :: "nat list \<Rightarrow> nat" where
  "total [] = 0"
| "total (x # xs) = x + total xs"

lemma total_append: "total (xs @ ys) = total xs + total ys"
  sorry

lemma total_rev: "total (rev xs) = total xs"
  by (induct xs) (simp_all add: total_append)

lemma total_copies: "total (replicate n 1) = n"
  sorry

lemma total_positive: "total xs > 0"
  oops

lemma conjunct: "A \<and> B \<Longrightarrow> B"
  sorry

end
"""


async def start(folder, settings=None, patience=20):
    driver = Driver(folder, patience)
    await driver.client.start_io(*COMMAND, "--stdio")
    await driver.initialise(settings)
    return driver


@pytest.mark.parametrize("ending", ["shutdown", "closed input", "signal"])
async def test_it_serves_without_isabelle_and_ends_cleanly(tmp_path, ending):
    editor = await start(tmp_path, {"isabelle": str(tmp_path / "nowhere")})
    page = editor.open(HEADER + "strategy A = Atuo lemma x try_hard lemma y try_hard")
    await page.outcomes("strategy")
    await editor.until(lambda: any(status.state == "error" for status in editor.statuses))
    assert "Auto" in await page.completions("Atuo")
    (message,) = editor.messages
    assert "nowhere" in message
    process = editor.client._server
    if ending == "shutdown":
        await editor.client.shutdown_session()
    elif ending == "signal":
        process.terminate()
    else:
        process.stdin.close()
    assert await asyncio.wait_for(process.wait(), editor.patience) == 0
    await editor.client.stop()


@pytest.fixture(scope="module")
async def real(tmp_path_factory):
    """One server, and one Isabelle, for all tests."""
    editor = await start(tmp_path_factory.mktemp("theories é"), patience=180)
    yield editor
    started = descendants(editor.client._server.pid)
    await editor.client.shutdown_session()
    await editor.client.stop()
    await editor.until(lambda: not any(map(is_living, started)))


@pytest.mark.isabelle
async def test_the_three_uses(real):
    page = real.open(THEORY, "Use.thy")

    page.replace('ys"\n  sorry', 'ys"\n  find_proof By_Induction sorry')
    await page.outcomes("proved")
    hover = await page.hover("find_proof")
    assert "induct xs" in hover
    assert "Isabelle checks it in" in hover

    page.replace("fun total", 'definition "unused = True"\n\nfun total')
    assert await page.actions("find_proof", "Insert") == []
    await real.choose(await page.action("find_proof", "Insert proof"))
    page.replace("strategy By_Induction = Thens [DInduct, Auto, IsSolved]", "")

    page.save()
    await page.outcomes("proved", "refuted", "proved")
    assert "xs = []" in await page.hover("oops")
    await real.execute("isabellePsl.insertAll", page.uri)
    await real.until(lambda: "sorry" not in page.text)
    page.close()

    page.path.write_text(page.text)
    assert real.messages == []
    assert await errors_in(page.path) == []


@pytest.mark.isabelle
async def test_unicode_crlf_an_import_and_a_partial_script(real):
    (real.folder / "Base.thy").write_text(
        "theory Base imports Main begin strategy Split = Rule end"
    )
    lines = [
        "theory Wide imports Base begin",
        'locale l = fixes P assumes α: "P (0::nat)" begin',
        'lemma "P 0 ∨ 𝔄" find_proof User ‹simp add: α› sorry',
        'lemma "𝔄 ∧ P 1" find_proof Split oops',
        "end end",
    ]
    page = real.open("\r\n".join(lines), "Wide.thy")
    await page.outcomes("proved", "partial")
    await real.choose(await page.action("find_proof Split", "Insert partial proof"))
    await real.choose(await page.action("find_proof User", "Insert proof"))
    lines[2:4] = ['lemma "P 0 ∨ 𝔄" by (simp add: α)', 'lemma "𝔄 ∧ P 1"', "  apply rule", "  oops"]
    assert page.text == "\r\n".join(lines)
    page.close()


@pytest.mark.isabelle
async def test_a_proof_that_breaks_an_importer_is_offered_once_that_is_mended(real):
    user = real.open(
        "theory User imports Sized begin\n"
        'lemma "size2 (xs @ ys) = n \\<Longrightarrow> size2 (xs @ ys) = n \\<and> True"\n'
        "  apply (simp (no_asm)) apply assumption done\nend",
        "User.thy",
    )
    page = real.open(
        'theory Sized imports Main begin\ndefinition "size2 xs = 2 * length xs"\n'
        'lemma [simp]: "size2 (xs @ ys) = size2 xs + size2 ys" try_hard oops\nend',
        "Sized.thy",
    )
    await real.until(lambda: any("User.thy:3" in item.message for item in page.diagnostics))
    assert "size2_def" in await page.hover("try_hard")
    assert await page.actions("try_hard", "Insert") == []
    user.replace("apply (simp (no_asm)) apply assumption done", "by blast")
    await real.choose(await page.action("try_hard", "Insert proof"))
    assert "oops" not in page.text
    user.close()
    page.close()


@pytest.mark.isabelle
async def test_a_killed_isabelle_is_replaced(real):
    page = real.open(HEADER + 'lemma "True" find_proof Simp sorry\nlemma "x = x" sorry\nend')
    await page.outcomes("proved")
    provers = descendants(real.client._server.pid, "poly")
    assert provers
    for process in provers:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    await real.execute("isabellePsl.prove", page.uri, page.at("x = x"))
    await page.outcomes("proved", "proved")
    assert real.messages == []
    page.close()


@pytest.mark.isabelle
async def test_failing_proofs_are_repaired_one_click_at_a_time(real):
    lines = [
        "theory Old imports Main begin",
        'lemma both: "A ⊆ B ⟹ A ∩ B = A" by blast',
        "lemmas again = wfP_def",
        'lemma "A ⊆ B ⟹ A ∩ B ⊆ B ∧ length [A] = 1" apply (rule conjI) apply blast done',
        "end",
    ]
    page = real.open("\r\n".join(lines), "Old.thy")
    page.save()
    await page.outcomes("proved", "proved")
    assert "In place of" in await page.hover("wfP_def")
    await real.choose(await page.action("wfP_def", "Insert repair"))
    await real.choose(await page.action("done", "Insert repair"))
    assert page.text == "\r\n".join(lines).replace("wfP_def", "wfp_def").replace(
        "done", "apply simp done"
    )
    await page.outcomes()
    page.close()
