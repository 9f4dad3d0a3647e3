import pytest

from isabelle_psl.proving.improve.steps import is_fit_for_speed


@pytest.mark.parametrize(
    ("new", "is_fit"),
    [
        ("by (simp only: a)", True),
        ('proof unfold_locales\n  show "P"\n    by (intro a) auto\nqed', False),
        ('proof\n  show "P" by (intro a) auto\n  show "Q" by simp\nqed', True),
        ("apply simp\n" * 10 + "done", False),
    ],
)
def test_what_may_replace_a_slow_step(new, is_fit):
    assert is_fit_for_speed("by (intro a)\n  auto", new) == is_fit
