import pytest

from isabelle_psl.errors import PslError
from isabelle_psl.theory import Edit, SymbolTable, apply_edits, find_goals, proof_edit

LONG = "subgoal\n  by simp\ndone"


def edited(text, script, **options):
    return apply_edits(text, [proof_edit(text, find_goals(text)[0], script, **options)])


@pytest.mark.parametrize(
    ("before", "script", "after"),
    [
        ("lemma x sorry (* c *)", "by simp", "lemma x by simp (* c *)"),
        ("lemma x\n  try_hard\n  oops\n", "by simp", "lemma x\n  by simp\n"),
        ("lemma x\n  sorry", LONG, "lemma x\n  subgoal\n    by simp\n  done"),
        ("lemma x\r\n\tsorry", LONG, "lemma x\r\n\tsubgoal\r\n\t  by simp\r\n\tdone"),
        ("  have x sorry\n", LONG, "  have x\n    subgoal\n      by simp\n    done\n"),
        ("lemma x\n  using a sorry", LONG, "lemma x\n  using a\n  subgoal\n    by simp\n  done"),
        ("lemma x try_hard (* c *) sorry", "by simp", "lemma x by simp (* c *)"),
        ("lemma x\n  try_hard\n  ― ‹c›\n  sorry", "by simp", "lemma x\n  by simp\n  ― ‹c›"),
        ("lemma x\n  try_hard nitpick oops", "by simp", "lemma x\n  nitpick\n  by simp"),
        ("lemma x find_proof Ors [A]\nlemma y", "by simp", "lemma x by simp\nlemma y"),
    ],
)
def test_a_proof_takes_the_place_of_command_and_hole(before, script, after):
    assert edited(before, script) == after


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("lemma x\n  sorry", "lemma x\n  using a\nproof -\n  show x by simp\nqed"),
        ("lemma x sorry", "lemma x\n  using a\nproof -\n  show x by simp\nqed"),
        (
            " have x\n using b oops",
            " have x\n using b\n using a\n proof -\n   show x by simp\n qed",
        ),
        (
            "lemma x\n  apply m\n  sorry",
            "lemma x\n  apply m\n  using a\n  proof -\n    show x by simp\n  qed",
        ),
    ],
)
def test_proof_and_qed_stand_under_the_keyword_of_their_statement(before, after):
    assert edited(before, "using a\nproof -\n  show x by simp\nqed") == after


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("lemma x sorry", "lemma x\n  defer\n  sorry"),
        ("lemma x\n  try_hard (* c *) oops", "lemma x\n  defer (* c *)\n  oops"),
        ("lemma x\n  try_hard\noops", "lemma x\n  defer\noops"),
        ("lemma x\n  try_hard", "lemma x\n  defer"),
    ],
)
def test_a_partial_script_keeps_the_hole(before, after):
    assert edited(before, "defer", keep_hole=True) == after


def test_edits_apply_in_any_order_but_must_not_overlap():
    assert apply_edits("abcd", [Edit(2, 3, "X"), Edit(0, 1, "YY")]) == "YYbXd"
    with pytest.raises(PslError, match="overlap on line 1"):
        apply_edits("abcd", [Edit(0, 2, ""), Edit(1, 3, "")])


def test_symbols(tmp_path):
    table = tmp_path / "symbols"
    table.write_text(
        "# \\<old> code: 0x002228\n\\<^term>\n\\<and> code: 0x002227 group: logic\n"
        "\\<AA>   code: 0x01d504\n"
    )
    symbols = SymbolTable.load(table)
    escaped = "\\<AA> \\<and>\r\n\\<^term> \\<old> é"
    assert symbols.to_unicode(escaped) == "𝔄 ∧\r\n\\<^term> \\<old> é"
    assert symbols.to_escapes(symbols.to_unicode(escaped)) == escaped
    with pytest.raises(PslError, match="missing"):
        SymbolTable.load(tmp_path / "missing")
