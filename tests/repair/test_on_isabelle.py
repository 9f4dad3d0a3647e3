"""Each kind of breakage, and the very text that mends it."""

import pytest

from isabelle_psl.proving.model.effort import RunBudget

pytestmark = pytest.mark.isabelle

TALLY = r"""
fun tally :: "nat list \<Rightarrow> nat" where "tally [] = 0" | "tally (x # xs) = x + tally xs"
lemma tally_append: "tally (xs @ ys) = tally xs + tally ys" by (induct xs) auto
"""
SWAP = 'lemma swap: "tally (xs @ ys) = tally (ys @ xs)"'
SHAPE = r"""
datatype shape = Dot | Line nat | Box nat nat
fun area :: "shape \<Rightarrow> nat" where
  "area Dot = 0" | "area (Line n) = 0" | "area (Box a b) = a * b"
fun turn :: "shape \<Rightarrow> shape" where
  "turn (Box a b) = Box b a" | "turn s = s"
lemma area_turn: "area (turn s) = area s"
"""
CUT = r"""
fun cut :: "nat \<Rightarrow> 'a list \<Rightarrow> 'a list" where
  "cut (Suc n) (x # xs) = cut n xs" | "cut 0 xs = xs" | "cut n [] = []"
lemma cut_drop: "cut k ys = drop k ys"
"""
GAP = r"""
function gap :: "nat \<Rightarrow> nat \<Rightarrow> nat" where
  "gap a b = (if a < b then Suc (gap (Suc a) b) else 0)" by auto
termination by (relation "measure (\<lambda>"""
NODE = 'datatype t = Leaf | Node nat t\nlemma "Node 0 u \\<noteq> u"\nproof (induct u)\n'
LOOP = r"""method_setup forever = \<open>Scan.succeed (K (SIMPLE_METHOD (fn st =>
  (Single_Assignment.await (Single_Assignment.var Symbol.space); Seq.single st))))\<close>
"""


def change(*parts):
    """A text before and after, from its parts: each that differs is a pair."""
    return tuple("".join(p if isinstance(p, str) else p[side] for p in parts) for side in (0, 1))


