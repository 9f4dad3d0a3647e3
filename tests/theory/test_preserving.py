"""What an edit may do to a text, whoever has made it."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from isabelle_psl.theory import Edit, apply_edits, find_goals, proof_edit
from isabelle_psl.theory.edits import composed, moved_past
from isabelle_psl.theory.preserving import Licence, licence_at, loss_by

HEADER = "theory T imports Main begin\n"
RENAMED = Licence(renamings={"old": "new"})
CASES = (
    "lemma a: P proof (cases x) case A show ?thesis .. «next case B have Q .. show ?thesis ..→» qed"
)


def loss(marked, licence=None):
    """«old→new» is an edit."""
    text, edits = HEADER, []
    for plain, old, new in re.findall(r"([^«]*)(?:«(.*?)→(.*?)»|$)", marked, re.DOTALL):
        text += plain + old
        edits += [Edit(len(text) - len(old), len(text), new)] * bool(old or new)
    return loss_by(edits, f"{text}\nend", (), licence or Licence())


@pytest.mark.parametrize(
    ("marked", "licence"),
    [
        ("lemma a: P «by simp→by (induct x) auto» lemma b: Q ..", None),
        ("lemma a: P «by simp (* c *)→proof - show ?thesis .. qed (* c *)»", None),
        ('lemma a: P proof - have "Q" «by simp→by auto» show P sorry qed', None),
        ("lemma a: P by «%invisible simp→%invisible auto»", None),
        ("lemma a: P «apply simp txt ‹x› done→txt ‹x› by auto»", None),
        ("lemma a: P by «(simp add: domain)→simp»", None),
        ("lemma a: P «by simp→by auto»\n\nlemam b: Q ..", None),
        ("lemmas a = «old→new»[of 1] and b = «old→new»", RENAMED),
        ("declare «old→new» [simp]", RENAMED),
        ("text ‹The old way: @{thm [source] «old→new»}›", RENAMED),
        ("lemma a: P unfolding «old→new» sorry", RENAMED),
        ("schematic_goal a: P by (simp add: «old→new»)", RENAMED),
        ('schematic_goal a: P proof - have "Q" «by simp→by auto» show P .. qed', None),
        (CASES, Licence(drops_case=True)),
    ],
)
def test_it_passes(marked, licence):
    assert loss(marked, licence) is None


@pytest.mark.parametrize(
    ("marked", "licence", "reason"),
    [
        ('lemma a: «"P"→"Q"» by simp', None, 'outside proofs, on line 2: lemma a: "P"'),
        ("lemma a: P «by simp\n\nlemam b: Q by simp→by auto»", None, "line 4: lemam b"),
        ("lemma a: P «by simp\nedn→by simp»", None, "edn"),
        ("lemma a: P «using x\n\nSome prose\nby simp→by simp»", None, "Some prose"),
        ("lemma a: P «by simp so it is→by simp»", None, "it is"),
        ('lemma a: P «by (cases "x) simp\nlemma b: "Q" by simp→by auto»', None, "outside proofs"),
        ("lemma a: P «by (simp add: x\n  defintion y→by auto»", None, "outside proofs"),
        ("lemmas a = «old→other»", RENAMED, "outside proofs"),
        ("lemmas «old→new» = x", RENAMED, "outside proofs"),
        ('definition d :: «old→new» where "d = x"', RENAMED, "outside proofs"),
        ('lemma "«old→new»" ..', RENAMED, "outside proofs"),
        ("text ‹The «old→new» way: @{thm «old→new»}›", RENAMED, "a remark"),
        ("lemma a: P «apply simp txt ‹x› done→by auto»", None, "a remark"),
        ("lemma a: P «nitpick by simp→by auto»", None, "a remark"),
        ("lemma a: P by «(simp (* c *))→auto»", None, "a comment: (* c *)"),
        ("lemma a: P «by simp \\<comment> ‹c›→by auto»", None, "a comment"),
        ("lemma a: P «by %invisible simp→by auto»", None, "a tag: %invisible"),
        ("lemma a: P «subgoal \\<proof> done→by auto»", None, "a step"),
        ("lemma a: P «oops→by auto»", None, "a hole"),
        ("lemma a: P «apply rule →»sorry", None, "still has a hole"),
        ("lemma a: P «proof (rule x)→proof rule» have Q .. oops", None, "still has a hole"),
        (
            'lemma a: P «proof - have "Q" .. show P .. qed→by auto»',
            None,
            'a claim, on line 2: have "Q"',
        ),
        (CASES, None, "a claim"),
        (
            CASES.replace("..→", "..→next case C show ?thesis .."),
            Licence(drops_case=True),
            "a claim",
        ),
        ("schematic_goal a: P by «(simp add: old)→simp»", None, "schematic"),
        ("schematic_goal a: P «→apply rule »by simp", None, "schematic"),
        ("lemma a: P «by simp→sorry»", None, "add a hole"),
        ("lemma a: P by «simp→simp axiomatization where f: False»", None, "add something"),
        ("lemma a: P by «simp→simp (*» lemma b: Q ..", None, "open"),
        ("lemma a: P by «simp →auto»lemma b: Q ..", None, "outside proofs"),
    ],
)
def test_it_is_refused(marked, licence, reason):
    assert reason in loss(marked, licence)


def test_the_header_stays():
    assert loss_by([Edit(17, 21, "Pure")], HEADER, (), Licence()) == "change the header"


def test_only_the_hole_that_was_asked_for_is_filled():
    text = f"{HEADER}lemma P subgoal sorry try_hard sorry end"
    first, second = find_goals(text)
    edit = proof_edit(text, second, "by simp")
    assert loss_by([edit], text, (), licence_at(second)) is None
    assert "a hole" in loss_by([edit], text, (), licence_at(first))


@pytest.mark.parametrize(
    ("hole", "script", "keeps", "expected"),
    [
        ("sorry %invisible", "by auto", False, "by %invisible auto"),
        ('sorry%a %"b c"', "proof -\nqed", False, 'proof %a %"b c" -\nqed'),
        ("sorry %invisible", "apply rule", True, "apply rule\nsorry %invisible"),
    ],
)
def test_a_tag_follows_the_keyword(hole, script, keeps, expected):
    text = f"lemma P\n{hole}\nend"
    edit = proof_edit(text, find_goals(text)[0], script, keep_hole=keeps)
    assert apply_edits(text, [edit]) == f"lemma P\n{expected}\nend"


@st.composite
def edits_of(draw, text):
    cuts = sorted(draw(st.sets(st.integers(0, len(text)), max_size=6)))
    return [
        Edit(a, b, draw(st.text("XY", max_size=4)))
        for a, b in zip(cuts[::2], cuts[1::2], strict=False)
    ]


@given(st.data())
def test_composed_edits_do_what_both_do(data):
    text = "abcdefghijklmnop"
    first = data.draw(edits_of(text))
    second = data.draw(edits_of(middle := apply_edits(text, first)))
    assert apply_edits(text, composed(text, first, second)) == apply_edits(middle, second)


def test_edits_move_past_others_and_give_way_to_those_in_their_place():
    made = [Edit(0, 1, "long"), Edit(4, 6, "")]
    edits = [Edit(2, 3, "x"), Edit(5, 7, "y"), Edit(8, 9, "z")]
    assert moved_past(edits, made) == [Edit(5, 6, "x"), Edit(9, 10, "z")]
