"""What `repair` leaves as it is, and what it does not call proved."""

import pytest

from tests.repair.test_on_isabelle import SWAP, TALLY

pytestmark = pytest.mark.isabelle

TRUE = 'lemma "rev (rev xs) = xs"'
LEFT_ALONE = {
    "an open quote": (
        f'{TRUE} by (cases "xs) simp\n\nlemma b: "x = x" by simp',
        [(2, "error", "A quote is missing")],
    ),
    "misspelt commands, and what they would have declared": (
        f'{TRUE} by simp\n\ndefintion one :: nat where "one = 1"\n'
        'lemma "one = 1" by (simp add: one_def)\n\ntheorme t: True\n  by simp',
        [(4, "error", '"definition"'), (7, "error", '"theorem"')],
    ),
    "a type that is gone": (
        "datatype t = A\nconsts c :: Other.t",
        [(3, "error", "Undefined type")],
    ),
    "a name that is merely alike": (
        f"{TALLY}lemmas a = tally_appen\ntext \\<open>@{{thm tally_apend}}\\<close>",
        [(5, "suggested", "Nothing shows"), (6, "suggested", "Nothing shows")],
    ),
    "a name that any fact would do for": (
        f'{TALLY}lemmas a = tally_appen[OF TrueI]\nlemmas b = tally_apend[of _ "[]"]\n'
        "lemma True using b by simp",
        [(5, "exhausted", "Nothing shows"), (6, "suggested", "Nothing shows")],
    ),
    "a schematic theorem": (
        'definition "two = (2::nat)"\nschematic_goal "two + 0 = ?n" by (simp add: pair_def)',
        [(3, "suggested", "schematic")],
    ),
    "a false lemma with sorry": (
        'lemma "xs = []"\n  apply (rule conjI)\n  sorry',
        [(3, "error", "leads to a hole")],
    ),
    "a false lemma with oops": (
        'lemma "xs = []"\nproof (rule zork)\n  oops',
        [(3, "error", "leads to a hole")],
    ),
    "a guess before a hole": (
        f'{TALLY}lemma "tally (xs @ ys) = 7" unfolding tally_appen sorry',
        [(5, "suggested", "Nothing shows")],
    ),
    "a mistyped claim": (
        f'{TRUE}\nproof -\n  have "xs = (" by simp\n  show ?thesis by simp\nqed',
        [(4, "suggested", "a claim")],
    ),
    "false claims": (
        f'{TRUE}\nproof -\n  have "xs = []" by simp\n  have "xs = [x]" by simp\n'
        "  show ?thesis by simp\nqed",
        [(4, "suggested", "is false"), (5, "suggested", "is false")],
    ),
    "a show that fits no goal": (
        f'{TRUE}\nproof -\n  have True sorry\n  show "xs = xs" by simp\nqed',
        [(5, "error", "in a claim")],
    ),
    "a mistyped case with a plan": (
        f"{TRUE}\nproof (induct xs)\n  case Nil\n  have True sorry\n  show ?cas by simp\nqed simp",
        [(6, "error", "in a claim")],
    ),
    "an error in a comment": (
        f"{TRUE} by simp \\<comment> \\<open>@{{thm zork}}\\<close>",
        [(2, "error", "zork")],
    ),
    "a renaming that breaks a later proof": (
        'declare wfP_def [simp]\nlemma "wfp R \\<and> True" apply simp apply (unfold wfp_def) oops',
        [(2, "suggested", "would break")],
    ),
}


@pytest.mark.parametrize("kind", LEFT_ALONE)
async def test_nothing_is_written(repair, kind):
    body, expected = LEFT_ALONE[kind]
    done = await repair(body)
    found = sorted(zip(done.sites, done.results, strict=True), key=lambda pair: pair[0].line)
    assert done.body == body
    assert [(site.line, result.label) for site, result in found] == [e[:2] for e in expected]
    for (site, result), (*_, words) in zip(found, expected, strict=True):
        assert words in " ".join([site.error, result.message, *result.notes()])


async def test_remarks_and_tags_stay(repair):
    done = await repair(
        f"{TRUE} by %invisible (rule (* a *) conjI, fail)\n"
        f"{TRUE}\n  apply (rule conjI) (* b *)\n  txt \\<open>c\\<close>\n  apply fail\n  done"
    )
    assert [result.label for result in done.results] == ["proved"] * 2
    assert all(
        kept in done.body for kept in ("by %invisible ", "(* a *)", "(* b *)", "txt \\<open>c")
    )


async def test_a_later_repair_bears_out_a_name_in_prose_and_english_stays(repair):
    prose = r"text \<open>The zork is @{thm zork}.\<close>"
    done = await repair(f"{TALLY}{prose}\n{SWAP} by (simp add: zork)")
    assert r"The zork is @{thm tally_append}." in done.body
    assert [result.label for result in done.results] == ["proved"] * 2


async def test_a_step_is_mended_in_a_theorem_with_a_hole_which_is_not_proved(repair):
    body = "lemma False\nproof -\n  have True by (simp add: zork)\n  show False sorry\nqed"
    done = await repair(body)
    assert (done.body, done.outcomes) == (
        body.replace("(simp add: zork)", "simp"),
        [(None, "partial")],
    )


@pytest.mark.parametrize(
    "proof",
    [
        "by %invisible (simp add: zork)",
        r"apply (simp add: zork) txt \<open>x\<close> done",
        "including lattice_syntax by (simp add: zork)",
        "apply (simp only: wrong) apply (simp add: zork)? done",
    ],
)
async def test_a_proof_is_vetted_whatever_commands_it_has(repair, proof):
    done = await repair(
        f'{TALLY}lemma wrong [simp]: "tally xs = 0" sorry\nlemma "tally (rev xs) = 0" {proof}'
    )
    assert [result.label for result in done.results] == ["refuted"]


async def test_a_repaired_namesake_does_not_clear_a_lemma_with_sorry(repair):
    done = await repair(
        'definition "f = (0::nat)" locale l begin lemma zero: True by (simp add: zork) end',
        'lemma zero: "f = 0" sorry\nlemma "f + f = 0" by (simp add: zero zork)',
    )
    assert [result.assumes for result in done.results] == [(), ("zero",)]


async def test_what_a_repaired_lemma_assumes_is_assumed_by_its_uses(repair):
    done = await repair(
        'definition "f = (0::nat)" lemma gap: "f = 0" sorry\n'
        'lemma one: "f + 1 = 1" by (simp add: gap zork)\n'
        'lemma "f + 1 = 1" by (simp only: one zork)'
    )
    assert [result.assumes for result in done.results] == [("gap",), ("gap",)]
