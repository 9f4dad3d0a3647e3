"""In the real window: why a strategy fails, and the block around a false claim."""

import pytest

from tests.jedit.goals import EASY, TALLY
from tests.jedit.window import TOOLTIP

pytestmark = pytest.mark.isabelle


def test_the_tooltip_of_a_failed_strategy_has_its_tree(window, show):
    strategy = 'Thens [User "induct xs", Simp, Blast]'
    show(f"{TALLY}{EASY}\n  find_proof {strategy} oops", imports='Main "PSL.PSL"')
    window.go_to("|find_proof")
    window.act("isabelle-psl.prove")
    assert "| Blast" in window.message("find_proof", "It got furthest with")
    window.hover("find_|proof", "There `apply blast` fails")


def test_a_click_replaces_the_block_around_a_false_claim(window, show):
    block = 'proof -\n  have "xs = []" sorry\n  then show ?thesis by simp\nqed'
    show(f"{TALLY}{EASY}\n{block}")
    before = window.text
    window.go_to("|sorry")
    window.act("isabelle-psl.prove")
    window.hover("so|rry", "The block around it")
    window.click(TOOLTIP, "by (induct xs) auto")
    window.until(lambda: window.text == before.replace(block, "by (induct xs) auto"))
    assert window.checked() == 0
