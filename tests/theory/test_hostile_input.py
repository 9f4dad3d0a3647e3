"""Limits, fuzzing, and texts so long that a quadratic reading of them would take hours."""

import codecs
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.theory import (
    analyse,
    blank_psl,
    find_commands,
    find_goals,
    parse_header,
    read_source,
    write_source,
)
from isabelle_psl.theory.outer_syntax import tokens
from isabelle_psl.theory.sessions import nearest_sessions, parse_root
from isabelle_psl.theory.source import MAX_ENCLOSURE_DEPTH, MAX_FILE_BYTES

HEADER = "theory T imports Main begin\n"
LONG = 900_000


def soup(words):
    pieces = st.sampled_from(words.split()) | st.text(max_size=3)
    gaps = st.sampled_from(["", " ", " ", " ", "\n", "\r\n", "\r", "\t"])
    return st.lists(st.tuples(pieces, gaps).map("".join), max_size=30).map("".join)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("hostile")


@pytest.mark.parametrize(
    ("opening", "closing"), [("(*", "*)"), ("‹", "›"), ("\\<open>", "\\<close>")]
)
def test_the_limit_on_nesting(tmp_path, opening, closing):
    file, depth = tmp_path / "T.thy", MAX_ENCLOSURE_DEPTH
    file.write_text(f"{HEADER}{opening * depth} oops {closing * depth} {opening}{closing} sorry")
    assert [site.hole for site in find_goals(read_source(file).text)] == ["sorry"]
    file.write_text(HEADER + opening * LONG)
    with pytest.raises(PslError, match=f"T.thy:2:{len(opening) * depth + 1}: .* 1,000 levels"):
        read_source(file)


@pytest.mark.parametrize("name", ["T.thy", "ROOT"])
def test_the_limit_on_size(tmp_path, name):
    with (tmp_path / name).open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(PslError, match=f"{name}: larger than the limit of 64 MiB"):
        nearest_sessions(tmp_path) if name == "ROOT" else read_source(tmp_path / name)


@pytest.mark.parametrize("unit", ["?", "'", "1", "@", "_", "a.", "\\<", "― ", " ", "(**)", '"\\""'])
def test_a_long_run_in_a_theory(unit):
    text = f"{HEADER}term {unit * (LONG // len(unit))}x\nlemma a: x try_hard sorry"
    assert [(site.line, site.name) for site in find_goals(text)] == [(3, "a")]


def test_many_holes_after_a_long_statement():
    sites = find_goals(f"{HEADER}lemma a {'(**)' * 100_000}: x{' sorry' * 50_000}")
    assert [site.name for site in sites] == ["a"] * 50_000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("strategy A = User <" + "-" * LONG, "This < is never closed"),
        ("strategy A = " + "<a>" * (LONG // 3), "Expected a strategy"),
        ("strategy A = (*\n" * 50_000, "This (* is never closed"),
        ("strategy A = <‹\n" * 50_000, "This < is never closed"),
        ("strategy A = " + "Try (" * 100_000, "Nested more than 100"),
        ("strategy A = Auto" + " " * 1_000_000, "the limit is 1,000,000"),
    ],
    ids=lambda value: value[:20],
)
def test_long_and_wrong_psl(text, message):
    assert message in analyse(Path("a.psl"), text).problems[0].message


def test_each_of_many_flaws_has_its_place():
    analysis = analyse(Path("a.psl"), "strategy A = Ors [" + "x,\n" * 100_000 + "x]")
    places = [analysis.describe(flaw).split(": ")[0] for flaw in analysis.problems]
    assert places[1:] == [f"a.psl:{line}:1" for line in range(2, 100_002)]


def test_a_name_in_many_pieces():
    name = "abcdefghijklmnopqrstuvwxyz-" * 100_000 + "a"
    assert [item.name for item in parse_header(f"theory T imports {name} begin").imports] == [name]
    assert parse_root(f"session {name} = HOL +", Path("ROOT"))[0].name == name


@settings(max_examples=300)
@given(soup(r'a 1 . .. ?a \'a \<x> " ` \ (* *) ‹ › \<open> \<close> ― \<^cancel> { }'))
def test_tokens_are_pieces_of_the_text_in_order(text):
    position = 0
    for token in tokens(text):
        assert position <= token.start < token.end
        assert text[token.start : token.end] == token.text
        position = token.end


@settings(max_examples=400)
@given(
    soup('T imports keywords abbrevs and :: diag qed % ( ) "a" "s*" "" "(*" ‹b› A-B.C "../A" " (*'),
    soup("a s* begin sorry try_hard find_proof strategy A = method private alias lemma :"),
)
def test_any_header_is_read_or_refused(folder, header, body):
    text = f"theory {header} begin {body}"
    with suppress(PslError):
        parsed = parse_header(text)
        assert text[parsed.start : parsed.end].endswith("begin")
        assert all(parsed.start < item.start < item.end < parsed.end for item in parsed.imports)
    assert all(text.startswith(command.keyword, command.start) for command in find_commands(text))
    assert all(site.line == line_and_column(text, site.start)[0] for site in find_goals(text))
    assert len(blank_psl(text)) == len(text)
    analysis = analyse(folder / "T.thy", text)
    assert all(flaw.message in analysis.describe(flaw) for flaw in analysis.problems)


@settings(max_examples=400)
@given(soup('session session A A = = + in "d" ".." "\0" ( ) [ ] theories directories chapter " (*'))
def test_any_root_is_read_or_refused_with_a_place(folder, text):
    try:
        sessions = parse_root(text, folder / "ROOT")
    except PslError as error:
        assert str(error).startswith(f"{folder / 'ROOT'}:")
    else:
        assert all(path.is_absolute() for session in sessions for path in session.directories)


@settings(max_examples=300)
@given(soup('strategy strategy A B = = Ors Cut User Dynamic Auto 2 0.5 [ ] ( ) , < > " (* *) ‹ ›'))
def test_any_psl_file_gives_strategies_or_flaws(text):
    analysis = analyse(Path("a.psl"), text)
    assert analysis.problems or all(item.strategy for item in analysis.definitions)
    for flaw in analysis.problems:
        place = "a.psl:{}:{}: ".format(*line_and_column(text, flaw.start))
        assert analysis.describe(flaw) == place + flaw.message


BYTES = [codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, b"\0", b"(*", b"*)", b"\xe9"]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(BYTES) | st.binary(max_size=4), max_size=8).map(b"".join))
def test_any_bytes_are_refused_or_written_back_the_same(folder, content):
    file = folder / "Bytes.thy"
    file.write_bytes(content)
    try:
        source = read_source(file)
    except PslError as error:
        assert str(error).startswith(str(file))
    else:
        write_source(source, source.text)
        assert file.read_bytes() == content
