"""In the real window: from a mark to a finished proof, by mouse, key and menu."""

import pytest

from tests.jedit.goals import EASY, FALSE, NEEDS_LEMMA, ONTO, TALLY
from tests.jedit.window import OUTPUT, TOOLTIP, java

pytestmark = pytest.mark.isabelle

INSERT_KEY = "ctrl+shift+i"
RULE = r"""definition more :: "nat \<Rightarrow> nat" where "more n = n + 1"
lemma more_small [simp]: "more n > 0" oops (*rule*)
lemma harmless: "more 0 = 1" oops (*harmless*)
"""
# It needs simp to leave the first subgoal open.
FRAGILE = r"""lemma "more n > 0 \<and> True"
apply simp
apply (simp add: more_def)
done"""


def changed(window, before):
    return window.until(lambda: (text := window.text) != before and text)


def offered(window, place):
    """The message, once what follows the goal has been checked."""

    def checked():
        results = (message for message in window.messages(place) if "Proof found" in message)
        return next((message for message in results if "has been checked" not in message), None)

    return window.until(checked)


def test_a_click_in_the_tooltip_leaves_a_proof_in_one_undo_step(window, show):
    show(f"{TALLY}(* \\<A>\\<B> *) {EASY}\n  sorry")
    window.key("ctrl+s")
    before = window.text
    window.hover("so|rry", "Proof found")
    window.click(TOOLTIP, "by (induct")
    assert changed(window, before) == before.replace("sorry", "by (induct xs) auto")
    assert window.checked() == 0
    window.key("ctrl+z")
    window.until(lambda: window.text == before)


def test_a_click_in_the_output_replaces_the_search_command_and_its_hole(window, show):
    show(f"{TALLY}{EASY}\n  try_hard\n  sorry", imports="PSL.PSL")
    before = window.text
    window.message("try_hard", "Proof found")
    window.until(lambda: window.is_marked("try_hard") and window.is_marked("sorry"))
    assert "induct" in window.hover("try|_hard", "Proof found")
    window.key("Escape")
    assert sum("Proof found" in message for message in window.messages("try_hard")) == 1
    window.run('view.getDockableWindowManager().showDockableWindow("isabelle-output")')
    window.go_to("try|_hard")
    window.click(OUTPUT, "by (induct")
    assert changed(window, before) == before.replace("try_hard\n  sorry", "by (induct xs) auto")
    window.run('view.getDockableWindowManager().hideDockableWindow("isabelle-output")')
    assert window.checked() == 0


def test_the_key_inserts_a_partial_proof_indented_and_keeps_its_hole(window, show):
    steps = 'Thens [User "induct xs", User "simp"]'
    body = f"{TALLY}context begin\n    {EASY}\n      find_proof {steps}\n      sorry\nend"
    show(body, imports="PSL.PSL")
    before = window.text
    assert "Left to prove" in window.message("find_proof", "Partial proof found")
    window.go_to("sorry")
    window.key(INSERT_KEY)
    lines = changed(window, before).partition(f"{EASY}\n")[2].splitlines()
    assert [line.strip() for line in lines[:3]] == ["apply (induct xs)", "apply simp", "sorry"]
    assert all(line.startswith(" " * 6) for line in lines[:3])
    assert window.checked() == 0


def test_a_mistake_in_a_strategy_is_still_an_error_of_the_command(window, show):
    show(f"{TALLY}{EASY} find_proof Thens [Autoo] sorry", imports="PSL.PSL")
    window.until(lambda: any(m.startswith("error") for m in window.messages("find_proof")))
    assert "Autoo" in window.message("find_proof", "error")


def test_a_strategy_that_only_isabelle_knows_is_used(window, show):
    path = show("", imports="PSL.PSL", name="Unsaved")
    window.paste("\nend", "strategy Mine = Thens [Dynamic (Induct), Auto, IsSolved]")
    show(f"{TALLY}{EASY} find_proof Mine sorry", imports="Unsaved")
    assert "Mine" not in path.read_text()
    window.message("find_proof", "Proof found")


