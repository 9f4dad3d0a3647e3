"""Edits that change what follows them, oracles, and imports. All tests share one Isabelle."""

from unittest.mock import Mock

import pytest

from isabelle_psl.errors import PslError
from isabelle_psl.proving import Outcome, Workspace
from isabelle_psl.proving.batch import Batch, Observer, Theory
from isabelle_psl.proving.runners.local import LocalRunner
from isabelle_psl.proving.service.edits import checked_offer, near_offer
from isabelle_psl.result import Result
from isabelle_psl.settings import Settings
from isabelle_psl.theory import read_source

pytestmark = pytest.mark.isabelle

RULE = r"""definition more :: "nat \<Rightarrow> nat" where "more n = n + 1"
lemma more_small [simp]: "more n > 0" oops
lemma harmless: "more 0 = 1" oops
lemma plain: "rev (rev xs) = xs" sorry"""
# It needs simp to leave the first subgoal open.
FRAGILE = r"""lemma "more n > 0 \<and> True"
apply simp
apply (simp add: more_def)
done"""
CHEAT = r'User "tactic \<open>ALLGOALS (Skip_Proof.cheat_tac @{context})\<close>"'


@pytest.fixture(scope="module")
async def workspace():
    async with Workspace(Settings(jobs=2, timeout=60)) as workspace:
        yield workspace


@pytest.fixture
def write(tmp_path):
    def written(name, body, imports="Main"):
        file = tmp_path / f"{name}.thy"
        file.parent.mkdir(exist_ok=True)
        file.write_text(f"theory {file.stem} imports {imports} begin\n{body}\nend\n")
        return file

    return written


@pytest.fixture
def change(workspace):
    """The results by name, and the new texts."""

    async def run(*files):
        theories = [Theory(read_source(file)) for file in files]
        batch = Batch(workspace, Mock(Observer), makes_changes=True)
        await batch.run(theories)
        results = {site.name: r for theory in theories for site, r in theory.results.items()}
        return results, {path.stem: made.text for path, made in batch.changes.items()}

    return run


@pytest.fixture
def prove(workspace, write):
    async def run(body, strategy=None, imports="Main"):
        file = write("T", body, imports)
        document = await workspace.open(file, file.read_text())
        return await document.prove(document.sites[-1], strategy)

    return run


def broken(results):
    return {name: (r.breaks.file.stem, r.breaks.line) for name, r in results.items() if r.breaks}


async def test_a_proof_that_fixes_a_statement_is_withheld_if_a_use_breaks(write, change):
    body = r"""schematic_goal long: "(1::nat) \<le> ?n \<and> True"
      apply (rule conjI) sorry
    schematic_goal unused: "(1::nat) \<le> ?n" sorry
    lemma "(1::nat) \<le> 77 \<and> True" by (rule long)"""
    results, texts = await change(write("T", body))
    assert broken(results) == {"long": ("T", 5)}
    assert (results["long"].outcome, results["long"].replaces_hole) == (Outcome.PROVED, False)
    assert texts["T"].count("sorry") == 1


@pytest.mark.parametrize("where", ["folder", "session", "run"])
async def test_a_proof_for_oops_is_withheld_if_an_importer_breaks(write, change, tmp_path, where):
    low = write("Low", RULE)
    write("Middle", "", "Low")
    high = write(
        *(
            ("High", FRAGILE, "Middle")
            if where == "folder"
            else ("far/High", FRAGILE, '"../Middle"')
        )
    )
    if where == "session":
        (tmp_path / "ROOT").write_text("session S = HOL + directories far theories Low")
    results, texts = await change(low, *([high] if where == "run" else []))
    assert broken(results) == {"more_small": ("High", 4)}
    assert (texts["Low"].count("oops"), texts["Low"].count("sorry")) == (1, 0)


async def test_a_new_error_is_not_hidden_by_one_that_goes(write, change):
    body = f'{RULE}\nlemmas renamed = more_small\n{FRAGILE}\nlemma "False" by simp'
    results, _ = await change(write("T", body))
    assert broken(results) == {"more_small": ("T", 9)}


async def test_an_old_error_is_no_objection_though_it_moves(write, change):
    script = 'Thens [User "rule conjI", Defer, User "rule refl", User "rule TrueI", IsSolved]'
    body = f'lemma a: "True \\<and> x = x" find_proof {script}\n\n\noops\nlemma "False" by simp'
    results, texts = await change(write("T", body))
    assert (broken(results), "oops" in texts["T"]) == ({}, False)


async def test_a_script_is_checked_on_the_imports_as_they_will_be(write, change):
    steps = 'Thens [User "simp", User "unfold more_def", User "linarith", IsSolved]'
    high = write("High", f'lemma b: "more n > 0 \\<and> True" find_proof {steps} sorry', "Low")
    results, texts = await change(write("Low", RULE), high)
    assert ("oops" in texts["Low"], "High" in texts) == (False, False)
    assert broken(results) == {"b": ("High", 2)}


async def test_an_editor_is_offered_no_edit_that_breaks(workspace, write):
    write("High", FRAGILE, "Low")
    theory = Theory(read_source(write("Low", RULE)), workspace.settings)
    runner, document = (
        LocalRunner(lambda _: workspace),
        await workspace.open(theory.path, theory.source.text),
    )
    offers = [
        await checked_offer(
            runner, theory, site, await near_offer(runner, theory, site, await document.prove(site))
        )
        for site in theory.sites
    ]
    assert [bool(offer.edit) for offer in offers] == [False, True, True]
    assert "High.thy:4: " in offers[0].result.message