CHANGES = {
    "a name in NEWS": change(
        r'lemma "wfp R \<longleftrightarrow> wf {(x, y). R x y}" unfolding ',
        ("wfP_def", "wfp_def"),
        " ..",
    ),
    "a similar name": change(TALLY, SWAP, " by (simp add: ", ("tally_app", "tally_append"), ")"),
    "a name that only fits": change(TALLY, SWAP, " by (simp add: ", ("zork", "tally_append"), ")"),
    "a name that is much like others": change(
        'lemma zork: obtains (none) "n = 0" | (some) "0 < (n::nat)" by blast\n',
        'lemma "n - n = (0::nat)"\nproof (cases rule: ',
        ("list_cases", "zork"),
        "[of n])\n  case none\n  show ?thesis by simp\n",
        "next\n  case some\n  show ?thesis by simp\nqed",
    ),
    "a name in using": change(
        TALLY,
        SWAP,
        "\n  using ",
        ("zork", "tally_append"),
        "[of xs ys] tally_append[of ys xs] by simp",
    ),
    "a name in from": change(
        TALLY, SWAP, "\nproof -\n  from ", ("zork", "tally_append"), " show ?thesis by simp\nqed"
    ),
    "a name in note": change(
        TALLY,
        SWAP,
        "\nproof -\n  note * = ",
        ("zork", "tally_append"),
        "\n  show ?thesis by (simp add: *)\nqed",
    ),
    "a name in lemmas": change(
        TALLY, "lemmas parts = ", ("zork", "tally_append"), "\n", SWAP, " by (simp add: parts)"
    ),
    "a name in declare": change(
        TALLY, "declare ", ("zork", "tally_append"), " [simp]\n", SWAP, " by simp"
    ),
    "a name in prose": change(r"text \<open>See @{thm ", ("wfP_def", "wfp_def"), r"}.\<close>"),
    "a fact that is gone and not needed": change(
        'lemma "rev (rev xs) = xs" by ', ("(simp add: zork)", "simp")
    ),
    "a fact more": change(TALLY, SWAP, " by ", ("simp", "(simp add: tally_append)")),
    "a fact more, after an induction": change(
        TALLY,
        'lemma "tally (rev xs) = tally xs"\n  by (induct xs)  (* a remark *)\n     ',
        ("auto", "(auto simp: tally_append)"),
    ),
    "a fact more for the method of qed": change(
        TALLY,
        'lemma "tally (rev xs) = tally xs"\nproof (induct xs)\n',
        "  case Nil\n  show ?case by simp\nqed ",
        ("auto", "(auto simp: tally_append)"),
    ),
    "a name that has come to mean another rule": change(
        'definition "big (n::nat) = (9 < n)"\n',
        'lemma big_mono: "big m \\<Longrightarrow> m < n \\<Longrightarrow> big n"\n',
        "  by (simp add: big_def)\n",
        'lemma assumes "big a" shows "big (Suc a)" using assms\nproof (rule ',
        ("monoD", "big_mono"),
        ')\n  show "a < Suc a" ..\nqed',
    ),
    "a fact less": change(
        'lemma "length (rev xs) = length xs" by ', ("(simp del: length_rev)", "simp")
    ),
    "a stronger method": change(
        r'lemma "(\<exists>x. \<forall>y. R x y) \<Longrightarrow> \<exists>x. R x x" by ',
        ("simp", "auto"),
    ),
    "a method less": change('lemma "rev (rev xs) = xs" by simp', (" (rule refl, simp)", "")),
    "a proof that does not end": change(LOOP, 'lemma "rev (rev xs) = xs" by ', ("forever", "simp")),
    "a new case": change(
        SHAPE,
        "proof (cases s)\n  case Dot\n  thus ?thesis by simp\n next\n  case (Line n)\n",
        "  thus ?thesis by simp (* last *)\n",
        ("", " next\n  case (Box x31 x32)\n  thus ?thesis by simp\n"),
        "qed",
    ),
    "a case that is gone": change(
        SHAPE,
        "proof (induct s)\n  case Dot\n  show ?case by simp\n",
        ("next\n  case (Ring r)\n  show ?case by simp\n", ""),
        "next\n  case (Line n)\n  show ?case by simp\nnext\n  case Box\n  show ?case by simp\nqed",
    ),
    "a renamed case": change(
        SHAPE,
        "proof (induct s)\n  case Dot\n  show ?case by simp\nnext\n  case (",
        ("Stroke", "Line"),
        " n)\n  show ?case by simp\nnext\n  case Box\n  show ?case by simp\nqed",
    ),
    "the terms of an induction": change(
        CUT, "by (induct ", ("ys k", "k ys"), " rule: cut.induct) auto"
    ),
    "the terms of an induction, and its cases by their names": change(
        CUT,
        "proof (induct ",
        ("ys k", "k ys"),
        " rule: cut.induct)\n  case (1 ",
        ("x xs n", "n x xs"),
        ')\n  have "cut (Suc n) (x # xs) = cut n xs" by simp\n',
        "  with 1 show ?case by simp\nqed auto",
    ),
    "the terms of an induction, and a case with names of its own": change(
        CUT,
        "proof (induct ",
        ("ys k", "k ys"),
        " rule: cut.induct)\n  case (1 ",
        ("h t m", "m h t"),
        ')\n  have "cut (Suc m) (h # t) = cut m t" by simp\n',
        "  with 1 show ?case by simp\nqed auto",
    ),
    "the fields of a constructor": change(
        NODE,
        "  case (Node ",
        ("rest n", "n rest"),
        ')\n  have "size rest < size (Node n rest)" by simp\n  show ?case by simp\nqed simp',
    ),
    "the terms of an instance": change(
        'lemma "length (take n xs) = min (length xs) n"\n  by (rule length_take[of ',
        ("xs n", "n xs"),
        "])",
    ),
    "the tuple of a measure, with parts of one type": change(
        GAP, ("(b, a)", "(a, b)"), '. b - a)") auto'
    ),
    "an apply with nothing to do": change(
        'lemma "rev (rev xs) = xs"\n  apply simp\n', ("  apply auto\n  apply blast\n", ""), "  done"
    ),
    "an apply that is missing": change(
        SHAPE, "  apply (cases s)\n   apply simp\n  apply simp\n", ("", "  apply simp\n"), "  done"
    ),
    "an unfinished proof": change(
        'lemma "rev (rev xs) = xs"\n  apply simp', ("", "\n  done"), "\nlemma True .."
    ),
    "a step of a block": change(
        TALLY,
        'lemma "tally (replicate n 2) = 2 * n"\nproof -\n',
        '  have "tally (replicate n k) = k * n" for k ',
        ("by simp", "by (induct n) auto"),
        " (* kept *)\n  then show ?thesis .\nqed",
    ),
    "a step before a hole": change('lemma "wfp R" unfolding ', ("wfP_def", "wfp_def"), " sorry"),
    "Unicode and CRLF": change(
        'lemma "A ⊆ B ⟹ A ∩ C ⊆ B ∧ [] ≠ [B]"\r\n  apply (rule conjI) ― ‹∧›\r\n',
        "  apply fast\r\n",
        ("", "  apply fast\r\n"),
        "  done",
    ),
}


