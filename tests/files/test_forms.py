"""Files as people save them, in one run on the real Isabelle."""

import codecs

import pytest

from tests.files.conftest import prove

pytestmark = pytest.mark.isabelle

BASE = """theory Base imports Main begin
(* déjà *)
definition twice :: "nat \\<Rightarrow> nat" where [simp]: "twice n = n + n"
axiomatization P where zero: "P 0" and step: "P \\<alpha> \\<Longrightarrow> P (Suc \\<alpha>)"
  and all: "P (Suc 0) \\<Longrightarrow> \\<forall>n. P n"
strategy Own = Thens [User \\<open>rule all\\<close>, User "rule step", User <rule zero>, IsSolved]
end
"""
THEORY = """theory T imports Base begin
(* café *)
text \\<open>naïve\\<close>
ML_file "x.ML"
lemma first: "twice n \\<ge> n"
  {}
lemma second: "\\<forall>\\<alpha>. P \\<alpha>"
  {}
end
"""
SCRIPTS = ["by simp", "apply (rule all)\napply (rule step)\napply (rule zero)\ndone"]
PROVED = THEORY.format(*(script.replace("\n", "\n  ") for script in SCRIPTS))
SYMBOLS = {"Rightarrow": "⇒", "ge": "≥", "Longrightarrow": "⟹", "forall": "∀", "alpha": "α"}


def in_unicode(text):
    for name, character in (SYMBOLS | {"open": "‹", "close": "›"}).items():
        text = text.replace(f"\\<{name}>", character)
    return text


FORMS = {
    "clean": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "latin-1": lambda text: text.encode("latin-1"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "notepad": lambda text: in_unicode(text).replace("\n", "\r\n").encode("utf-16"),
    "tabs": lambda text: text.replace("  ", "\t").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "unicode": lambda text: in_unicode(text).encode(),
}
# The last three differ only in what Isabelle refuses in a path.
FOLDERS = ["thé ories", "the\u0301ories", "α × β", "~", '$a "b" <c>|?*\\', "a:b", "a'b", "a_b"]
FORMS |= dict.fromkeys(FOLDERS, str.encode)

FAR = "de\u0301jà vu, (1)"
REACHING = f"""theory Reach imports "../{FAR}/Base" begin
ML_file "../{FAR}/x.ML"
ML \\<open>val _ = reached\\<close>
lemma "twice 1 = 2" sorry
end
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    top = tmp_path_factory.mktemp("forms") / "all"
    for name, save in FORMS.items():
        (top / name).mkdir(parents=True)
        (top / name / "Base.thy").write_bytes(save(BASE))
        (top / name / "T.thy").write_bytes(save(THEORY.format("sorry", "find_proof Own sorry")))
        (top / name / "x.ML").write_text("val x = 1")
    for name, text in {
        f"{FAR}/Base.thy": BASE,
        f"{FAR}/x.ML": "val reached = 1",
        "near/Reach.thy": REACHING,
    }.items():
        (top / name).parent.mkdir(exist_ok=True)
        (top / name).write_text(text)
    options = ("--strategy", "Thens [Simp, IsSolved]", "--jobs", "1", "--style", "apply")
    return top, *prove(top, ".", *options)


def test_nothing_goes_wrong(run):
    _, done, _ = run
    assert [
        line for line in done.stderr.splitlines() if not line.startswith(("Wrote", "After "))
    ] == []
    assert done.returncode == 0


@pytest.mark.parametrize("name", FORMS)
def test_the_result_is_that_of_the_clean_file_and_the_form_stays(run, name):
    top, _, goals = run
    expected = [(6, "first", "proved", SCRIPTS[0]), (8, "second", "proved", SCRIPTS[1])]
    assert goals[f"{name}/T.thy"] == expected
    assert (top / name / "T.thy").read_bytes() == FORMS[name](PROVED)
    assert (top / name / "Base.thy").read_bytes() == FORMS[name](BASE)


def test_an_import_and_an_ml_file_through_an_odd_folder(run):
    top, _, _ = run
    assert (top / "near/Reach.thy").read_text() == REACHING.replace("sorry", "by simp")
