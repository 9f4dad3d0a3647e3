"""What only a real Isabelle can show. All tests share one."""

import asyncio
import gc

import psutil
import pytest

from isabelle_psl.engine.budget import Limits
from isabelle_psl.engine.search import Search
from isabelle_psl.errors import PslError
from isabelle_psl.language import compile_strategy, standard_environment
from isabelle_psl.proving import Outcome, Workspace
from isabelle_psl.settings import Settings
from tests.running import NAP

pytestmark = pytest.mark.isabelle

SLEEP = f'User "tactic \\<open>fn st => ({NAP} (); Seq.empty)\\<close>"'
DEFINITIONS = r"""
fun count :: "'a \<Rightarrow> 'a list \<Rightarrow> nat" where
  "count x [] = 0" | "count x (y # ys) = (if x = y then 1 else 0) + count x ys"
inductive reach :: "nat \<Rightarrow> nat \<Rightarrow> bool" where
  stay: "reach n n" | hop: "reach m n \<Longrightarrow> reach m (n + 2)"
codatatype 'a wave = Wave (crest: 'a) (rest: "'a wave")
primcorec swing :: "'a \<Rightarrow> 'a \<Rightarrow> 'a wave" where
  "swing a b = Wave a (swing b a)"
primcorec still :: "'a \<Rightarrow> 'a wave" where "still a = Wave a (still a)"
definition small :: "nat \<Rightarrow> bool" where "small n \<longleftrightarrow> n < 3"
typedef positive = "{n :: nat. n > 0}" by auto
setup_lifting type_definition_positive
lift_definition larger :: "positive \<Rightarrow> positive \<Rightarrow> positive" is max by simp
"""


@pytest.fixture(scope="module")
async def workspace():
    async with Workspace(Settings(jobs=2, timeout=60)) as workspace:
        yield workspace


@pytest.fixture(scope="module")
def load(workspace, tmp_path_factory):
    path = tmp_path_factory.mktemp("theories") / "T.thy"
    return lambda body: workspace.open(path, f"theory T imports Main begin{DEFINITIONS}{body}\nend")


@pytest.fixture(scope="module")
def prove(load):
    async def run(body, strategy=None, timeout=None):
        document = await load(body)
        return await document.prove(document.sites[-1], strategy, timeout)

    return run


async def settled(document, field, wanted):
    """The agent's count, once it is as wanted or has had every chance to be."""
    channel = document.loader.session.channel
    for _ in range(200):
        gc.collect()
        channel.flush()
        if wanted(count := (await channel.call("status")).value[field]):
            break
        await asyncio.sleep(0.05)
    return count


@pytest.mark.parametrize(
    ("atom", "goal", "expected"),
    [
        ("Induct", r"reach m n \<Longrightarrow> m \<le> n", "rule: reach.induct"),
        ("Induct", r"reach (k + 1) n \<Longrightarrow> k < n", '"k + 1"'),
        ("InductTac", r"\<And>xs. count x xs \<le> length xs", "induct_tac"),
        ("Coinduction", "swing a a = still a", "coinduction"),
        ("Cases", r"xs \<noteq> [] \<Longrightarrow> count (hd xs) xs > 0", "cases xs"),
        ("CaseTac", r"\<And>xs. xs \<noteq> [] \<Longrightarrow> count (hd xs) xs > 0", "case_tac"),
        ("Rule", "reach k k", "rule stay"),
        ("Erule", r"reach k 1 \<Longrightarrow> k = 1", "erule reach.cases"),
        ("Simp", "small 2", "simp add: small_def"),
        ("Simp", "(a + b) * c = c * a + b * (c :: int)", "simp add: "),
        (
            "Auto",
            r"(case x of None \<Rightarrow> P | Some _ \<Rightarrow> P) \<Longrightarrow> P",
            "split:",
        ),
        ("Blast", "reach k k", "intro: stay"),
    ],
)
async def test_dynamic(prove, atom, goal, expected):
    strategy = f"Thens [Dynamic ({atom}), Ors [IsSolved, Auto_Solve]]"
    result = await prove(f'lemma "{goal}" sorry', strategy)
    assert expected in result.script


@pytest.mark.parametrize(
    "goal",
    [
        'lemma assumes "reach m n" shows "even m = even n" using assms sorry',
        'lemma assumes "small n" shows "n < 4" sorry',
        'lemma "map_wave f (swing a b) = swing (f a) (f b)" sorry',
        'lemma "larger a (larger b c) = larger (larger a b) c" sorry',
        'lemma "(a - b) * (a + b) = a * a - b * (b :: int)" sorry',
        'lemma "count x (xs @ ys) = count x xs + count x ys" and "small 1" sorry',
        'schematic_goal "reach 3 ?n" sorry',
        'lemma "small 1 \\<and> False" apply (rule conjI) subgoal sorry oops',
        'locale l = fixes f :: "nat \\<Rightarrow> nat" assumes same: "f (Suc n) = f n"\n'
        'lemma (in l) "f n = f 0" sorry',
        "datatype side = L | R instantiation side :: semigroup_mult begin\n"
        'definition times_side :: "side \\<Rightarrow> side \\<Rightarrow> side"\n'
        'where "times_side a b = a"\n'
        "instance sorry end",
    ],
)
async def test_the_default_strategy_covers_each_kind_of_goal(load, goal):
    document = await load(goal)
    result = await document.prove(document.sites[0])
    assert (result.outcome, result.replaces_hole) == (Outcome.PROVED, True)


async def test_needless_facts_variables_and_steps_are_dropped(prove):
    steps = 'User "rule impI", User "induct xs arbitrary: x", User "auto simp: small_def rev_map"'
    goal = r'lemma "P \<longrightarrow> count x (xs @ ys) = count x xs + count x ys" sorry'
    result = await prove(goal, f"Thens [{steps}, IsSolved]")
    assert result.script == "by (induct xs) auto"