@pytest.mark.parametrize("kind", CHANGES)
async def test_the_change(repair, kind):
    before, after = CHANGES[kind]
    done = await repair(before, proof_timeout=3 if "does not end" in kind else None)
    assert done.body == after
    assert [outcome for _, outcome in done.outcomes] == [
        "partial" if "sorry" in after else "proved"
    ]
    assert done.results[0].replaces in before
    unescaped = [message for message in done.messages if "A build does not read" in message]
    assert (done.messages, len(unescaped)) == (unescaped, "Unicode" in kind)


async def test_smt_without_its_solver_gets_one_that_is_installed_or_metis(repair):
    body = f"{TALLY}{SWAP} by (smt (nosuchsolver) tally_append\n    add.commute)"
    done = await repair(body)
    methods = ("smt (verit)", "smt (z3)", "smt (cvc5)", "metis")
    assert done.body in [body.replace("smt (nosuchsolver)", method) for method in methods]
    assert [outcome for _, outcome in done.outcomes] == ["proved"]


async def test_holes_and_passing_proofs_are_left_alone(repair):
    body = f'{TALLY}{SWAP} sorry\nlemma "tally [] = 0" try_hard\nlemma False oops'
    done = await repair(body)
    assert (done.results, done.body) == ([], body)


async def test_a_hole_is_not_replaced_with_the_block_around_it(repair):
    body = 'lemma "xs @ [] = xs"\nproof -\n  have "xs = []" by simp\n  show ?thesis sorry\nqed'
    done = await repair(body)
    assert done.body == body
    assert "A claim within the proof is false" in done.results[0].message


@pytest.mark.parametrize(
    ("claim", "value"),
    [("area s = 0", "Box"), (r"s \<noteq> Dot \<Longrightarrow> \<exists>n. s = Line n", "Box")],
)
async def test_a_statement_that_has_become_false(repair, claim, value):
    body = f'{SHAPE} by (cases s) auto\nlemma flat: "{claim}" by (cases s) auto'
    done = await repair(body)
    assert (done.outcomes, done.body) == ([("flat", "refuted")], body)
    assert value in done.results[0].counterexample


async def test_no_repair_rests_on_a_lemma_that_has_become_false(repair):
    done = await repair(
        f'{TALLY}lemma wrong: "tally xs = 0" by simp\n'
        'lemma use: "tally [1] = 0" by (simp add: zork)'
    )
    assert done.outcomes == [("wrong", "refuted"), ("use", "refuted")]


async def test_nor_does_a_step_that_passes_once_a_fact_is_dropped(repair):
    done = await repair(
        f'{TALLY}lemma wrong [simp]: "tally xs = 0" by simp\n'
        'lemma use: "tally (rev xs) = 0" by (simp add: zork)'
    )
    assert done.outcomes == [("wrong", "refuted"), ("use", "refuted")]


async def test_one_renaming_serves_the_run_and_importers_see_it(repair):
    done = await repair(
        f"{TALLY}{SWAP} by (simp add: zork)",
        'lemma idle: "rev [] = []" by (simp add: zork)\n'
        'lemma other: "rev [] = []" using zork by simp',
    )
    assert "zork" not in "".join(done.bodies)
    assert done.body.count("tally_append") == 2
    assert done.results[0].renamed == (("zork", "tally_append"),)


async def test_a_mended_declaration_mends_the_proofs_of_importers(repair):
    upper = f"{SWAP} by simp"
    done = await repair(f"{TALLY}declare tally_appen [simp]", upper)
    assert done.outcomes == [(None, "proved")]
    assert done.bodies == [f"{TALLY}declare tally_append [simp]", upper]


async def test_a_declaration_is_not_given_a_name_without_evidence(repair):
    body = f"{TALLY}lemmas unused = zork"
    done = await repair(body)
    assert (done.outcomes, done.body) == ([(None, "exhausted")], body)


async def test_what_a_repair_uncovers_is_repaired_at_its_own_line(repair):
    before, after = change(
        TALLY,
        'lemma "tally (rev xs) = tally xs"\nproof (induct xs rule: ',
        ("list.inducti", "list.induct"),
        ")\n  case Nil\n  show ?case by simp\nnext\n  case Cons\n  then show ?case by ",
        ("simp", "(simp add: tally_append)"),
        "\nqed",
    )
    done = await repair(before)
    assert done.body == after
    assert [site.line for site in done.sites] == [6, 11]


