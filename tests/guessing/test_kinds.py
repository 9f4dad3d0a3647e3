"""Each kind of goal that has steps of its own, on the real prover."""

import pytest

from isabelle_psl.proving import Outcome

pytestmark = pytest.mark.isabelle

THEORY = r"""theory Kinds imports Complex_Main begin
datatype tally = Nought | Stroke tally
fun both where "both Nought m = m" | "both (Stroke n) m = Stroke (both n m)"
interpretation counting: comm_monoid both Nought (* locale *) oops
datatype suit = Club | Heart | Spade
fun trumps where "trumps Club Heart = True" | "trumps Heart Spade = True" | "trumps _ _ = False"
lemma circle: "trumps a b \<Longrightarrow> trumps b c \<Longrightarrow> \<not> trumps c a" oops
inductive walk for r where stay: "walk r x x"
| go: "walk r x y \<Longrightarrow> r y z \<Longrightarrow> walk r x z"
lemma second_premise: assumes "walk r x y" "walk r y z" shows "walk r x z" oops
inductive tick :: "nat \<Rightarrow> bool" and tock where
  "tick 0" | "tick n \<Longrightarrow> tock (Suc n)" | "tock n \<Longrightarrow> tick (Suc n)"
lemma predicates: "tick n \<Longrightarrow> even n" "tock m \<Longrightarrow> odd m" oops
datatype bush = Bud nat | Fork grove and grove = Bare | More bush grove
fun buds and all_buds where
  "buds (Bud a) r = a # r" | "buds (Fork g) r = all_buds g r"
| "all_buds Bare r = r" | "all_buds (More b g) r = buds b (all_buds g r)"
lemma mutual_functions: "all_buds g (xs @ zs) = all_buds g xs @ zs"
  "buds b (ys @ zs) = buds b ys @ zs" oops
function climb :: "int \<Rightarrow> int \<Rightarrow> int" where
  "climb a b = (if a > b then 0 else a + climb (a + 2) b)" by pat_completeness auto
termination (* guard *) oops
function scan :: "nat \<Rightarrow> nat \<Rightarrow> nat \<Rightarrow> nat" where
  "scan i j n = (if n \<le> i then 0 else if j < n then scan i (j + 1) n else scan (i + 1) 0 n)"
  by pat_completeness auto
termination (* lexicographic *) oops
function serve :: "nat \<Rightarrow> nat \<Rightarrow> nat"
  and volley :: "nat \<Rightarrow> nat \<Rightarrow> nat" where
  "serve i n = volley i n" | "volley i n = (if i < n then serve (Suc i) n else i)"
  by pat_completeness auto
termination (* mutual *) oops
fun sift where "sift [] P = []" | "sift (x # xs) P = (if P x then x # sift xs P else sift xs P)"
lemma twin: "sift ys P = x # xs \<Longrightarrow>
  \<exists>us vs. ys = us @ x # vs \<and> (\<forall>u\<in>set us. \<not> P u) \<and>
  xs = sift vs P" oops
lemma numbers: "\<exists>a b::nat. a * a + b * b = 85 \<and> 2 < a \<and> a < b" oops
lemma terms: "\<exists>m::nat. m * m + n = (n + 1) * (n + 2) - 1" oops
lemma factor: "(lo::int) \<le> hi \<Longrightarrow>
  (\<Prod>j = lo..hi. f j) = (f lo :: real) * (\<Prod>j = lo + 1..hi. f j)" oops
lemma squares: "(a::real) * b + b * c + c * a \<le> a^2 + b^2 + c^2" oops
lemma premise_square: "(a::real)^2 + b^2 = 2 \<Longrightarrow> a * b \<le> 1" oops
lemma product: "(3::nat) dvd n * (n + 1) * (2 * n + 1)" oops
lemma never: "(x::int)^2 \<noteq> 3 * z + 2" oops
lemma powers: "(7::nat) dvd 3^(2*n+1) + 2^(n+2)" oops
lemma closed: "(\<Prod>k=1..9. k :: nat) mod 11 = 1" oops
lemma ring: "(x - p) * (x - q) = (r - p) * (r - q) \<Longrightarrow>
  x \<noteq> r \<Longrightarrow> x = p + q - (r::complex)" oops
lemma cubes: "4 * (\<Sum>i\<le>n. i^3) = (n * (n + 1 :: nat))^2" oops
lemma huge: "(7::nat)^3000 mod 1000 = 2" oops
fun gap :: "tally \<Rightarrow> tally \<Rightarrow> tally" where
  "gap m n = (case m of Nought \<Rightarrow> n
  | Stroke k \<Rightarrow> (case n of Nought \<Rightarrow> m | Stroke l \<Rightarrow> gap k l))"
lemma by_case: "gap (both m n) m = n" oops
end
"""
REST = "Best [Rewriting_Steps, Searching_Steps]"


