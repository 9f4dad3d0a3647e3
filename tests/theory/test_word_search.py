from hypothesis import given, settings
from hypothesis import strategies as st

from isabelle_psl.theory.outer_syntax import tokens
from isabelle_psl.theory.word_search import common_ends, find_words

WANTED = frozenset({"by", "sorry", ".", "..", "{"})
PIECES = r'by by sorry x . { 1 " (* *) ‹ › ― \<open> \<close> \<alpha> \< > ?'
pieces = st.sampled_from([*PIECES.split(), " ", " by ", "\n", "\nby\n"])
texts = st.lists(pieces, max_size=30).map("".join)


@settings(max_examples=600, derandomize=True, deadline=None)
@given(texts, st.lists(pieces, max_size=2), st.lists(pieces, max_size=2), texts)
def test_reading_only_the_change_finds_what_reading_all_does(before, old, new, after):
    for middle in (old, new):
        text = before + "".join(middle) + after
        assert find_words(text, WANTED) == [t for t in tokens(text) if t.text in WANTED]


def test_common_ends_do_not_overlap():
    assert common_ends("abXcd", "abYYcd") == (2, 2)
    assert common_ends("aa", "aaa") == (2, 0)
    assert common_ends("", "a") == (0, 0)
