"""Calls of Isabelle/ML that have a new form."""

import json
import re
import subprocess

import pytest

from isabelle_psl.porting.ml import old_calls
from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.theory import apply_edits
from isabelle_psl.theory.rewritings import overstep
from tests.porting.test_ports import project, repair

POSITION = "ML error: Function: f : {pervasive: bool, pos: Position.T,\n syntax: bool} -> unit"
NAME = "ML error: Function: Context.theory_name : {long: bool} -> theory -> string"
HINT = "ML error: Argument: (Thm.get_name_hint rule) : Thm_Name.T"
REORIENT = "ML error: Function: Simplifier.simproc_setup_cmd Reason: Can't unify morphism with"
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
        (HINT, "f (Thm.get_name_hint t)", "f ((Thm_Name.short o Thm.get_name_hint) t)"),
        (HINT, "(Thm_Name.short o Thm.get_name_hint) ((Thm.put_name_hint o rpair 0) n t)", None),
        (
            REORIENT,
            r"= \<open>Reorient_Proc.proc\<close>",
            r"= \<open>K Reorient_Proc.proc\<close>",
        ),
        (REORIENT, r"= \<open>K Reorient_Proc.proc\<close>", None),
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
val _ = Toplevel.init_toplevel ()
val _ = Attrib.internal (K Simplifier.simp_add)
val _ = Thm.get_name_hint (Thm.put_name_hint "a" refl) = "a" orelse error "renamed"
val _ = Thm.derivation_name refl ^ ""
val _ = Logic.incr_indexes ([], [], 1) (Term_Subst.map_types_same I \<^term>\<open>0\<close>)
val _ = Exn.interruptible_capture I (Parse.text, Args.text, Args.text_input, Args.embedded_position)
val _ = dest_ss HOL_ss
val _ = 1 div 0 handle _ => 0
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
datatype coin = Coin nat
simproc_setup reorient_Coin ("Coin n = c") = Reorient_Proc.proc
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
    written = repair(folder, "ROOT", "--write")
    assert written.returncode == 0
    assert re.search(r"Repaired 1 of 1 failing proof\. Made \d+ rewritings\.", written.stdout)
    assert "\ndeclare [[ML_catch_all]]\nML_file" in (folder / "Tools.thy").read_text()
    assert (folder / "tool.ML").read_text().startswith(TOOL.splitlines()[0])
    command = find_isabelle().command("build", "-c", "-d", str(folder), "Mint")
    build = subprocess.run(command, capture_output=True, text=True)
    assert build.returncode == 0, build.stdout + build.stderr


@pytest.mark.isabelle
def test_what_failing_ml_would_have_set_up_is_no_cause_of_its_own(tmp_path):
    tools = r"""theory Tools imports Main keywords "strategy" "order" :: thy_decl begin
ML \<open>Outer_Syntax.command \<^command_keyword>\<open>order\<close> ""
  (Parse.name >> K (Toplevel.theory (fn _ => error "No order is registered")))\<close>
ML \<open>structure Mints = Named_Thms(val name = gone val description = "")\<close>
declare refl [mints]
strategy Mine = Simp
end
"""
    user = """theory User imports Tools begin
datatype coin = Head | Tail
order coin
lemma "Head < Tail" by simp
lemma "rev xs = xs" by simp
end
"""
    folder = project(tmp_path, {"Tools.thy": tools, "User.thy": user})
    left = repair(folder, ".").stdout.partition("blocks:")[2].splitlines()[1:-1]
    assert left == [
        "    6 ML does not compile: Tools.thy:4",
        "    1 A statement is false: User.thy:5",
    ]