@pytest.mark.parametrize(
    ("name", "strategy", "wanted"),
    [
        ("locale", None, "proof unfold_locales"),
        ("circle", "Thens [AllCases, Auto]", "cases a; cases b"),
        (
            "second_premise",
            f"Thens [Assumptions, OtherPremise, Cut 1 (Smart_Induct), {REST}]",
            "using assms(2,1)",
        ),
        ("predicates", "Thens [Simultaneous, Auto_Solve]", "rule: tick_tock.inducts)"),
        ("mutual_functions", "Thens [Simultaneous, Auto_Solve]", "induct g xs and b ys"),
        ("guard", "Thens [Measure, Auto_Solve]", r"measure (\<lambda>(a, b). nat (b + 1 - a))"),
        ("lexicographic", "Thens [Measure, Auto_Solve]", "measures ["),
        ("mutual", "Thens [Measure, Auto_Solve]", "case call of Inl (i, n)"),
        ("twin", None, "= filter "),
        ("numbers", "Thens [Witness, Auto_Solve]", "rule exI[of _ 6], rule exI[of _ 7]"),
        ("terms", "Thens [Witness, Auto_Solve]", "rule exI[of _ "),
        ("factor", "Thens [Summand, Auto_Solve]", '"{lo..hi} = insert lo {lo + 1..hi}"'),
        ("squares", "Thens [Squares, IsSolved]", 'zero_le_power2[of "b - c"]'),
        ("premise_square", "Thens [Squares, IsSolved]", 'zero_le_power2[of "a - b"]'),
        ("product", "Thens [Remainders, IsSolved]", "n mod 3 = 2"),
        ("never", "Thens [Remainders, IsSolved]", "x mod 3 = 2"),
        ("powers", "Thens [Cut 1 (Smart_Induct), Auto, Remainders, IsSolved]", "(7::nat) * "),
        ("closed", "Thens [Arithmetic, IsSolved]", "by eval"),
        ("ring", "Thens [Arithmetic, IsSolved]", "by algebra"),
        ("cubes", None, "induct n"),
        ("by_case", "Invent_Lemmas", "del: gap.simps"),
    ],
)
async def test_it_is_proved_and_the_theory_checks(goals, name, strategy, wanted):
    result = await goals.prove(name, strategy)
    assert result.outcome is Outcome.PROVED, result.message
    assert wanted in result.script
    assert "apply" not in result.script
    assert await goals.problems_with(result.script) == []


@pytest.mark.parametrize(
    "word", ["Simultaneous", "Measure", "Witness", "Squares", "Remainders", "Summand", "Arithmetic"]
)
async def test_a_word_has_no_step_for_another_kind_of_goal(goals, word):
    assert (await goals.prove("circle", word)).outcome is Outcome.EXHAUSTED


async def test_a_huge_natural_number_is_never_counted_in_unary(goals):
    strategy = "Thens [Quickcheck, PerStep 0.1 (Cut 1 (Arithmetic)), Fail]"
    result = await goals.prove("huge", strategy)
    assert (result.outcome, result.counterexample) == (Outcome.EXHAUSTED, None)