def test_an_insertion_for_a_text_that_has_changed_is_refused(window, show):
    show(f"{TALLY}{EASY} sorry\n(*below*)")
    window.key("ctrl+s")
    window.message("sorry", "Proof found")
    before, below = window.text, window.offset("(*below*)")
    window.go_to("sorry")
    # In one turn of the editor, so the edit comes before the engine's answer.
    action = 'view.getInputHandler().invokeAction("isabelle-psl.insert")'
    window.run(f'{action}; buffer.insert({below}, "(*new*)")')
    window.says("The text has changed, so nothing was inserted")
    assert window.text == before.replace("(*below*)", "(*new*)(*below*)")


def test_a_proof_that_an_edit_has_spoiled_is_not_inserted(window, show):
    show(f"{TALLY}{EASY} sorry", settings="search_while_typing = false")
    window.key("ctrl+s")
    window.message("sorry", "Proof found")
    window.paste('tally ys|"', " + 1")
    before = window.text
    window.key(INSERT_KEY)
    window.says("Line 4: The")
    window.until(lambda: not window.has_result("sorry"))
    assert window.text == before


def test_invented_lemmas_go_above_the_theorem_in_one_undo_step(window, show):
    show(f"{ONTO}{NEEDS_LEMMA}\n  sorry", settings="timeout = 120")
    before = window.text
    window.key("ctrl+s")
    window.hover("so|rry", "lemmas above")
    window.click(TOOLTIP, "lemmas above")
    above, _, proof = changed(window, before).partition("theorem reversal")
    assert "\nlemma " in above and "sorry" not in proof and "have" not in proof
    assert "\\<" not in above + proof
    assert window.checked() == 0
    window.key("ctrl+z")
    window.until(lambda: window.text == before)


def test_a_click_inserts_the_outline_of_a_goal_without_proof(window, show):
    strategy = """strategy = 'Best [Thens [Simp, IsSolved], User "induct n"]'\nmax_depth = 1"""
    show('lemma "n * n \\<le> (3::nat) ^ n"\n  sorry', settings=strategy)
    window.key("ctrl+s")
    before = window.text
    window.hover("so|rry", "but an outline")
    window.click(TOOLTIP, "proof (induct n)")
    assert "case (Suc n)\n  show ?case sorry\nqed" in changed(window, before)
    assert window.checked() == 0


def test_the_menu_inserts_all_proofs_in_one_undo_step(window, show):
    show(f'{TALLY}{EASY} sorry\n{FALSE} oops\nlemma "tally [0] = 0" oops\nlemma "True" sorry')
    before = window.text
    window.key("ctrl+s")
    window.says("3 proved, 1 refuted")
    menu = 'menuNamed("PSL")'
    window.xdotool("mousemove", *window.run(f"middleOf({menu})").split(), "click", 1)
    window.until(lambda: window.holds(f"{menu}.isPopupMenuVisible()"))
    assert [window.run(f"{menu}.getItem({n}).getText()") for n in range(7)] == [
        "Search for a Proof",
        "Improve This Proof",
        "Insert Proof",
        "Insert Proof, with Lemmas Above",
        "Insert Outline",
        "Insert All Proofs",
        "Stop Searching",
    ]
    window.xdotool("mousemove", *window.run(f"middleOf({menu}.getItem(5))").split(), "click", 1)
    after = changed(window, before)
    assert (after.count("sorry"), after.count("oops"), window.checked()) == (0, 1, 0)
    window.key("ctrl+z")
    window.until(lambda: window.text == before)


def test_an_action_takes_a_shortcut_and_our_key_yields_to_any_other(window, show):
    show(f"{TALLY}{EASY} sorry")
    keymap, binding = (
        "jEdit.getKeymapManager().getKeymap()",
        "jEdit.getInputHandler().getKeyBinding",
    )

    def assign(action, key):
        window.run(f"{keymap}.setShortcut({java(action + '.shortcut')}, {key})")
        window.run(f"{keymap}.save(); jEdit.propertiesChanged()")

    assign("isabelle-psl.prove", '"F7"')
    assign("select-all", '"CS+i"')
    window.go_to("sorry")
    window.key("F7")
    window.message("sorry", "Proof found")
    assert window.run(f'{binding}("CS+i")') == "select-all"
    assert window.holds('menuNamed("PSL") != null')
    assign("select-all", '"C+a"')
    window.until(lambda: window.run(f'{binding}("CS+i")') == "isabelle-psl.insert")