@pytest.mark.parametrize(
    "strategy",
    [f"Thens [{CHEAT}, IsSolved]", f"Thens [Subgoal, {CHEAT}, IsSolved, IsSolved]", CHEAT],
)
async def test_a_script_that_skips_the_proof_is_none(prove, strategy):
    result = await prove('lemma "rev (rev xs) = xs" sorry', strategy)
    assert (result.outcome, result.script) == (Outcome.EXHAUSTED, None)
    assert "skip_proof" in result.message


async def test_an_earlier_sorry_of_the_same_proof_is_not_the_scripts(prove):
    result = await prove('lemma "True \\<and> x = x" apply (rule conjI) subgoal sorry sorry')
    assert (result.outcome, result.assumes) == (Outcome.PROVED, ())


@pytest.mark.parametrize(
    ("method", "oracles"),
    [("eval", ()), ("normalization", ()), ("magic", ("T.magic",)), ("rule old", ("T.magic",))],
)
async def test_oracles_are_named_but_for_evaluation(prove, method, oracles):
    body = r"""oracle magic = \<open>fn ct => ct\<close>
    method_setup magic = \<open>Scan.succeed (fn ctxt =>
      SIMPLE_METHOD' (CSUBGOAL (fn (ct, i) => resolve_tac ctxt [magic ct] i)))\<close>
    lemma old: "(5::int) * 7 = 35" by magic
    lemma "(5::int) * 7 = 35" sorry"""
    result = await prove(body, f'Thens [User "{method}", IsSolved]')
    assert (result.outcome, result.oracles) == (Outcome.PROVED, oracles)


async def test_an_instance_left_with_sorry_is_assumed(prove):
    body = """class c = assumes same: "(x::'a) = x" instance nat :: c sorry
    lemma "(n::nat) = n" sorry"""
    assert len((await prove(body, 'Thens [User "rule same", IsSolved]')).assumes) == 1


async def test_a_refuted_simplification_rule_is_taken_out(prove):
    body = r"""fun up :: "nat \<Rightarrow> nat" where "up 0 = 0" | "up (Suc n) = Suc (Suc (up n))"
    lemma wrong [simp]: "up n = n" sorry
    lemma "n \<le> up n" sorry"""
    result = await prove(body)
    assert (result.script, result.assumes) == ("supply wrong[simp del]\nby (induct n) auto", ())


async def test_a_method_that_cannot_run_says_why(prove):
    result = await prove('lemma "True" sorry', 'Ors [User "nosuch", User "simp add: lost"]')
    assert 'Undefined method: "nosuch"' in result.message
    assert 'Undefined fact: "lost"' in result.message


@pytest.mark.parametrize("session", ["HOLLow", "Main_Street"])
async def test_no_import_is_trusted_for_its_name(tmp_path, session):
    (shelf := tmp_path / "shelf").mkdir()
    (shelf / "ROOT").write_text(f"session {session} = HOL + theories Book")
    (shelf / "Book.thy").write_text('theory Book imports Main begin lemma gap: "x = x" sorry end')
    text = f'theory T imports {session}.Book begin lemma "x = x" sorry end'
    async with Workspace(Settings(dirs=(shelf,))) as workspace:
        document = await workspace.open(tmp_path / "T.thy", text)
        result = await document.prove(document.sites[0], 'Thens [User "rule gap", IsSolved]')
    assert result.assumes == ("gap",)


@pytest.mark.parametrize(
    ("name", "where", "nearest"),
    [
        ("Besid", "no Besid.thy in {folder}", "Beside"),
        ("./Besid", "no file {folder}/Besid.thy", "./Beside"),
        ("Multiset", "no Multiset.thy in {folder}", "HOL-Library.Multiset"),
        ("HOL-Library.Multset", "src/HOL/Library", "HOL-Library.Multiset"),
        ("HOL-Libary.Multiset", "No session HOL-Libary", "HOL-Library.Multiset"),
    ],
)
async def test_an_import_that_is_not_there(prove, write, tmp_path, name, where, nearest):
    write("Beside", "")
    with pytest.raises(PslError) as failure:
        await prove('lemma "True" sorry', imports=f'Main\n"{name}"')
    message = str(failure.value)
    assert message.startswith(f"{tmp_path}/T.thy:2: cannot find the import {name}. ")
    assert where.format(folder=tmp_path) in message
    assert message.endswith(f"Did you mean {nearest}?")


async def test_no_message_has_a_name_of_ours(workspace, write, tmp_path):
    (tmp_path / "bad.ML").write_text("val x = y")
    file = write("T", 'ML_file "bad.ML"\nML_file "absent.ML"')
    document = await workspace.open(file, file.read_text())
    bad, absent = (problem.message for problem in await document.problems())
    assert f'"{tmp_path}/bad.ML"' in bad and f'"{tmp_path}/absent.ML"' in absent
    with pytest.raises(PslError, match=r'T.thy:1: cannot load the import .*"NOWHERE"$'):
        await workspace.open(file, 'theory T imports "$NOWHERE/A" begin end')


async def test_a_skipped_proof_of_an_inner_claim_is_the_scripts_own(workspace, write):
    file = write("T", 'lemma "rev (rev xs) = xs" sorry')
    document = await workspace.open(file, file.read_text())
    cheat = CHEAT.removeprefix('User "').removesuffix('"')
    script = f'proof - have "rev (rev xs) = xs" by ({cheat}) then show ?thesis . qed'
    assert await document.recheck(document.sites[0], Result(Outcome.PROVED, script)) is None
