"""Scheduling and resuming, on a runner whose goals need as many seconds as their names say."""

import asyncio
import math
from dataclasses import replace
from types import SimpleNamespace

import pytest

from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.supervisor import next_pause
from isabelle_psl.proving import Outcome, Result
from isabelle_psl.proving.model.effort import RunBudget
from isabelle_psl.proving.runners.exclusion import Exclusion
from isabelle_psl.proving.runs import batch
from isabelle_psl.proving.runs.batch import Batch, Theory
from isabelle_psl.proving.service.service import ProvingService
from isabelle_psl.settings import Settings
from isabelle_psl.store import Store
from isabelle_psl.theory import read_source

NEVER = 10**9


class Stop(ProverFault):
    pass


class Night:
    """Runner, observer and clock of one run."""

    def __init__(self, stop_at=None, spoiled=()):
        self.now, self.tries, self.rechecks, self.results = 0.0, [], [], {}
        self._stop_at, self._spoiled = stop_at, spoiled

    def width(self, theory):
        return 1

    async def reach(self, theory, site):
        pass

    async def shown(self, theory, site):
        return site.name

    async def prove(self, theory, site, strategy, share, background, on_progress):
        if len(self.tries) == self._stop_at:
            raise Stop
        kind, needed = site.name.split("_")
        if kind == "crashing":
            raise ZeroDivisionError
        seconds = share.seconds
        self.tries.append((site.name, seconds))
        self.now += min(seconds, int(needed))
        if seconds < int(needed):
            return Result(Outcome.TIMEOUT, ran_out=True)
        if kind == "partial":
            return Result(Outcome.PARTIAL, "apply rule", ran_out=True)
        if kind in ("exhausted", "refuted"):
            return Result(Outcome(kind))
        return Result(Outcome.PROVED, "by simp", replaces_hole=True)

    async def recheck(self, theory, site, earlier):
        self.rechecks.append(site.name)
        found = earlier[0]
        again = Result(found.outcome, found.script, ran_out=found.ran_out, stored=True)
        return None if site.name in self._spoiled else again

    async def problems(self, theory):
        return []

    async def release(self, theory):
        assert len(theory.results) == len(theory.sites)

    def result(self, theory, site, result):
        assert site.name not in self.results
        self.results[site.name] = result

    def progress(self, *_):
        pass

    stopped = progress


@pytest.fixture
def run(tmp_path, monkeypatch):
    async def night(names, budget=None, above="", settings=None, **options):
        lemmas = "".join(f"lemma {name}: P sorry\n" for name in names)
        (tmp_path / "T.thy").write_text(f"theory T imports Main begin {above}\n{lemmas}end")
        source, night = read_source(tmp_path / "T.thy"), Night(**options)
        monkeypatch.setattr(batch, "time", SimpleNamespace(monotonic=lambda: night.now))
        service = ProvingService(pytest.fail, Store(pytest.fail, tmp_path / "store"))
        budget = budget and RunBudget(budget)
        work = Batch(night, night, budget=budget, service=service)
        if "stop_at" in options:
            with pytest.raises(Stop):
                await work.run([Theory(source, settings)])
        else:
            await work.run([Theory(source, settings)])
        return night

    return night


async def test_all_get_a_short_attempt_before_any_gets_a_longer_one(run):
    night = await run(["a_40", "b_1", "exhausted_1", "c_5", "refuted_1"], budget=3600)
    first = [(name, 2) for name in ("a_40", "b_1", "exhausted_1", "c_5", "refuted_1")]
    assert night.tries == [*first, ("a_40", 10), ("c_5", 10), ("a_40", 50)]
    assert list(night.results) == ["b_1", "exhausted_1", "refuted_1", "c_5", "a_40"]


@pytest.mark.parametrize(("goals", "budget"), [(1, 100), (7, 8 * 3600), (100, 3600), (100, 50)])
async def test_the_budget_is_kept_shared_and_mostly_used(run, goals, budget):
    names = [f"g{number}_{NEVER}" for number in range(goals)]
    night = await run(names, budget)
    assert 0.5 * budget <= night.now <= budget + 1e-6
    assert {name for name, _ in night.tries} == set(night.results) == set(names)
    spent = [sum(seconds for tried, seconds in night.tries if tried == name) for name in names]
    assert max(spent) < 4 * min(spent)


