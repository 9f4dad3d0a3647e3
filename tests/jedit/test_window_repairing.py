"""In the real window: a failing proof gets a message and a click, like a hole."""

import pytest

from tests.jedit.goals import EASY, TALLY
from tests.jedit.window import TOOLTIP

pytestmark = pytest.mark.isabelle

PARTS = 'lemma parts: "tally (xs @ ys) = tally xs + tally ys" by (induct xs) auto'
SWAP = 'lemma "tally (xs @ ys) = tally (ys @ xs)"'


def test_a_save_repairs_what_is_red_and_a_click_mends_it(window, show):
    show(
        f'{TALLY}{PARTS}\nlemma both: "tally [] = 0 \\<and> tally [1] = 1"\n'
        f"  apply (rule conjI)\n  apply simp\n  done\n{SWAP} using both by (simp add: partz)"
    )
    window.key("ctrl+s")
    window.says("2 proved")
    before = window.text
    window.hover("do|ne", "Repair found")
    window.click(TOOLTIP, "apply simp")
    window.until(lambda: window.text == before.replace("done", "apply simp\n  done"))
    window.message("by (simp add: partz)", "by (simp add: parts)")
    window.go_to("|partz")
    window.act("isabelle-psl.insert")
    window.until(lambda: "using both by (simp add: parts)" in window.text)
    assert window.checked() == 0


def test_the_failing_proof_at_the_caret_is_searched_when_typing_pauses(window, show):
    show(f"{TALLY}lemma False by blast\n{EASY}\n  (*here*)")
    window.paste("|(*here*)", "by simp ")
    window.message("by simp (*here*)", "by (induct xs) auto")
    assert not window.has_result("by blast")


def test_the_action_takes_up_a_theorem_without_a_hole(window, show):
    show(f"{TALLY}{PARTS}\n{SWAP} by simp (*this*)", settings="search_while_typing = false")
    window.go_to("|(*this*)")
    window.act("isabelle-psl.prove")
    window.message("by simp (*this*)", "by (simp add: parts)")


def test_the_proof_at_the_caret_is_improved_when_that_is_asked_for(window, show):
    script = "apply (induct xs)\n   apply simp\n  apply simp\n  done"
    show(f"{TALLY}{PARTS.partition(' by ')[0]}\n  {script}")
    before = window.text
    window.go_to("|done")
    window.act("isabelle-psl.improve")
    window.hover("ap|ply (induct", "Improvement found")
    window.click(TOOLTIP, "by (induct xs) simp_all")
    window.until(lambda: window.text == before.replace(script, "by (induct xs) simp_all"))
    assert window.checked() == 0
