"""The commands under the headless server and `isabelle build`."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.prover.server import Server
from isabelle_psl.resources import ISABELLE_DIR
from tests.jedit.window import java, setting
from tests.learning.theories import LEARNED, SECRET
from tests.plain_isabelle import errors_in, messages_in

pytestmark = pytest.mark.isabelle

ROOT = """session Base in Base = HOL + sessions PSL theories Base
session Child in Child = Base + theories Child export_files (in "out") [2] "*:PIDE/messages"
"""
BASE = """theory Base imports PSL.PSL begin
strategy Mine = Thens [DInduct, Auto, IsSolved]
lemma "rev (rev xs) = xs" try_hard by simp
end
"""
CHILD = r"""theory Child imports Base.Base begin
fun double :: "nat \<Rightarrow> nat" where "double 0 = 0" | "double (Suc n) = Suc (Suc (double n))"
lemma "double n = n + n" find_proof Mine by (induct n) auto
lemma "P \<or> \<not> P"
  sledgehammer [fact_filter = mepo, learn = false, slices = 1, max_proofs = 1]
  find_proof Hammer find_proof POrs [Hammer, Fail] try_parallel find_proof Fail
  by simp
end
"""


async def test_a_search_command_learns_from_the_theorems_above_it(desktop, monkeypatch, tmp_path):
    goals = (f'lemma t{n}: "P [{n}]" find_proof {LEARNED} by magic' for n in (1, 2))
    text = "\n".join(["theory T imports PSL.PSL begin", SECRET, *goals, "end"])
    (tmp_path / "T.thy").write_text(text)
    monkeypatch.setenv("USER_HOME", desktop["USER_HOME"])
    messages = [text for _, text in await messages_in(tmp_path / "T.thy")]
    assert sum("nothing more to try" in text for text in messages) == 1
    assert sum(text.startswith("Proof found") and "by magic" in text for text in messages) == 1


async def test_the_examples_of_the_paper_on_one_thread(desktop, monkeypatch, tmp_path):
    shutil.copy(Path(__file__).with_name("Paper.thy"), tmp_path)
    (tmp_path / "isabelle-psl.toml").write_text("timeout = 90")
    monkeypatch.setenv("USER_HOME", desktop["USER_HOME"])
    server = Server(find_isabelle())
    try:
        await server.start()
        session = await server.call("session_start", {"session": "HOL", "options": ["threads=1"]})
        theories = {"theories": ["Paper"], "master_dir": str(tmp_path)}
        result = await server.call(
            "use_theories", {"session_id": session["session_id"], **theories}
        )
    finally:
        await server.close()
    assert result["ok"], result["errors"]
    (node,) = (node for node in result["nodes"] if node["theory_name"] == "Draft.Paper")
    messages = [item["message"] for item in node["messages"]]
    first, second, third = (text for text in messages if "found (" in text)
    assert first.startswith("Proof found") and "induct" in first
    assert second.startswith("Proof found") and "collect_append" in second
    assert third.startswith("Partial proof") and "defer" in third and "done" not in third
    assert third.endswith("Left to prove:\n 1. for_a_person")


async def test_a_command_expects_the_plugin_however_jedit_began(desktop, monkeypatch, tmp_path):
    if not Path(setting("JEDIT_HOME"), "jedit.jar").is_file():
        pytest.skip("this Isabelle has no jEdit")
    script = tmp_path / "start.bsh"
    script.write_text(f"""import org.gjt.sp.jedit.buffer.*; import org.gjt.sp.jedit.textarea.*;
isabelle.setup.Environment.settings();
source({java(ISABELLE_DIR / "jedit" / "plugin" / "pide.bsh")});
added = new HashMap(isabelle.setup.Environment.settings());
added.keySet().removeAll(System.getenv().keySet());
for (name : added.keySet())
    if (name.contains("PSL")) System.out.println(name + "=" + added.get(name));
System.exit(0);
""")
    command = find_isabelle().command("java", "org.gjt.sp.jedit.bsh.Interpreter", str(script))
    (variable,) = subprocess.check_output(command, env=desktop, text=True, timeout=120).split()
    monkeypatch.setenv(*variable.split("="))
    monkeypatch.setenv("USER_HOME", desktop["USER_HOME"])
    check = r"ML \<open>\<^assert> (PSL_Commands.plugin_is_coming ())\<close>"
    (tmp_path / "T.thy").write_text(f"theory T imports PSL.PSL begin {check} end")
    assert await errors_in(tmp_path / "T.thy") == []


def test_build_without_registration_on_a_heap_that_has_searched(tmp_path):
    (tmp_path / "ROOT").write_text(ROOT)
    for name, text in (("Base", BASE), ("Child", CHILD)):
        (tmp_path / name).mkdir()
        (tmp_path / name / f"{name}.thy").write_text(text)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "USER_HOME": str(tmp_path), "PATH": path}
    folders = ("-d", str(ISABELLE_DIR), "-d", str(tmp_path))
    options = ("-e", "-o", "threads=2", "-o", "timeout=300")
    command = find_isabelle().command("build", *options, *folders, "Child")
    build = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert build.returncode == 0, build.stdout + build.stderr

    (export,) = tmp_path.glob("Child/out/**/messages")
    messages = export.read_text().split("\x05\x06writeln_message")
    ours = [text for text in messages if "Proof found" in text]
    (sledgehammer,) = (text for text in messages if "Try this" in text)
    assert len(ours) == 4
    assert {_sendback(text) for text in ours} == {_sendback(sledgehammer)}
    assert any("No proof found" in text for text in messages)


def _sendback(message):
    """The properties of its markup, apart from the number of the command."""
    (properties,) = re.findall("\x05\x06sendback\x06([^\x05]*)\x05", message)
    return re.sub(r"id=-?\d+", "id", properties)
