"""`--watch` on the real Isabelle: what each save sets off, and what it does not."""

import json

import pytest

from isabelle_psl.proving.model.development import Development
from isabelle_psl.proving.runs.touched import Inputs
from isabelle_psl.theory import read_source
from tests.running import SLOW, assert_ended, goal, theory, until

WATCHING = "Watching for changes."


def rounds(run, count):
    """The names of all results so far."""
    until(lambda: run.err.count(WATCHING) >= count or run.process.poll() is not None)
    assert run.err.count(WATCHING) == count, run.err
    return [json.loads(line)["name"] for line in run.out.splitlines()]


def edit(path, old, new):
    """As editors save: to another file, which then takes its place."""
    path.with_suffix(".new").write_text(path.read_text().replace(old, new))
    path.with_suffix(".new").replace(path)


@pytest.mark.isabelle
def test_a_save_redoes_what_it_touches_on_the_same_isabelle(start, tmp_path):
    low, high = tmp_path / "Low.thy", tmp_path / "High.thy"
    low.write_text("theory Low imports Main begin\nlemma a: True sorry\nlemma b: True sorry\nend")
    high.write_text("theory High imports Low begin\nlemma c: True sorry\n(*more*)\nend")
    run = start(tmp_path, "--watch", "--jobs", "1", "--no-store")
    assert rounds(run, 1) == ["a", "b", "c"]
    isabelle = run.processes("poly")
    edit(high, "(*more*)", 'lemma d: "x = x" sorry')
    assert rounds(run, 2)[3:] == ["d"]
    edit(low, "b: True", 'b: "y = y"')
    assert rounds(run, 3)[4:] == ["b", "c", "d"]
    (tmp_path / "isabelle-psl.toml").write_text("timeout = 'long'")
    until(lambda: "must be a number" in run.err)
    (tmp_path / "isabelle-psl.toml").unlink()
    assert rounds(run, 4)[7:] == []
    (tmp_path / "New.thy").write_text("theory New imports Main begin lemma e: True sorry end")
    assert rounds(run, 5)[7:] == ["e"]
    tmp_path.rename(away := tmp_path.with_name(f"{tmp_path.name}-away"))
    until(lambda: run.err.count(WATCHING) > 5 or "no such" in run.err or "No such" in run.err)
    away.rename(tmp_path)
    edit(high, 'lemma d: "x = x"', 'lemma f: "z = z"')
    until(lambda: "f" in run.goals or run.process.poll() is not None)
    assert run.processes("poly") == isabelle
    run.process.terminate()
    assert run.wait() == 130
    assert_ended(isabelle)


@pytest.mark.isabelle
def test_a_save_is_served_before_a_search_that_it_interrupts(start, tmp_path):
    path = theory(tmp_path, goal("stuck", "spin"), "(*more*)")
    run = start(path, "--watch", "--jobs", "1", *SLOW)
    run.reach("stuck")
    edit(path, "(*more*)", goal("fresh"))
    until(lambda: run.outcomes == {"fresh": "proved"})
    until(lambda: (tmp_path / "stuck").read_text() == "xx")


@pytest.mark.isabelle
@pytest.mark.parametrize(("command", "proof"), [("prove", "sorry"), ("repair", "by (rule refl)")])
def test_our_own_write_sets_off_no_round(start, tmp_path, command, proof):
    path = tmp_path / "T.thy"
    lemmas = [f'lemma a: "rev [] = []" {proof}', f'lemma wrong: "x = (0::nat)" {proof}', "(*more*)"]
    path.write_text("\n".join(["theory T imports Main begin", *lemmas, "end"]))
    run = start(path, "--watch", "--write", "--jobs", "1", command=command)
    assert rounds(run, 1) == ["a", "wrong"]
    assert path.read_text().count(proof) == 1
    edit(path, "(*more*)", f'lemma b: "rev [x] = [x]" {proof}')
    assert rounds(run, 2)[2:] == ["b"]
    assert path.read_text().count(proof) == 1


def test_what_counts_as_a_change(tmp_path):
    path = tmp_path / "T.thy"
    path.write_text("theory T imports Missing begin end")
    source = read_source(path)
    inputs = Inputs([path], Development([source]), lambda: [path])
    edit(path, "T", "T")
    assert not inputs.have_changed()
    inputs.write(source, source.text + "\n")
    assert not inputs.have_changed()
    (tmp_path / "Missing.thy").write_text("theory Missing imports Main begin end")
    assert inputs.have_changed()


def test_it_cannot_be_had_on_a_cluster(start, tmp_path):
    run = start(theory(tmp_path), "--watch", "--cluster", "tcp://127.0.0.1:1")
    assert run.wait() == 2
    assert "cannot have --cluster" in run.err
