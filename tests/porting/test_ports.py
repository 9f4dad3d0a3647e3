"""`repair --write` on a development in the syntax of 2016, which Isabelle alone then builds."""

import json
import subprocess
import sys

import pytest

from isabelle_psl.prover.discovery import find_isabelle

pytestmark = pytest.mark.isabelle

OLD = {
    "ROOT": """session Pantry = HOL +
  description {* Two theories about stock. *}
  theories Shelves

session Kitchen in kitchen = Pantry +
  theories Meals
""",
    "Shelves.thy": r"""header {* A theory of 12" shelves *}

theory Shelves
  imports Main "~~/src/HOL/Library/While_Combinator" "~~/src/HOL/Library/Lattice_Syntax"
begin

text {* A jar is empty, or holds some grams (* of anything. *}

datatype jar = Empty | Grams nat -- "never negative"

fun grams :: "jar \<Rightarrow> nat" where
  "grams Empty = 0" (* not None *)
| "grams (Grams n) = n (* as weighed *)"

definition stock :: "jar list \<Rightarrow> nat" where
  "stock js = foldr op + (map grams js) 0"

lemma stock_sum: "stock js = listsum (map grams js)"
  unfolding stock_def by (induct js) auto -- {* by the list *}

theorems stock_rules = stock_def stock_sum

lemma lighter: "grams a \<sqinter> grams b \<le> grams a" by simp

lemma restock: "dom (shelf n(k \<mapsto> Grams 1)) =
  insert k (dom ((shelf :: nat \<Rightarrow> nat \<Rightarrow> jar option) n))"
  by simp

lemma halves:
  "0 < (b::nat) \<Longrightarrow> a mod (2 * b) < b \<Longrightarrow> a mod (2 * b) = a mod b"
  by (metis divmod_digit_0(2))

end
""",
    "kitchen/Meals.thy": r"""theory Meals
  imports "../Shelves"
begin

text {* The pantry has @{term "foldr op + xs"} in all. *}

text {* It rests on @{theory Shelves}, @{theory List} and @{theory Main}. *}

no_notation binomial (infixl "choose" 65)

definition choose :: "jar list \<Rightarrow> jar" where "choose js = hd js"

lemma enough: "\<exists>n. stock js \<le> n \<and> n = n"
proof -
  def n \<equiv> "stock js"
  have "stock js \<le> n \<and> n = n"
  proof
    case goal1 show ?case by (simp add: n_def)
  qed simp
  then show ?thesis ..
qed

end
""",
}


def repair(folder, *options):
    command = [sys.executable, "-m", "isabelle_psl", "repair", "--no-store", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def project(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder


@pytest.fixture(scope="module")
def ported(tmp_path_factory):
    folder = project(tmp_path_factory.mktemp("old"), OLD)
    run = repair(folder, "ROOT", "--write", "--json", "--timeout", "10", "--report", "page.html")
    assert run.returncode == 0, run.stdout + run.stderr
    return folder, list(map(json.loads, run.stdout.splitlines()))


def test_isabelle_alone_builds_it(ported):
    command = find_isabelle().command("build", "-c", "-d", str(ported[0]), "Kitchen")
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


def test_each_kind_is_one_result_for_each_file(ported):
    rows = [row for row in ported[1] if row["rewritten"]]
    kinds = {(row["file"].rpartition("/")[2], row["error"]): row for row in rows}
    assert len(kinds) == len(rows)
    texts = kinds["Shelves.thy", "{* ... *} is now a cartouche"]
    assert [line["line"] for line in texts["rewritten"]] == [1, 7, 19]
    assert "listsum ~> sum_list" in kinds["Shelves.thy", "listsum is now sum_list"]["news"]
    assert ("ROOT", "The ROOT lacks sessions") in kinds


def test_every_word_of_prose_stays(ported):
    text = (ported[0] / "Shelves.thy").read_text()
    for prose in (
        'A theory of 12" shelves',
        "some grams (* of anything.",
        "never negative",
        "as weighed",
    ):
        assert f"{prose}\\<close>" in text
    assert "(* not None *)" in text


def test_what_is_left_comes_by_cause(tmp_path):
    files = {
        "A.thy": "theory A imports Main begin\n"
        'lemma "mono_on (f :: nat => nat) {0} ==> True" by simp\n'
        'definition big :: nat where "big = True"\n'
        + 'lemma "big = big" by (simp add: big_def)\n' * 2
        + "end\n",
        "B.thy": 'theory B imports "HOL-Library.FinFun" begin\n' + "lemma True ..\n" * 5 + "end\n",
    }
    run = repair(project(tmp_path, files), ".", "--write", "--timeout", "2")
    left = run.stdout.partition("Left for you")[2].splitlines()[1:-1]
    assert [line.split(None, 1)[1] for line in left] == [
        "The import HOL-Library.FinFun is missing: B.thy",
        "A definition or statement fails: A.thy:2, A.thy:3",
    ]
    assert "Changed argument order of mono_on" in run.stdout
    assert 'Theory "HOL-Library.FinFun" has been moved to AFP' in run.stderr
    assert all((tmp_path / name).read_text() == text for name, text in files.items())