async def test_a_terminal_proof_that_fails_does_not_pass(load):
    document = await load('lemma "small 2" sorry')
    state = (await document.checker.place_at(document.sites[0].start)).state
    assert (await document.prover().check(state, "by (simp add: small_def)", 30)).value
    for script in ("by simp", "sorry", "oops", "by (simp add: small_def) ML \\<open>1\\<close>"):
        assert not (await document.prover().check(state, script, 30)).value


async def test_try_hard_one_takes_the_first_subgoal(prove):
    result = await prove('lemma "small 1" and "small 5" try_hard_one oops')
    assert (result.outcome, result.remaining) == (Outcome.PARTIAL, ("small 5",))


async def test_a_false_step_of_the_same_proof_is_not_built_on(prove):
    body = (
        'lemma "small (n mod 2)" proof - have wrong: "small k" for k sorry show ?thesis sorry qed'
    )
    result = await prove(body, 'Thens [User "rule wrong", IsSolved]')
    assert (result.script, result.outcome) == (None, Outcome.EXHAUSTED)
    assert "uses wrong, which is refuted" in result.message


async def test_a_false_lemma_of_a_locale_is_not_built_on(prove):
    body = """locale l = fixes k :: nat assumes "k > 0" begin
      lemma wrong: "k > 1" sorry  lemma "k \\<noteq> 0" sorry end"""
    result = await prove(body, 'Thens [User "insert wrong", User "linarith", IsSolved]')
    assert "uses wrong, which is refuted" in result.message


async def test_the_loser_of_a_race_is_interrupted_in_isabelle(load):
    document = await load('lemma "P \\<longrightarrow> P" sorry')
    result = await document.prove(document.sites[0], f"POrs [{SLEEP}, Auto_Solve]")
    assert result.script == "by auto"
    assert await settled(document, "running", lambda count: count == 0) == 0


async def test_a_method_that_swallows_interrupts_is_stopped_too(load):
    nap = f"Exn.capture {NAP} ()"
    stubborn = f'User "tactic \\<open>fn st => ({nap}; {nap}; {nap}; Seq.empty)\\<close>"'
    document = await load('lemma "P \\<longrightarrow> P" sorry')
    result = await document.prove(document.sites[0], f"Ors [Within 0.1 ({stubborn}), Auto_Solve]")
    assert result.script == "by auto"
    assert await settled(document, "running", lambda count: count == 0) == 0


async def test_the_time_limit_ends_sledgehammer_and_its_provers(load):
    document = await load('lemma "count x (rev xs) = count x xs" sorry')
    result = await document.prove(document.sites[0], "Within 600 (Hammer)", 4)
    assert result.outcome == Outcome.TIMEOUT

    def provers():
        names = (p.info["name"] for p in psutil.process_iter(["name"]) if p in children)
        return [name for name in names if name.startswith(("eprover", "cvc", "vampire"))]

    children = psutil.Process().children(recursive=True)
    await settled(document, "running", lambda count: count == 0 and not provers())
    assert not provers()


async def test_the_states_of_a_search_are_released(load):
    document = await load('lemma "count x (xs @ ys) = count x (ys @ xs)" sorry')
    prover = document.prover()
    start = await prover.enter((await document.checker.place_at(document.sites[0].start)).state)
    before = await settled(document, "states", bool)
    search = Search(prover, start, Limits())
    strategy = compile_strategy("Cut 10 (DInduct)", standard_environment())
    assert len([trail async for trail in search.results(strategy)]) == 10
    assert await settled(document, "states", bool) >= before + 10
    del search
    assert await settled(document, "states", lambda count: count <= before) <= before


async def test_an_edit_runs_only_what_follows_it(load, tmp_path):
    log = tmp_path / "log"

    def note(word):
        return f'ML \\<open>File.append (Path.explode "{log}") "{word} "\\<close>'

    for middle in (
        'lemma "True" sorry',
        'lemma "True" try_hard sorry',
        'lemma "\\<not> False" sorry',
    ):
        assert not await (await load(f"{note('above')} {middle} {note('below')}")).problems()
    assert log.read_text() == "above below below "


async def test_an_oops_inside_a_proof_stays(prove):
    result = await prove('lemma "False" proof - have "True" oops', "Auto_Solve")
    assert (result.outcome, result.replaces_hole) == (Outcome.PROVED, False)


@pytest.mark.parametrize("jobs", [1, 2])
async def test_a_session_from_a_folder_is_used_though_a_proof_in_it_fails(tmp_path, jobs):
    shelf, path = tmp_path / "shelf", tmp_path / "User.thy"
    shelf.mkdir()
    (shelf / "ROOT").write_text("session Shelf = HOL + theories Book")
    book = 'theory Book imports Main begin\nlemma hope: "P \\<or> Q" by simp\nend'
    (shelf / "Book.thy").write_text(book)
    text = 'theory User imports Shelf.Book begin lemma "A \\<or> \\<not> A" sorry end'
    async with Workspace(Settings(dirs=(shelf,), jobs=jobs)) as workspace:
        document = await workspace.open(path, text)
        assert [(p.file.name, p.line) for p in await document.problems()] == [("Book.thy", 2)]
        assert (await document.prove(document.sites[0], "Auto_Solve")).script == "by auto"
        assert not (await document.prove(document.sites[0], 'User "rule hope"')).script
        unrelated = await workspace.open(path, text.replace("Shelf.Book", "Main"))
        assert await unrelated.problems() == []
        with pytest.raises(PslError, match="Missing"):
            await workspace.open(path, text.replace("Shelf.Book", "Shelf.Missing"))
