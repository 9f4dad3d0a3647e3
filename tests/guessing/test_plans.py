"""The steps with which an author begins, on the real prover."""

import pytest

from isabelle_psl.proving import Outcome

pytestmark = pytest.mark.isabelle

THEORY = r"""theory Plans imports Complex_Main begin
lemma between: fixes n :: nat assumes "m + 1 < n" obtains k where "m < k" "k < n" oops
lemma described: "(LEAST k::nat. 3 * n < 3 * k + 2) = n" oops
datatype wire = Plain | Twist wire wire
inductive mirrors :: "wire \<Rightarrow> wire \<Rightarrow> bool" where "mirrors Plain Plain"
| "mirrors a c \<Longrightarrow> mirrors b d \<Longrightarrow> mirrors (Twist a b) (Twist d c)"
lemma unique: "mirrors w u \<Longrightarrow> mirrors w v \<Longrightarrow> u = v" oops
lemma inverted: "mirrors (Twist a b) w \<Longrightarrow> w \<noteq> Plain" oops
locale bounded = fixes f :: "real \<Rightarrow> real" and g :: "real \<Rightarrow> real"
  assumes below: "f x \<le> x * x + 1"
  and root: "0 < y \<Longrightarrow> \<exists>r. g r = y \<and> 1 < r"
begin
lemma negated: "f (- a) \<le> a * a + 2" oops
lemma witness: "0 < b \<Longrightarrow> \<exists>s. g (s - 1) = b" oops
end
lemma continuous: "continuous_on S (\<lambda>x::real. exp (x * x) + sin x)" oops
named_theorems tidy_rules
definition "lift (n::nat) = n + 1" definition "drop2 (n::nat) = n - 1"
definition "same (n::nat) = n"
lemmas [tidy_rules] = lift_def drop2_def same_def
lemma own_list: "drop2 (lift (same n)) = n" oops
locale band = fixes mix :: "'a \<Rightarrow> 'a \<Rightarrow> 'a"
  assumes twice [simp]: "mix a a = a" and regroup [simp]: "mix (mix a b) c = mix a (mix b c)"
lemma outside: assumes "band m" shows "m (m x y) y = m x y" oops
lemma in_the_goal: "band m \<Longrightarrow> x = z \<Longrightarrow> m (m x y) y = m z y" oops
locale counting = fixes zero :: 'a and up :: "'a \<Rightarrow> 'a"
  assumes fifth: "P zero \<Longrightarrow>
    (\<And>n. P n \<Longrightarrow> P (up n)) \<Longrightarrow> P n"
  and apart: "up n \<noteq> zero" and faithful: "up m = up n \<Longrightarrow> m = n"
lemma (in counting) moves: "up n \<noteq> n" oops
fun lefts where "lefts Plain = (0::nat)" | "lefts (Twist a b) = Suc (lefts a)"
fun rights where "rights Plain = (0::nat)" | "rights (Twist a b) = Suc (rights b)"
lemma "lefts w < size w + 2 + k"
proof -
  have "lefts w \<le> size w" by (induct w) auto
  have "size w \<le> size w + k" by simp
  show ?thesis using \<open>lefts w \<le> size w\<close> by simp
qed
lemma twin: "rights v < size v + 2 + j" oops
lemma facts: assumes "length xs = 2" and "rev xs = ys" shows "length ys = 2" oops
function climb :: "nat \<Rightarrow> nat \<Rightarrow> nat" where
  "climb k top_rung = (if k < top_rung then Suc (climb (Suc k) top_rung) else 0)" by auto
termination by (relation "measure (\<lambda>(k, t). t - k)") auto
lemma endless: "climb k t = t - k" oops
lemma middle: "a < c \<Longrightarrow> b < c \<Longrightarrow>
  \<exists>x::real>a. b < x \<and> x < c" oops
lemma delta: "0 < (e::real) \<Longrightarrow>
  \<exists>d>0. \<forall>x. x < d \<longrightarrow> x + x < e" oops
lemma pictures: "inj_on f A \<Longrightarrow> card {y. \<exists>x\<in>A. y = f x} = card A" oops
lemma gap: "(a::nat) \<le> b \<Longrightarrow> (b - a) * (b + a) + a * a = b * b" oops
inductive reach for r where "reach r x x"
| "r x y \<Longrightarrow> reach r y z \<Longrightarrow> reach r x z"
inductive reached for r where "reached r x x"
| "reached r x y \<Longrightarrow> r y z \<Longrightarrow> reached r x z"
lemma one_more: "r x y \<Longrightarrow> reach r x y" oops
lemma turned: "reached r x y \<Longrightarrow> reach r x y" oops
lemma not_mirrored: "mirrors w v \<Longrightarrow> w = v" oops
codatatype stream = Then (now: nat) (later: stream)
primcorec ticks where "ticks n = Then n (ticks (Suc n))"
coinductive rising where
  "now s < now (later s) \<Longrightarrow> rising (later s) \<Longrightarrow> rising s"
lemma from_zero: "rising (ticks 0)" oops
lemma both: "\<forall>S. finite S \<longrightarrow> (\<exists>u. \<forall>x\<in>S. below x u)
  \<Longrightarrow> \<exists>u. below a u \<and> below b u" oops
definition "up (i::int) = i + 5" definition "down (i::int) = i - 5"
lemma down_up [simp]: "down (up i) = i" "up (down i) = i" by (auto simp: up_def down_def)
lemma inverse: "bij up" oops
lemma lefts_small: "lefts w < Suc (size w)"
proof -
  (* about the left *)
  have bound: "lefts w \<le> size w" by (induct w) auto
  show ?thesis using bound by (metis le_imp_less_Suc lefts.simps(1))
qed
lemma rights_small: "rights v < Suc (size v)" oops
lemma lefts_mended: "lefts w \<le> 2 * size w"
proof -
  have "lefts w \<le> size w" by (rule less_Suc_eq_le[THEN iffD1, OF lefts_small])
  then show ?thesis by simp
qed
lemma rights_mended: "rights v \<le> 2 * size v" oops
end
"""
REST = "Best [Rewriting_Steps, Searching_Steps]"
NEXT = r'User "intro exI[of _ \"r + 1\"]"'


