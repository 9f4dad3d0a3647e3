from isabelle_psl.language import compile_strategy, standard_environment
from isabelle_psl.store.keys import fingerprint, former_places, places
from isabelle_psl.theory import analyse, find_goals

HEADER = "theory T imports Main begin\n"
LEMMA = 'lemma a: "P \\<and> Q"\n  apply rule\n  subgoal sorry\n  sorry\n'


def places_in(text):
    return list(places(HEADER + text, find_goals(HEADER + text)).values())


def fingerprint_of(text):
    return fingerprint(compile_strategy(text, standard_environment()))


def test_a_place_survives_edits_elsewhere_and_other_spellings():
    original = places_in(LEMMA)
    assert len(set(original)) == 2
    assert places_in(f'definition "x = 1"\n{LEMMA}lemma b: "R" by simp') == original
    assert places_in(LEMMA.replace("\\<and>", "∧").replace("\n  ", "\r\n\t")) == original
    assert places_in(LEMMA.replace("sorry", "try_hard sorry")) == original


def test_a_place_changes_with_its_theorem():
    assert not set(places_in(LEMMA.replace("Q", "R"))) & set(places_in(LEMMA))


def test_strategies_differ_by_what_they_do():
    texts = [
        "Auto",
        "Simp",
        "Dynamic (Auto)",
        'User "auto"',
        "Ors [Auto, Simp]",
        "Ors [Simp, Auto]",
    ]
    texts += ["Cut 1 (Auto)", "Cut 2 (Auto)"]
    assert len(set(map(fingerprint_of, texts))) == len(texts)


def test_a_huge_strategy_has_a_fingerprint(tmp_path):
    doubling = [f"strategy S{n + 1} = Alts [S{n}, S{n}]" for n in range(40)]
    text = "\n".join([HEADER, "strategy S0 = Auto", *doubling])
    environment = analyse(tmp_path / "T.thy", text).environment_at(len(text))
    large, larger = (fingerprint(compile_strategy(name, environment)) for name in ("S39", "S40"))
    assert large != larger


def test_released_keys_stay():
    """Stored proofs are found by them."""
    assert places_in(LEMMA)[1] == "b3396861a9975177bcac26263ca5d4885387b86631a3c70f43d710049075216a"
    assert (
        fingerprint_of('Cut 2 (Ors [Auto, User "a b", Dynamic (Induct)])')
        == "27b76f7feb4d30e4fd5828570c966000d68371d426be401e429c8b2cca75beef"
    )


def test_statements_that_look_alike_have_places_of_their_own():
    function = 'function {0} where "{0} x = x" by auto\ntermination sorry\n'
    instance = "instantiation {0} :: plus begin instance sorry end\n"
    twin = 'context {0} begin lemma a: "P" sorry end\n'
    for pattern in (function, instance, twin):
        both = pattern.format("f") + pattern.format("g")
        assert len(set(places_in(both))) == 2
        assert len(set(former_places(HEADER + both, find_goals(HEADER + both)).values())) == 1
    for pattern in (function, instance):
        assert (
            places_in(pattern.format("g"))
            == places_in(pattern.format("f") + pattern.format("g"))[1:]
        )
