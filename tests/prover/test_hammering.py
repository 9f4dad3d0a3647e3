"""Which prover runs when."""

import pytest

from isabelle_psl.prover.hammering import HammerRun

RELEASE = ("cvc5", "verit", "z3", "e", "spass", "vampire", "zipperposition")


def provers(run, installed=RELEASE, turn=0, threads=1):
    return [" ".join(part.provers) for part in run.slices(installed, turn, threads)]


def test_the_shortest_runs_take_turns():
    runs = [provers(HammerRun(0.15, only=True), turn=turn) for turn in range(5)]
    assert runs == [["cvc5"], ["vampire"], ["e"], ["zipperposition"], ["cvc5"]]


def test_slices_share_the_limit_of_their_run():
    slices = HammerRun(2.4, only=True).slices(RELEASE, 0, 8)
    assert len(slices) > 1
    assert sum(part.limit for part in slices) == pytest.approx(2.4)


def test_each_thread_has_a_prover_of_its_own():
    assert provers(HammerRun(8), threads=2) == ["cvc5 vampire", "e zipperposition"]


def test_a_prover_that_comes_again_gets_other_facts():
    slices = HammerRun(12).slices(["mine"], 0, 1)
    assert [part.parameters(False)["provers"] for part in slices] == ["mine"] * 3
    assert len({part.parameters(False)["max_facts"] for part in slices}) == 3