@pytest.mark.parametrize(
    ("name", "strategy", "wanted"),
    [
        ("between", 'Thens [Assumptions, Cut 1 (TakeApart), User "presburger"]', "atomize_elim"),
        ("described", "Thens [TakeApart, Auto_Solve]", "Least_equality"),
        ("unique", "Thens [Cut 1 (Smart_Induct), Each (Solve1 (Inversion))]", "arbitrary: v"),
        ("inverted", "Thens [Inversion, IsSolved]", "elim: mirrors.cases"),
        ("negated", "Thens [Instances, Auto_Solve]", 'using below[of "- a"]'),
        ("witness", f"Best [Cut 1 (Forward), Thens [{NEXT}, Auto_Solve]]", "obtain r where"),
        ("continuous", "Thens [Collections, IsSolved]", "intro!: continuous_intros"),
        ("own_list", "Thens [Collections, IsSolved]", "simp: tidy_rules"),
        ("outside", "Interpreting (Auto_Solve)", "interpret m: band m by fact"),
        ("in_the_goal", "Interpreting (Auto_Solve)", 'assume asm: "band m" "x = z"'),
        ("moves", f"Thens [Smart_Induct, {REST}]", "induct n rule: fifth"),
        ("twin", f"Thens [Skeleton, Best [{REST}, Learned]]", r'have *: "rights v \<le> size v"'),
        ("endless", "Best [Cut 1 (Smart_Induct), Unroll]", "subst climb.simps"),
        ("middle", "Thens [Witness, Auto_Solve]", "(max a b + c) / 2"),
        ("delta", "Thens [Witness, Auto_Solve]", "e / 2"),
        ("pictures", 'Thens [TakeApart, User "erule card_image", IsSolved]', "fold image_def"),
        ("gap", "Thens [Arithmetic, IsSolved]", "le_Suc_ex"),
        ("one_more", "Thens [ByRules, IsSolved]", "auto intro: reach.intros"),
        ("turned", "Best [Cut 1 (Smart_Induct), Isolate, ByRules]", 'have *: "reach r '),
        ("from_zero", "Best [Isolate, Smart_Coinduct, Auto]", 'have *: "rising (ticks n)"'),
        ("both", "Thens [UsePremise, Auto_Solve]", 'allE[where x = "{a, b}"]'),
        ("inverse", "Thens [TakeApart, Auto_Solve]", "bij_betw_byWitness[where f' = down]"),
        ("rights_small", "Analogy (Fail)", 'proof -\n  have bound: "rights v \\<le> size v" by'),
        ("rights_mended", "Analogy (Thens [Smart_Induct, Auto])", 'size v" by (induct v) auto\n'),
        ("facts", 'Thens [User "metis assms length_rev", IsSolved]', "using assms by (metis l"),
    ],
)
async def test_it_is_proved_and_the_theory_checks(goals, name, strategy, wanted):
    result = await goals.prove(name, strategy, timeout=20)
    assert result.outcome is Outcome.PROVED, result.message
    assert wanted in result.script
    assert "apply" not in result.script
    assert await goals.problems_with(result.script) == []


@pytest.mark.parametrize("word", ["Inversion", "Interpreting (Auto)", "Skeleton", "TakeApart"])
async def test_a_word_has_no_step_for_another_kind_of_goal(goals, word):
    assert (await goals.prove("continuous", word)).outcome is Outcome.EXHAUSTED


async def test_a_predicate_is_run_by_its_rules_to_refute_a_goal(goals):
    result = await goals.prove("not_mirrored", "Default", timeout=20)
    assert result.outcome is Outcome.REFUTED and "Twist" in result.counterexample