async def test_goals_that_the_budget_does_not_reach_say_so(run):
    night = await run([f"g{number}_{NEVER}" for number in range(10)], budget=1)
    assert len(night.tries) == 4
    assert "The budget ended" in night.results[f"g9_{NEVER}"].message


async def test_a_stopped_run_resumes_and_a_finished_one_starts_again(run):
    names = ["a_1", f"b_{NEVER}", "partial_1", "refuted_1", "c_1"]
    assert list((await run(names, stop_at=4)).results) == names[:4]
    resumed = await run(names)
    assert resumed.tries == [("refuted_1", 30), ("c_1", 30)]
    assert resumed.rechecks == ["a_1", "partial_1"]
    assert [result.stored for result in resumed.results.values()] == [True] * 3 + [False] * 2
    assert [name for name, _ in (await run(names)).tries] == names[1:4]


@pytest.mark.parametrize(
    "change",
    [
        {"above": 'lemma helpful: "Q" by simp'},
        {"settings": Settings(timeout=31)},
        {"settings": Settings(step_timeout=9)},
        {"settings": Settings(strategy="Auto")},
    ],
)
async def test_a_failure_counts_only_for_the_same_text_and_search(run, change):
    await run([f"a_{NEVER}", "b_1"], stop_at=1)
    assert len((await run([f"a_{NEVER}", "b_1"], **change)).tries) == 2


async def test_the_next_night_goes_on_with_longer_attempts(run):
    first = await run(["a_200"], budget=70)
    assert [seconds for _, seconds in first.tries] == [2, 10, 50]
    second = await run(["a_200"], budget=1000)
    assert (second.tries, second.results["a_200"].script) == ([("a_200", 250)], "by simp")


async def test_a_stored_script_that_fails_its_check_is_searched_for_again(run):
    names = ["a_1", "partial_1", "b_1"]
    await run(names, stop_at=2)
    night = await run(names, spoiled=names)
    assert [name for name, _ in night.tries] == names
    assert not any(result.stored for result in night.results.values())


def test_timeout_caps_an_attempt_and_long_attempts_get_longer_steps():
    capped = RunBudget(math.inf, longest_attempt=12)
    assert [capped.share(tried, 0, 1, 1).seconds for tried in (0, 2, 10)] == [2, 10, 12]
    assert capped.share(12, 0, 1, 1) is None
    free = replace(capped, longest_attempt=math.inf)
    assert [free.share(tried, 0, 1, 1).stretch for tried in (10, 40, 250)] == [1, 2, 5]


async def test_a_failure_is_forgotten_when_a_file_that_the_theory_loads_changes(run, tmp_path):
    names, loads = [f"a_{NEVER}", "b_1"], 'ML_file "code.ML"'
    (tmp_path / "code.ML").write_text("val x = 1")
    await run(names, above=loads, stop_at=1)
    assert (await run(names, above=loads, stop_at=0)).results.keys() == {names[0]}
    (tmp_path / "code.ML").write_text("val x = 2")
    assert len((await run(names, above=loads)).tries) == 2


async def test_work_alone_has_no_company():
    gate, log = Exclusion(), []

    async def work(name, entry):
        async with entry():
            log.append(f"{name}(")
            await asyncio.sleep(0)
            log.append(f"{name})")

    entries = {"a": gate.shared, "b": gate.shared, "X": gate.alone, "c": gate.shared}
    await asyncio.gather(*(work(*pair) for pair in entries.items()))
    assert "".join(log) == "a(b(a)b)X(X)c(c)"


def test_restarts_back_off_until_one_lasts():
    assert [next_pause(last, lifetime=20) for last in (0, 0.5, 16, 30)] == [0.5, 1, 30, 30]
    assert next_pause(30, lifetime=3600) == 0.5


async def test_an_exception_at_one_goal_is_that_goals_error(run):
    results = (await run(["a_1", "crashing_1", "b_1"])).results
    assert [result.outcome for result in results.values()] == ["proved", "error", "proved"]
    assert "ZeroDivisionError" in results["crashing_1"].message
