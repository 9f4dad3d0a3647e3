"""In the real window: what is searched when, and how the result shows."""

import json
import shutil
import subprocess
import sys

import pytest

from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.proving.service.service import ProvingService
from isabelle_psl.theory import read_source
from tests.jedit.goals import EASY, FALSE, HAMMER_FOR_LONG, HARD, TALLY
from tests.jedit.window import java
from tests.learning.theories import LEARNED, SECRET

pytestmark = pytest.mark.isabelle

THREE = f"""{TALLY}{EASY} sorry (*1*)
{FALSE} sorry (*2*)
lemma third: "tally (rev (rev xs)) = tally xs" sorry (*3*)"""


def prove_on_command_line(path):
    command = [sys.executable, "-m", "isabelle_psl", "prove", "--json", path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    return {goal["name"]: goal for goal in map(json.loads, done.stdout.splitlines())}


def test_the_hole_at_the_caret_is_searched_when_typing_pauses(window, show):
    show(f'{TALLY}lemma other: "tally [] = 0" sorry (*other*)\n{EASY}\n  (*here*)')
    window.go_to("(*here*)")
    window.type("sorry ")
    window.until(lambda: window.is_marked("sorry (*here*)"))
    window.says("1 proved, 1 open")
    assert not window.is_marked("sorry (*other*)")
    assert "\nby (induct xs) auto" in window.hover("so|rry (*here*)", "Proof found")
    assert len(window.isabelles()) == 1


def test_typing_in_the_statement_searches_its_hole(window, show):
    show(f'{TALLY}lemma "tally (xs @ ys) = tally xs"\n  sorry')
    window.go_to('tally xs|"\n  sorry')
    window.type(" + tally ys")
    window.message("sorry", "by (induct xs) auto")


def test_it_learns_from_the_buffer_above_the_hole_and_not_below(window, show):
    body = f'{SECRET}lemma "P [0]" sorry (*0*)\nlemma "P [1]" (*here*)\nlemma "P [2]" sorry (*2*)'
    show(body, settings=f'strategy = "{LEARNED}"')
    window.paste("|(*here*)", "by magic ")
    window.go_to("|sorry (*2*)")
    window.type(" ")
    window.message("sorry (*2*)", "by magic")
    window.key("ctrl+s")
    window.message("sorry (*0*)", "nothing more to try")


def test_saving_searches_all_holes_even_out_of_view(window, show):
    show(THREE + "\n" * 200 + 'lemma far: "tally [0] = 0" sorry (*far*)')
    window.key("ctrl+s")
    window.says("3 proved, 1 refuted")
    window.until(lambda: all(window.is_marked(f"sorry (*{n}*)") for n in (1, 2, 3)))
    assert "ys = [" in window.hover("so|rry (*2*)", "Counterexample found")
    window.message("sorry (*far*)", "Proof found")


def test_a_hole_is_searched_on_the_text_as_it_stands_in_every_buffer(window, show):
    show('definition c :: nat where "c = 1"', name="Constant")
    path = show('lemma "c = 1" sorry', imports="Constant")
    window.key("ctrl+s")
    window.message("sorry", "c_def")
    window.open(path.with_name("Constant.thy"))
    window.paste('c = 1|"', "0")
    window.open(path)
    window.until(lambda: not window.has_result("sorry"))
    window.key("ctrl+s")
    window.message("sorry", "Counterexample found")


def test_a_proof_is_withdrawn_when_an_ml_file_above_it_changes(window, show, tmp_path):
    (tmp_path / "value.ML").write_text("val value = @{term True};")
    definition = r"""ML_file "value.ML"
local_setup \<open>
  #2 o Local_Theory.define ((@{binding c}, NoSyn), ((@{binding c_def}, []), value))\<close>"""
    path = show(f'{definition}\nlemma "c" sorry', settings="strategy = 'User \"simp add: c_def\"'")
    window.key("ctrl+s")
    window.says("1 proved")
    window.open(tmp_path / "value.ML")
    window.run(f'buffer.remove({window.offset("True")}, 4); buffer.insert(19, "False")')
    window.open(path)
    window.until(lambda: not window.has_result("sorry"))
    window.go_to("sorry")
    window.act("isabelle-psl.insert")
    window.says("Line 5: The")
    assert "sorry" in window.text


def test_a_hole_is_searched_when_a_changed_import_has_split_its_text_anew(window, show, tmp_path):
    window.open(tmp_path / "Late.thy", "theory Late imports Main begin\nend\n")
    path = show(f"{TALLY}{EASY} sorry", imports="Late")
    window.key("ctrl+s")
    window.message("sorry", "Proof found")
    window.open(tmp_path / "Late.thy")
    window.paste("begin", 'keywords "peek" ')
    window.open(path)
    assert window.checked() == 0
    window.until(lambda: window.is_marked("sorry"))


def test_a_command_that_never_ends_does_not_hold_up_the_holes_above_it(window, show):
    endless = r"ML \<open>while true do ()\<close>"
    show(f"{TALLY}{EASY} sorry (*1*)\n{endless}\n" + 'lemma "x = x" sorry\n' * 4)
    window.key("ctrl+s")
    window.message("sorry (*1*)", "Proof found")
    window.paste("true do", "false andalso ")
    window.says("5 proved")


def test_the_settings_turn_searches_off_but_for_the_action(window, show):
    settings = "search_while_typing = false\nprove_on_save = false"
    show(THREE, settings=settings)
    window.paste("sorry (*1*)", " ")
    window.key("ctrl+s")
    window.go_to("sorry (*3*)")
    window.act("isabelle-psl.prove")
    window.says("1 proved, 2 open")
    window.message("sorry (*3*)", "Proof found")
    assert not window.has_result("sorry (*1*)") and not window.has_result("sorry (*2*)")


def test_saving_searches_when_only_typing_is_turned_off(window, show):
    show(THREE, settings="search_while_typing = false")
    window.key("ctrl+s")
    window.says("2 proved, 1 refuted")


def test_a_bad_setting_is_named(window, show):
    show(THREE, settings="timeuot = 3")
    window.key("ctrl+s")
    assert "isabelle-psl.toml: Unknown setting 'timeuot'" in window.says("Did you mean")


def test_the_action_stops_the_search_and_its_provers(window, show):
    show(f"{HARD} sorry", settings=HAMMER_FOR_LONG)
    window.key("ctrl+s")
    window.until(window.provers)
    window.act("isabelle-psl.stop")
    window.says("Stopped")
    window.until(lambda: not window.provers())


def test_an_edit_ends_the_provers(window, show):
    show(f"{HARD} sorry", settings=HAMMER_FOR_LONG)
    window.key("ctrl+s")
    window.until(window.provers)
    window.paste("sorry", "oops lemma True by simp (*")
    window.until(lambda: not window.provers())


def test_the_end_of_a_search_spares_a_prover_of_the_user(window, show, tmp_path):
    prover, gate = tmp_path / "z3-of-the-user", tmp_path / "gate"
    prover.write_text(f'#!/bin/sh\nwhile [ ! -e "{gate}" ]; do sleep 0.1; done\n')
    prover.chmod(0o755)
    run = f'ML_val \\<open>@{{assert}} (Isabelle_System.bash "{prover}" = 0)\\<close>'
    show(f"{TALLY}{EASY} sorry\n{run}")
    (running,) = window.until(lambda: [p for p in window.provers() if p.name() == prover.name][:1])
    window.go_to("sorry")
    window.act("isabelle-psl.prove")
    window.message("sorry", "Proof found")
    assert running.is_running()
    gate.touch()
    assert window.checked() == 0


def test_the_end_of_a_search_spares_a_prover_that_the_editor_runs(window, show, tmp_path):
    prover = tmp_path / "z3-of-a-plugin"
    prover.symlink_to(shutil.which("sleep"))
    window.run(f'new ProcessBuilder(new String[] {{{java(prover)}, "600"}}).start()')
    (running,) = window.until(window.provers)
    show(f"{HARD} sorry", settings=HAMMER_FOR_LONG)
    window.key("ctrl+s")
    window.until(lambda: len(window.provers()) > 1)
    window.act("isabelle-psl.stop")
    window.until(lambda: len(window.provers()) < 2)
    assert window.provers() == [running]
    running.kill()


def test_a_search_gives_way_while_isabelle_checks_and_then_goes_on(window, show, tmp_path):
    waiting, gate = tmp_path / "waiting", tmp_path / "gate"
    show(f"{HARD} sorry\n(*below*)", settings=HAMMER_FOR_LONG)
    window.key("ctrl+s")
    window.until(window.provers)
    # Each of these keeps a worker, and there are more of them than workers.
    wait = f"""lemma True by (tactic \\<open>fn goal => (File.write (Path.explode "{waiting}") "";
      while not (File.exists (Path.explode "{gate}")) do (); all_tac goal)\\<close>) simp\n"""
    window.paste("(*below*)", wait * 64)
    window.until(waiting.exists)
    window.until(lambda: not window.provers())
    gate.touch()
    window.until(window.provers)


def test_proofs_of_an_earlier_run_appear_when_the_file_is_opened(window, tmp_path):
    path = tmp_path / "Night.thy"
    path.write_text(f"theory Night imports Main begin\n{THREE}\nend\n")
    script = prove_on_command_line(path)["easy"]["script"]
    window.open(path)
    assert script in window.message("sorry (*1*)", "in an earlier run")
    window.until(lambda: window.is_marked("sorry (*1*)") and window.is_marked("sorry (*3*)"))


async def test_a_proof_found_here_has_the_key_of_the_other_front_ends(window, show):
    path = show(f'{TALLY}lemma symbols: "\\<forall>\\<A>. tally (\\<A> @ []) = tally \\<A>" sorry')
    window.key("ctrl+s")
    window.says("1 proved")
    assert "𝒜" in window.text and "𝒜" not in path.read_text()
    # This looks by the key alone, without Isabelle and so without the printed goal.
    theory = Theory(read_source(path))
    assert await ProvingService(print).sites_with_proofs(theory) == theory.sites
    assert prove_on_command_line(path)["symbols"]["stored"]


def test_a_logic_without_main(window, show):
    show('lemma "P \\<and> Q \\<longrightarrow> Q \\<and> P" sorry', imports="FOL")
    window.go_to("sorry")
    window.act("isabelle-psl.prove")
    window.message("sorry", "Proof found")
    window.act("isabelle-psl.insert")
    window.until(lambda: "sorry" not in window.text)
    assert window.checked() == 0


def test_a_search_command_without_the_import_says_what_it_needs(window, show):
    show(f"{TALLY}{EASY}\n  apply -\n  try_hard sorry")
    window.message("try_hard", 'needs the import "PSL.PSL"')


def test_a_killed_engine_is_named_and_the_next_action_starts_another(window, show):
    show(f"{TALLY}{EASY} sorry", settings="store = false")
    window.key("ctrl+s")
    window.message("sorry", "Proof found")
    (engine,) = window.engines()
    engine.kill()
    window.says("The engine has stopped")
    window.until(lambda: not window.has_result("sorry"))
    window.go_to("sorry")
    window.act("isabelle-psl.prove")
    window.until(lambda: window.holds("isabellePsl.engineListens"))
    window.act("isabelle-psl.prove")
    window.message("sorry", "Proof found")