async def test_a_failure_between_a_case_and_the_step_that_it_mends_is_mended_too(repair):
    before, after = change(
        TALLY,
        NODE,
        ("  case (Node rest n)\n", "  case (Node n rest)\n"),
        '  have "tally (xs @ ys) = tally (ys @ xs)" for xs ys by ',
        ("simp", "(simp add: tally_append)"),
        '\n  have "size rest < size (Node n rest)" by simp\n  show ?case by simp\nqed simp',
    )
    done = await repair(before)
    assert (done.body, done.messages) == (after, [])
    assert [outcome for _, outcome in done.outcomes] == ["proved", "proved"]


async def test_no_order_is_taken_that_breaks_a_step_that_passed(repair):
    done = await repair(
        NODE + '  case (Node rest n)\n  have "size rest < size (Node n rest)" by simp\n'
        '  have "rest + 0 = rest" by simp\n  show ?case by simp\nqed simp'
    )
    assert "case (Node n rest)" not in done.body
    assert ([result.label for result in done.results], done.messages) == (["suggested"], [])


async def test_one_repair_may_cover_several_failures(repair):
    done = await repair(
        'lemma "xs @ [] = xs"\n  apply (rule iffD1[of "xs = []"])\n  subgoal by fail\n'
        "  subgoal by fail\n  done"
    )
    assert done.body == 'lemma "xs @ [] = xs"\n  by auto'
    assert [result.script for result in done.results] == ["by auto"] * 2


@pytest.mark.parametrize(
    "cause",
    [
        r"""definition half :: "nat \<Rightarrow> nat" (\<open>\<lozenge>\<close>)
  where "half n = n div True"
definition quarter where "quarter n = half (half n)"
lemma "\<lozenge> 0 = 0" by simp
lemma "quarter 0 = 0" by (simp add: quarter_def)""",
        r"""ML \<open>structure Tool = struct val tac = missing end\<close>
method_setup tool = \<open>Scan.succeed (K (SIMPLE_METHOD Tool.tac))\<close>
lemma True by tool
lemma True by (tactic Tool.tac)""",
    ],
)
async def test_an_error_outside_proofs_is_reported_once(repair, cause):
    done = await repair(
        f'{cause}\nlemma apart: "rev [] = []" by (rule refl)',
        'lemma "quarter 1 = 0" by (simp add: half_def)'
        if "half" in cause
        else "lemma True by tool",
    )
    assert done.outcomes == [(None, "error"), ("apart", "proved")]
    assert done.results[0].message.endswith("3 later errors follow from it")


@pytest.mark.parametrize("statement", ['shows "(twice n = n + n"', 'shws "twice n = n + n"'])
async def test_proofs_that_miss_a_mistyped_theorem_stay_as_they_are(repair, statement):
    done = await repair(
        f"""definition twice :: "nat => nat" where "twice n = 2 * n"
lemma twice_add [simp]: fixes n
  {statement} by (simp add: twice_def)
lemma by_rule: "twice 0 = 0" by simp
lemmas by_name = twice_add
lemma apart: "rev [] = []" by (rule refl)"""
    )
    assert done.outcomes == [("twice_add", "error"), ("apart", "proved")]
    assert done.results[0].message.endswith("2 later errors follow from it")


async def test_a_lemma_that_is_repaired_is_not_called_unproved(repair):
    done = await repair(
        f'{TALLY}lemma rev: "tally (rev xs) = tally xs" by simp\n'
        'lemma "tally (rev (x # xs)) = x + tally xs" by (simp only: rev zork)'
    )
    assert [(r.outcome, r.assumes) for r in done.results] == [("proved", ())] * 2


async def test_a_stored_repair_is_checked_and_used_again(repair):
    before, after = CHANGES["a fact more"]
    first, second = [await repair(before, name="Kept", store=True) for _ in range(2)]
    assert (first.results[0].stored, second.results[0].stored) == (False, True)
    assert second.body == after


async def test_under_a_budget_a_hard_proof_leaves_time_for_what_is_uncovered(repair):
    hard = (
        r'lemma hard: "\<exists>p > (n::nat). \<forall>d. d dvd p \<longrightarrow> d \<in> {1, p}"'
    )
    before, after = CHANGES["a name in declare"]
    done = await repair(f"{before}\n{hard} by simp", budget=RunBudget(20))
    assert done.body.startswith(after)
    assert done.outcomes == [(None, "proved"), ("hard", "timeout")]
    assert "--budget" in done.results[1].message


async def test_a_command_that_failing_ml_would_have_defined_is_no_error_of_its_own(repair):
    ml = r'ML \<open>Outer_Syntax.command \<^command_keyword>\<open>mint\<close> "" gone\<close>'
    using = 'mint coin\nlemma "coin = 1" by (simp add: coin_def)'
    done = await repair(f"{ml}\n{using}", using, keywords='keywords "mint" :: thy_decl ')
    assert done.outcomes == [(None, "error")]
    assert "(gone) has not been declared" in done.sites[0].error
    assert done.messages == []
