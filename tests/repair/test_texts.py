"""The changes of text that a repair tries, without Isabelle."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from isabelle_psl.porting.news import News
from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.repair.changes import tweaks
from isabelle_psl.proving.repair.changes.layout import removed, replaced
from isabelle_psl.proving.repair.changes.names import uncited_theorems
from isabelle_psl.proving.repair.changes.orders import in_another_order, orders
from isabelle_psl.proving.repair.changes.scripts import LastCall, as_steps, last_call
from isabelle_psl.theory import Edit, SymbolTable, apply_edits
from isabelle_psl.theory.edits import offset_before, widest
from isabelle_psl.theory.offsets import Offsets, for_isabelle

SYMBOLS = SymbolTable({"\\<and>": "∧"})
NEWS = """New in B
* Renamed lemmas:
    mid_name[simp] ~> new_name[simp]
    blend ~> mix

* Lemma left_over renamed to right_over. Theorems "up" and "down" in class "c" have been
renamed to "c.up" and "c.down".

New in A
* old_name ~> mid_name

* new_name ~> ancient_detour
"""


def command(text):
    return text, Span(0, 1, text, text.split()[0], "qed")


@pytest.mark.parametrize(
    ("text", "fewer"),
    [
        ("by (simp add: a)", ["by simp"]),
        (
            "by (metis (no_types) a b(2))",
            ["by (metis (no_types) b(2))", "by (metis (no_types) a)", "by (metis (no_types) a b)"],
        ),
        ("by (auto simp add: a\n  intro!: b)", ["by (auto\n  intro!: b)", "by (auto simp add: a)"]),
        (
            "by (induct x) (simp add: a (* why *) b)",
            ["by (induct x) (simp add: (* why *) b)", "by (induct x) (simp add: a (* why *))"],
        ),
        ("by (induct x arbitrary: y) simp", []),
        ("with a", ["then"]),
        ("using ** ‹x = y›", ["using ‹x = y›", "using **", "using * ‹x = y›"]),
    ],
)
def test_a_fact_less(text, fewer):
    assert list(tweaks.with_a_fact_less(*command(text))) == fewer


@pytest.mark.parametrize(
    ("text", "more"),
    [
        ("by simp", "by (simp add: f)"),
        ("by (cases x) auto+", "by (cases x) (auto simp: f)+"),
        (
            "apply (rule r, auto simp add: a split: s)",
            "apply (rule r, auto simp add: a f split: s)",
        ),
        ("by (metis a)", "by (metis a f)"),
        ("by blast", "using f by blast"),
    ],
)
def test_a_fact_more(text, more):
    assert next(tweaks.with_names(*command(text), ["f"])) == more


@pytest.mark.parametrize(
    ("text", "other"),
    [
        ("by (simp add: a del: b split: c)", "by (auto simp add: a simp del: b split: c)"),
        ("by (auto simp: a)", "by (fastforce simp: a)+"),
        ("by (auto simp: a)", "by (simp add: a)"),
        ("by (smt (z3) a b)", "by (smt (verit) a b)"),
        ("by (smt (z3) a b)", "using a b by linarith"),
        ("by (auto; smt a)", "by (auto; metis a)"),
    ],
)
def test_another_method(text, other):
    assert other in tweaks.with_a_stronger_method(*command(text))


@pytest.mark.parametrize(
    ("text", "others"),
    [
        ('by (induct x "f y" rule: g.induct) auto', ['by (induct "f y" x rule: g.induct) auto']),
        ("apply (induct_tac x (* why *) y)", ["apply (induct_tac y (* why *) x)"]),
        ("apply (rename_tac x y)", ["apply (rename_tac y x)"]),
        ("subgoal premises p for x y", ["subgoal premises p for y x"]),
        ("by (induct x and y)", []),
        ("by (cases ‹(f (a, b), c)› rule: r)", ["by (cases ‹(c, f (a, b))› rule: r)"]),
        (
            'by (relation "measure (λ(a, (b, c)). a)")',
            ['by (relation "measure (λ((b, c), a). a)")'],
        ),
        ('by (relation "measure (size o fst)")', ['by (relation "measure (size o snd)")']),
        ("using f[of a]", ["using f[of _ a]"]),
        ("using f[of _ a]", ["using f[of a _]", "using f[of _ _ a]"]),
        (
            "using f[of a[of b]",
            ["using f[of _ a[of b]", "using f[of a[of _ b]", "using f[of _ a[of _ b]"],
        ),
        (
            "from y[unfolded f(2)[of a, symmetric]] f(1)[of b]",
            ["from y[unfolded f(2)[of _ a, symmetric]] f(1)[of _ b]"],
        ),
        (
            "with f[of a] g[of b]",
            ["with f[of _ a] g[of b]", "with f[of a] g[of _ b]", "with f[of _ a] g[of _ b]"],
        ),
    ],
)
def test_another_order(text, others):
    assert set(in_another_order(*command(text))) == set(others)


def test_the_orders_of_a_list():
    assert orders(3) == [(1, 0, 2), (0, 2, 1), (1, 2, 0), (2, 0, 1), (2, 1, 0)]
    assert (2, 3, 0, 1) in orders(4)
    assert all(sorted(order) == [*range(500)] for order in orders(500))


WORDS = [*"()[]:a,+*1", "simp", "add", "of", "induct", "relation", '"(a,b)"', '"λ(,a).fst"']


@given(st.lists(st.sampled_from(WORDS)))
def test_no_text_makes_a_change_fail(words):
    text, span = command(" ".join(["by", *words]))
    for change in (
        tweaks.with_a_fact_less,
        tweaks.with_a_method_less,
        tweaks.with_a_stronger_method,
        in_another_order,
    ):
        assert all("by" in new for new in change(text, span))


def test_no_comment_is_lost():
    text = "  apply (a (* one *))\r\n  done ― ‹two›\r\n"
    assert replaced(text, 2, len(text) - 2, "by b") == "  by b\r\n  (* one *)\r\n  ― ‹two›\r\n"
    assert removed(text, 2, 21) == "  (* one *)\r\n  done ― ‹two›\r\n"


@pytest.mark.parametrize(
    ("script", "steps"),
    [
        ("using a by (induct x) auto", ["using a apply (induct x)", "apply auto"]),
        ("apply a\ndone", ["apply a"]),
        ("proof -\nqed", None),
    ],
)
def test_a_script_without_its_end(script, steps):
    assert as_steps(script) == steps


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("old_name", ["mid_name", "new_name"]),
        ("left_over", ["right_over"]),
        ("down", ["c.down"]),
        ("blend_def", ["mix_def"]),
        ("List.mid_name", ["new_name"]),
        ("own.blend", []),
    ],
)
def test_renamings_in_news(old, new):
    assert News(NEWS).successors(old) == new


def test_a_renamed_lemma_has_no_uses_yet():
    text = "lemma used: A lemma fresh [simp]: B using T.used lemma here: C"
    assert uncited_theorems(text, text.index("lemma here")) == ["fresh"]


@given(st.lists(st.sampled_from(["a", "∧", "é", "\r\n", "\n"])))
def test_offsets_lead_to_the_same_place_and_back(pieces):
    offsets = Offsets("".join(pieces), SYMBOLS)
    for above in ("".join(pieces[:count]) for count in range(len(pieces) + 1)):
        assert offsets.seen(len(above)) == len(for_isabelle(above, SYMBOLS))
        assert offsets.written(offsets.seen(len(above))) == len(above)


def test_the_wider_of_two_edits_is_made_and_offsets_lead_back():
    edits = widest([Edit(3, 4, "x"), Edit(2, 5, "y"), Edit(0, 1, "zz")])
    assert apply_edits("abcdefg", edits) == "zzbyfg"
    assert [offset_before(edits, offset) for offset in range(6)] == [0, 0, 1, 2, 5, 6]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("by smt", LastCall("smt", [], 0)),
        ("apply (smt (z3) a)", LastCall("smt", [], None)),
        ("apply (metis a)+", LastCall("metis", [], 0)),
        ("by (cases x) (smt a)", LastCall("smt", ["apply (cases x)"], 0)),
        ("apply (simp add: b(1), smt a)", LastCall("smt", ["apply (simp add: b(1))"], None)),
        ("apply (auto; smt a)", LastCall("smt", ["apply auto[1]"], 2)),
        ("apply (auto | smt a)", None),
        ("apply (rule, (auto, smt a))", None),
        ("by (smt a) -", None),
        ("using a", None),
    ],
)
def test_the_last_method_of_a_step_on_three_subgoals(text, expected):
    assert last_call(*command(text), 3) == expected
