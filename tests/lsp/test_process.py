"""The real server process, driven through pytest-lsp."""

import asyncio
import sys

import psutil
import pytest

from isabelle_psl.prover.discovery import find_isabelle
from tests.lsp.driver import HEADER, Driver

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


@pytest.mark.isabelle
async def test_the_three_uses_on_the_real_isabelle(tmp_path):
    editor = await start(tmp_path, patience=300)
    try:
        page = editor.open(THEORY, "Use.thy")

        page.replace('ys"\n  sorry', 'ys"\n  find_proof By_Induction sorry')
        await page.outcomes("proved")
        hover = await page.hover("find_proof")
        assert "induct xs" in hover
        assert "Isabelle checks it in" in hover

        page.replace("fun total", 'definition "unused = True"\n\nfun total')
        assert await page.actions("find_proof", "Insert") == []
        await editor.choose(await page.action("find_proof", "Insert proof"))
        assert "find_proof" not in page.text

        page.save()
        await page.outcomes("proved", "refuted", "proved")
        assert "xs = []" in await page.hover("oops")
        await editor.execute("isabellePsl.insertAll", page.uri)
        await editor.until(lambda: "sorry" not in page.text)
        page.save()
        isabelle_processes = psutil.Process(editor.client._server.pid).children(recursive=True)
        assert editor.messages == []
    finally:
        await editor.client.shutdown_session()
        await editor.client.stop()
    assert isabelle_processes
    await editor.until(lambda: not any(map(is_alive, isabelle_processes)))

    (tmp_path / "Use.thy").write_text(page.text)
    command = find_isabelle(None).command("process", "-l", "HOL", "-T", "Use")
    check = await asyncio.create_subprocess_exec(*command, cwd=tmp_path)
    assert await check.wait() == 0


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
