"""The rewritings on texts alone, each as the gate lets it through."""

import pytest

from isabelle_psl.porting import roots
from isabelle_psl.porting.commands import Failing, old_syntax
from isabelle_psl.porting.constants import explaining_entry, renamed_constants
from isabelle_psl.porting.headers import old_imports
from isabelle_psl.porting.library import Library
from isabelle_psl.porting.marks import old_marks
from isabelle_psl.porting.news import News
from isabelle_psl.proving.model.catalogue import sessions_in
from isabelle_psl.theory import Edit, apply_edits, parse_header, rewritings
from isabelle_psl.theory.preserving import Licence, loss_by
from isabelle_psl.theory.sessions import parse_root

NEWS = News("""
New in Isabelle2031 (May 2031)
------------------------------

* Theory "HOL-Library.Ropes" has been renamed to "HOL-Library.Cords". INCOMPATIBILITY.

* Theory HOL-Library.Knot_Syntax has been superseded by bundle "knot_syntax".

* Renamed constants:
    rope_len ~> cord_length
    slack_of ~> tight_of
    tight_of ~> taut_of

* Theory "HOL.Knots":
  - Renamed and generalized: untie_all ~> untie_on. INCOMPATIBILITY.
  - Changed argument order of tied_to. INCOMPATIBILITY.

New in Isabelle2030 (May 2030)
------------------------------

* Session HOL-Sails has been renamed to HOL-Rigging.
""")


def ported(text, ports):
    ports = list(ports)
    for port in (port for port in ports if port.edits):
        assert loss_by(port.edits, text, (), Licence(rewriting=port.rewriting)) is None
    return apply_edits(text, (edit for port in ports for edit in port.edits))


def failing(text, error):
    return Failing(text, (), range(len(text)), 0, error)


def cartouches(text):
    return text.replace("‹", r"\<open>").replace("›", r"\<close>").replace("―", r"\<comment>")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (
            'text {* A 5" nail (* *}\nlemma "{*}" by simp',
            'text ‹A 5" nail (*›\nlemma "{*}" by simp',
        ),
        ("text {*\r\n  Two\r\n  lines\r\n*}", "text ‹\r\n  Two\r\n  lines\r\n›"),
        ("text {* *} text {**}", "text ‹› text ‹›"),
        ('by simp -- "why"\nby simp --{* so *}', "by simp ― ‹why›\nby simp ―‹so›"),
        ("by simp -- ‹kept› -- word\n", "by simp ― ‹kept› ― ‹word›\n"),
        ("header {* The theory *}\ntheory A", "section ‹The theory›\ntheory A"),
        ("theory A begin record r = header :: nat", None),
        ('(* text {* old *} -- "x" *) lemma "a -- b" and "p --> q" text ‹{* a *} -- ‹b››', None),
        ("text {* one › too many *}", None),
    ],
)
def test_old_marks(old, new):
    old = cartouches(old)
    assert ported(old, old_marks(old)) == (cartouches(new) if new else old)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (
            'lemma "fold (op +) xs = foldr op * (map (op # a) l)"',
            'lemma "fold (+) xs = foldr (*) (map ((#) a) l)"',
        ),
        (
            r'lemma "r op \<le> (op mod) op \<in>\<^sub>M"',
            r'lemma "r (\<le>) (mod) (\<in>\<^sub>M)"',
        ),
        ('lemma "pop + op x = op + y"', None),
        ('lemma fixes op :: nat shows "op + 1 = y"', None),
        ('lemma "P" by (tactic ‹foo (op +)›)', None),
        ("ML ‹op + (1, 2)›", None),
        ('text ‹Say "op +" as @{term "op +"}.›', 'text ‹Say "op +" as @{term "(+)"}.›'),
        ('lemma "f (* twice *) x = (*) a b"', 'lemma "f ― ‹twice› x = (*) a b"'),
        (
            'lemma "(SUP x:A. f x) = (INF y::nat. y)"',
            r'lemma "(SUP x\<in>A. f x) = (INF y::nat. y)"',
        ),
        (r'lemma "dom (g x(k \<mapsto> v)) = A"', r'lemma "dom ((g x)(k \<mapsto> v)) = A"'),
        (r'lemma "m(a|->b)(cs [\<mapsto>] d) = n"', r'lemma "(m(a|->b))(cs [\<mapsto>] d) = n"'),
        (r'lemma "m(a \<mapsto> b) x = (if p then m(a|->b) else f [a|->b] (g [c|->d]))"', None),
    ],
)
def test_old_notation(old, new):
    old = cartouches(old)
    assert ported(old, old_syntax(failing(old, "Inner syntax error"))) == cartouches(new or old)
    assert not old_syntax(failing(old, "Failed to finish proof"))


@pytest.mark.parametrize(
    ("old", "error", "new"),
    [
        ("by simp\ntheorems a = b", "Syntax error", "by simp\nlemmas a = b"),
        ("by default auto", 'Undefined method: "default"', "by standard auto"),
        ("by (simp add: default)", "Failed to finish proof", "by (simp add: default)"),
        ("by (simp split add: a)", 'Undefined fact: "split"', "by (simp split: a)"),
        ('def y == "f x"', "Syntax error", r'define y where "y \<equiv> f x"'),
        ("interpretation q!: l f ..", "Syntax error", "interpretation q: l f .."),
        (
            "lemma P proof (rule r) case goal1 show ?case proof - case goal2 qed qed",
            'Undefined case: "goal1"',
            "lemma P proof (rule r, goal_cases) case goal1: 1 show ?case "
            "proof goal_cases case goal2: 2 qed qed",
        ),
    ],
)
def test_old_commands(old, error, new):
    assert ported(old, old_syntax(failing(old, error))) == new