def test_a_proof_for_oops_that_breaks_a_later_one_is_not_offered(window, show):
    show(RULE + FRAGILE)
    before = window.text
    window.key("ctrl+s")
    assert ".thy:7: " in window.message("oops (*rule*)", "it would break")
    assert "break" not in offered(window, "oops (*harmless*)")
    window.go_to("oops (*rule*)")
    window.key(INSERT_KEY)
    window.says("it would break")
    assert window.text == before
    window.act("isabelle-psl.insert-all")
    after = changed(window, before)
    assert "oops (*rule*)" in after and "oops (*harmless*)" not in after
    assert window.checked() == 0


def test_an_offer_for_oops_follows_the_text_below_it(window, show):
    show(RULE + "(*below*)")
    window.key("ctrl+s")
    assert "break" not in offered(window, "oops (*rule*)")
    window.paste("(*below*)", FRAGILE)
    window.message("oops (*rule*)", "it would break")


def test_a_proof_for_oops_that_breaks_an_importer_is_not_offered(window, show, tmp_path):
    (tmp_path / "Middle.thy").write_text("theory Middle imports Low Complex_Main begin end")
    (tmp_path / "High.thy").write_text(f"theory High imports Middle begin\n{FRAGILE}\nend")
    show(RULE, name="Low")
    window.key("ctrl+s")
    assert "High.thy:4: " in window.message("oops (*rule*)", "it would break")
    assert "break" not in offered(window, "oops (*harmless*)")


def test_an_importer_with_a_library_that_is_not_loaded_has_to_be_opened(window, show, tmp_path):
    importer = tmp_path / "Wide.thy"
    importer.write_text('theory Wide imports Narrow "HOL-Library.Phantom_Type" begin end')
    path = show('lemma "rev [] = []" oops', name="Narrow")
    window.key("ctrl+s")
    assert "Wide.thy:1: " in window.message("oops", "is not loaded")
    window.open(importer)
    window.checked()
    window.open(path)
    window.until(lambda: "not loaded" not in offered(window, "oops"))


def test_a_proof_that_fixes_a_statement_is_not_offered_if_a_use_breaks(window, show):
    show(r"""schematic_goal long: "(1::nat) \<le> ?n \<and> True"
      apply (rule conjI) sorry
    lemma "(1::nat) \<le> 77 \<and> True" by (rule long)""")
    window.key("ctrl+s")
    assert ".thy:4: " in window.message("sorry", "it would break")


def test_a_step_in_a_locale_of_a_file_that_was_never_saved(window, tmp_path):
    window.open(tmp_path / "Fresh.thy")
    window.type(
        'theory Fresh imports Main begin \nlocale l = fixes f :: "nat list" assumes a: "f = []" \n'
        'lemma (in l) "rev f = f" proof - \nhave "length f = 0" sorry '
    )
    before = window.text
    window.message("sorry", "Proof found")
    window.key(INSERT_KEY)
    assert "sorry" not in changed(window, before) and window.checked() == 0


def test_a_locked_buffer_stays_as_it_is(window, show):
    show(f"{TALLY}{EASY} sorry")
    window.key("ctrl+s")
    window.says("1 proved")
    window.run("buffer.setLocked(true)")
    window.act("isabelle-psl.insert-all")
    window.says("This buffer is locked")
    assert "sorry" in window.text


def test_write_on_save_puts_the_proofs_in(window, show):
    show(f"{TALLY}{EASY} sorry", settings="write_on_save = true")
    before = window.text
    window.key("ctrl+s")
    assert changed(window, before) == before.replace("sorry", "by (induct xs) auto")
