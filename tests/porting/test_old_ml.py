"""Calls of Isabelle/ML that have a new form."""

import json
import subprocess

import pytest

from isabelle_psl.porting.ml import old_calls
from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.theory import apply_edits
from isabelle_psl.theory.rewritings import overstep
from tests.porting.test_ports import project, repair

POSITION = "ML error: Function: f : {pervasive: bool, pos: Position.T,\n syntax: bool} -> unit"
NAME = "ML error: Function: Context.theory_name : {long: bool} -> theory -> string"
SIMPROC = "ML error: Function: Simplifier.make_simproc ctxt : {identifier: thm list, lhss: term"


@pytest.mark.parametrize(
    ("error", "old", "new"),
    [
        (
            POSITION,
            "f {pervasive = p, syntax = false }",
            r"f {pervasive = p, syntax = false, pos = \<^here> }",
        ),
        (POSITION, r"f {syntax = true, pervasive = true, pos = \<^here>}", None),
        (POSITION, "Context.theory_name thy", None),
        (NAME, "map Context.theory_name xs", "map Context.theory_base_name xs"),
        (NAME, '"Context.theory_name" (* Context.theory_name *)', None),
        (NAME, "Context.theory_name {long = true} (My.Context.theory_name thy)", None),
        (
            SIMPROC,
            'make_simproc ctxt "a" {lhss = [], proc = p}',
            'make_simproc ctxt {name = "a", identifier = [], lhss = [], proc = p}',
        ),
    ],
)
def test_only_the_call_that_the_error_shows_is_rewritten(error, old, new):
    ports = old_calls(old, range(len(old)), error)
    assert apply_edits(old, [edit for port in ports for edit in port.edits]) == (new or old)
    assert not any(overstep(port.rewriting, port.edits, old) for port in ports)


TOOL = r"""(* Context.theory_name is what we note. *)
structure Tool : sig val noted : thm -> declaration end =
struct
fun noted _ _ context = context
end
val mint = Local_Theory.declaration {syntax = false, pervasive = false} (Tool.noted refl)
val owner = Context.theory_name \<^theory>
val _ = if owner = "Tools" then () else error owner
val _ = Thm.thynames_of_arity \<^theory> ("Nat.nat", "Groups.zero")
val _ = Toplevel.theory_toplevel \<^theory>
val _ = Attrib.internal (K Simplifier.simp_add)
val _ = Outer_Syntax.local_theory \<^command_keyword>\<open>mint\<close> "" (Scan.succeed mint)
"""
OLD = {
    "ROOT": "session Mint = HOL + theories User\n",
    "tool.ML": TOOL,
    "Tools.thy": r"""theory Tools imports Main keywords "mint" :: thy_decl begin
ML_file \<open>tool.ML\<close>
ML \<open>
  val idle = Simplifier.make_simproc \<^context> "idle"
    {lhss = [\<^term>\<open>Suc n\<close>], proc = K (K (K NONE))}
\<close>
end
""",
    "User.thy": 'theory User imports Tools begin\nmint\nlemma "wfp R \\<or> \\<not> wfp R"\n'
    "  unfolding wfP_def by simp\nend\n",
}


@pytest.mark.isabelle
def test_ml_is_ported_in_files_and_theories_and_then_the_proofs_behind_it(tmp_path):
    folder = project(tmp_path, OLD)
    shown = repair(folder, "ROOT", "--diff", "--json")
    assert shown.returncode == 0, shown.stdout + shown.stderr
    assert {name: (folder / name).read_text() for name in OLD} == OLD
    files = {json.loads(row)["file"].rpartition("/")[2] for row in shown.stdout.splitlines()}
    assert files == OLD.keys() - {"ROOT"}
    assert repair(folder, "ROOT", "--write").returncode == 0
    assert (folder / "tool.ML").read_text().startswith(TOOL.splitlines()[0])
    command = find_isabelle().command("build", "-c", "-d", str(folder), "Mint")
    build = subprocess.run(command, capture_output=True, text=True)
    assert build.returncode == 0, build.stdout + build.stderr