@pytest.mark.parametrize(
    ("rewriting", "edit"),
    [
        (rewritings.VERBATIM, Edit(0, 40, r"\<open>")),
        (rewritings.MAP_UPDATE, Edit(33, 34, "(")),
        (rewritings.OP, Edit(33, 33, "True")),
        (rewritings.IMPORT, Edit(33, 34, "Q")),
        (rewritings.NEW_IMPORT, Edit(18, 18, " B begin lemma False")),
        (rewritings.of_name("P", "Q"), Edit(33, 34, "R")),
    ],
)
def test_the_gate_lets_nothing_else_through(rewriting, edit):
    text = 'theory A imports B begin lemma a:P by (simp add: "x")'
    assert loss_by([edit], text, (), Licence(rewriting=rewriting)).startswith("put ")


@pytest.mark.parametrize(
    ("term", "new", "entry"),
    [
        ("rope_len r = 0", "cord_length r = 0", "rope_len ~> cord_length"),
        ("untie_all r", None, "Renamed and generalized: untie_all"),
        ("slack_of r", None, "slack_of ~> tight_of"),
        ("tied_to a b", None, 'Theory "HOL.Knots": Changed argument order'),
        ("%rope_len. rope_len", None, ""),
    ],
)
def test_a_constant_follows_news_only_if_it_means_the_same(term, new, entry):
    text = f'lemma "{term}"'
    found = failing(text, "Type unification failed\nOperator: tied_to")
    ports = renamed_constants(found, NEWS, lambda _: True)
    assert ported(text, ports) == f'lemma "{new or term}"'
    said = ports[0].news if new else explaining_entry(found, NEWS, lambda _: True)
    assert entry in said and said.startswith("NEWS of Isabelle2031: ") == bool(entry)
    assert not renamed_constants(found, NEWS, lambda _: False)


@pytest.fixture
def library(tmp_path):
    files = {
        "ROOT": """session HOL = Pure + theories Main (global)
            session "HOL-Library" in Library = HOL + theories Cords
            session "HOL-Rigging" in Rigging = HOL + theories Mast""",
        "Main.thy": "",
        "Knots.thy": "",
        "Library/Cords.thy": "lemma frayed: P\nqualified lemma spliced [simp]: Q",
        "Rigging/Mast.thy": "",
        "Rigging/Pulleys.thy": "",
    }
    for name, text in files.items():
        (tmp_path / "src/HOL" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "src/HOL" / name).write_text(text)
    return Library(sessions_in([tmp_path / "src/HOL"]), tmp_path, NEWS)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"~~/src/HOL/Main" "~~/src/HOL/Library/Cords" begin', 'Main "HOL-Library.Cords" begin'),
        ('"~~/src/HOL/Library/Ropes" begin', '"HOL-Library.Cords" begin'),
        ('"~~/src/HOL/Sails/Mast" Knots begin', '"HOL-Rigging.Mast" HOL.Knots begin'),
        ('"~~/src/Tools/Cords" begin', '"HOL-Library.Cords" begin'),
        ("Near_by Far_off begin", "Near_By Far_off begin"),
        ('"HOL-Library.Pulleys" begin', '"HOL-Rigging.Pulleys" begin'),
        ('Main "HOL-Library.Knot_Syntax" begin', "Main begin\n\nunbundle knot_syntax"),
        ('"HOL-Library.Knot_Syntax" begin', "Main begin\n\nunbundle knot_syntax"),
        ('"HOL-Library.Cords" Cords Other.Pulleys "HOL-Library.Gone" begin', None),
    ],
)
def test_imports(library, tmp_path, old, new):
    text = f"theory A imports {old}"
    (tmp_path / "Near_By.thy").touch()
    ports = old_imports(tmp_path / "A.thy", text, parse_header(text), None, library)
    assert ported(text, ports) == f"theory A imports {new or old}"


def test_the_home_of_a_fact(library):
    assert [(str(h), h.cited) for h in library.homes("spliced")] == [
        ("HOL-Library.Cords", "Cords.spliced")
    ]
    assert [h.cited for h in library.homes("Ropes.frayed")] == ["frayed"]
    assert not library.homes("fray")


def test_a_root(library, tmp_path):
    text = 'session S = "HOL-Sails" +\n  description {* Some theories *}\n'
    text += '  theories\n    A "~~/src/HOL/Library/Ropes"\n'
    (session,) = parse_root(text, tmp_path / "ROOT")
    assert session.theories == ("A", "~~/src/HOL/Library/Ropes")
    ports = [
        *roots.old_names(text, session, library),
        *roots.declarations(text, session, ["HOL-Library"], [tmp_path / "parts"]),
    ]
    assert ported(text, ports) == (
        'session S = "HOL-Rigging" +\n  description {* Some theories *}\n'
        '  sessions\n    "HOL-Library"\n  directories\n    "parts"\n'
        '  theories\n    A "HOL-Library.Cords"\n'
    )
