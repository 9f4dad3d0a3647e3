"""The text that a script becomes, on a toy prover that runs Isar."""

from dataclasses import replace

import pytest

from isabelle_psl.engine.budget import Limits
from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.proofs import UNPROVED, Block, Claim, Isar, Proposition
from isabelle_psl.engine.search import Search
from isabelle_psl.engine.steps import DEFER, DONE, Apply, Focus, Method
from isabelle_psl.isar import Rehearsal, as_apply_script, outlines, structured
from isabelle_psl.isar.steps import terminal_forms
from isabelle_psl.language import compile_strategy, standard_environment
from tests.engine.trees import THESIS, by
from tests.isar.toy_isar import ToyIsar

# The fact `h` says H.
TABLE = r"""
simp, rule a | A
simp, rule b | B
blast | C
metis | H ==> D
intro conjI | A & B | A | B
intro conjI | A & B & C | A | B | C
intro conjI | A & C & D | A | C | D
intro conjI | H ==> B & C & D | B | C | D
unfold e | E | A & B & C
induct n | P n | Z: P 0 | S: \<And>n. P n ==> P (S n)
simp | P 0
force | P n ==> P (S n)
cases n | P (S n) | Z: n = 0 ==> P (S n) | S: \<And>m. n = S m ==> P (S n)
arith | n = 0 ==> P (S n)
algebra | n = S m ==> P (S n)
induct k | P (S n) | Z: A | S: P k ==> P (S k)
force | P n ==> P k ==> P (S k)
cases d, case_tac d | Q | Mo: Mo ==> Q | Tu: Tu ==> Q | We: We ==> Q | Th: Th ==> Q
simp, smt | Mo ==> Q
simp, smt | Tu ==> Q
simp, smt | We ==> Q
blast, smt | Th ==> Q
simp | F | C
blast | F
simp | G | C
simp | C ==> A & B & C ==> I
simp | I | A & B & C | C
simp | M | K
meson | A ==> K
simp only: | A ==> L | C
blast | A ==> L
"""


def script(*items, focus=None):
    """A string is a method, perhaps after `using h`."""

    def step(text):
        method = text.removeprefix("using h ")
        return Apply(Method.parse(method), ("h",) * (method != text))

    return Block(tuple(step(i) if isinstance(i, str) else i for i in items), DONE, focus)


def subgoal(*items, names=""):
    return script(*items, focus=Focus(tuple(names)))


def flat(proof):
    return " / ".join(line.strip() for line in text_of(proof).splitlines())


async def isar_for(goal, script, **options):
    prover = ToyIsar(TABLE, **options)
    start = prover.start(goal)
    proof = await structured(Rehearsal(prover, prover, 0), start, script)
    if proof:
        # It was tried only in pieces.
        assert not (await prover.check(start, text_of(proof), 1)).value.shape.open
    return proof and flat(proof)


ABC = ("intro conjI", "rule a", "rule b", "blast")
SHOWS = 'show "A" by (rule a) / show "B" by (rule b) / show "C" by blast / qed'
SPLIT = f"proof (intro conjI) / {SHOWS}"
CUT, HAVE = 'subgoal_tac "A"', 'proof - / have *: "A" by simp'
INDUCTION = "proof (induct n) / case Z / show ?case by simp / next / case (S n)"
OPEN = replace(UNPROVED, focus=Focus())
# The goal, its script, and the lines that this becomes.
TEXTS = [
    ("A & B", ["intro conjI", "simp_all"], "by (intro conjI) simp_all"),
    ("A & B", ["intro conjI", subgoal("simp"), subgoal("simp_all")], "by (intro conjI) simp+"),
    ("Q", ["case_tac d", *[subgoal("smt")] * 4], "by (cases d) smt+"),
    ("D", ["using h -", subgoal("metis")], "using h by metis"),
    ("F", ["simp", subgoal("blast")], "by blast"),
    ("G", ["simp", subgoal("blast")], "by simp blast"),
    ("A & B & C", ABC, SPLIT),
    ("A & B & C", ["intro conjI", DEFER, "rule b", "blast", "rule a"], SPLIT),
    ("E", ["unfold e", *ABC], f"proof (unfold e, intro conjI) / {SHOWS}"),
    (
        "A & B & C",
        ["intro conjI", "simp_all", "blast"],
        'proof (intro conjI) / show "C" by blast / qed simp_all',
    ),
    (
        "A & C & D",
        ["using h intro conjI", subgoal("simp"), OPEN, subgoal("metis")],
        'proof (intro conjI) / show "A" using h by simp / show "C" sorry'
        ' / show "D" using h by metis / qed',
    ),
    (
        "B & C & D",
        ["using h intro conjI", "simp", "blast", "metis"],
        'using h / proof (intro conjI) / show "H ==> B" by simp / show "H ==> C" by blast'
        ' / show "H ==> D" by metis / qed',
    ),
    ("P n", ["induct n", "simp", "force"], f"{INDUCTION} / then show ?case by force / qed"),
    (
        "P n",
        ["induct n", subgoal("simp"), subgoal("cases j", "arith", "algebra", names="j")],
        f"{INDUCTION} / show ?case / proof (cases n) / case Z / then show ?thesis using S by arith"
        " / next / case S': (S m) / then show ?thesis using S by algebra / qed / qed",
    ),
    (
        "P n",
        ["induct n", "simp", "induct k", "simp", "force"],
        f"{INDUCTION} / then show ?case / proof (induct k) / case Z / then show ?case by simp"
        " / next / case S / then show ?case by force / qed / qed",
    ),
    (
        "Q",
        ["cases d", "simp_all", subgoal("blast")],
        "proof (cases d) / case Th / then show ?thesis by blast / qed simp_all",
    ),
    (
        "H ==> Q",
        ["cases d", "simp_all", subgoal("blast")],
        "proof (cases d, goal_cases Mo Tu We Th) / case Th / then show ?case by blast"
        " / qed simp_all",
    ),
    (
        "I",
        ["simp", *ABC, "blast"],
        f'proof - / have *: "A & B & C" / {SPLIT} / have **: "C" by blast'
        " / show ?thesis using * ** by simp / qed",
    ),
    ("K", [CUT, "meson", "simp"], f"{HAVE} / show ?thesis using * by meson / qed"),
    (
        "L",
        [CUT, "simp only:", "blast", "simp"],
        f"{HAVE} / show ?thesis unfolding * by blast / qed",
    ),
    ("M", ["simp", CUT, "meson", "simp"], f"{HAVE} / show ?thesis using * by simp meson / qed"),
    (
        "K",
        [r'using h subgoal_tac "\<And>(x :: nat) y. A"', "meson", "simp"],
        'proof - / have *: "A" for x :: "nat" and y by simp'
        " / show ?thesis using h * by meson / qed",
    ),
    (
        "H ==> K",
        [CUT, "meson", "simp"],
        'proof - / have *: "A" using h by simp / show ?thesis using h * by meson / qed',
    ),
    (
        "J ==> K",
        [CUT, "meson", "simp"],
        'proof - / assume asm: "J" / then have *: "A" by simp'
        " / show ?thesis using asm * by meson / qed",
    ),
    ("B", ["rule a", subgoal("simp")], None),
]


@pytest.mark.parametrize(("goal", "items", "text"), TEXTS)
async def test_the_isar_text_of_a_script(goal, items, text):
    assert await isar_for(goal, script(*items)) == text


FALLBACKS = [
    (
        "assume",
        ("J ==> K", [CUT, "meson", "simp"]),
        'proof goal_cases / case 1 / then have *: "A" by simp'
        " / show ?case using 1 * by meson / qed",
    ),
    (
        'show "',
        ("A & B & C", ABC),
        "proof (intro conjI, goal_cases) / case 1 / show ?case by (rule a) / next / case 2"
        " / show ?case by (rule b) / next / case 3 / show ?case by blast / qed",
    ),
    (
        r"proof \(cases",
        ("P n", ["induct n", "simp", "cases n", "arith", "algebra"]),
        f"{INDUCTION} / then show ?case by (cases n) (arith, algebra) / qed",
    ),
    (
        r"have \*",
        ("I", ["simp", *ABC, "blast"]),
        f'proof simp / show "A & B & C" / {SPLIT} / show "C" by blast / qed',
    ),
    ("proof", ("A & B & C", ABC), "by (intro conjI) (rule a, rule b, blast)"),
    ("proof|by", ("A & B & C", ABC), flat(script(*ABC))),
]


@pytest.mark.parametrize(("refused", "task", "text"), FALLBACKS)
async def test_the_next_best_text_when_one_does_not_pass(refused, task, text):
    assert await isar_for(task[0], script(*task[1]), refused=refused) == text


async def test_there_is_no_text_for_a_partial_script():
    assert await isar_for("A & B & C", replace(script(*ABC), ending=None)) is None


async def test_once_the_work_allowed_is_done_its_own_steps_are_tried_as_one():
    text = await isar_for("A & B & C", script(*ABC), seconds=1)
    assert text == "by (intro conjI) (rule a, rule b, blast)"


async def test_only_the_apply_scripts_in_a_structured_proof_are_rewritten():
    lemma = Claim("have", Proposition('"A & B"'), by("intro conjI", "simp_all"), "both")
    isar = Isar((lemma, Claim("show", THESIS, script(*ABC))))
    assert await isar_for("A & B & C", Block(ending=isar)) == (
        f'proof - / have both: "A & B" by (intro conjI) simp_all / show ?thesis / {SPLIT} / qed'
    )


BY = {
    "rule r": ["using f by (rule r)", "by (insert f, rule r)"],
    "rule r; simp": [
        "using f by (rule r) simp",
        "by (rule r) (use f in simp)",
        "by (insert f, rule r) simp",
    ],
    "simp; auto; using h smt": [
        "using f by auto",
        "using f h by smt",
        "using f h by simp ((auto)[1], smt)",
        r"using f by simp (use f h in \<open>((auto)[1], smt)\<close>)",
        r"using f by simp (use h in \<open>((auto)[1], smt)\<close>)",
    ],
    "rule r; simp; blast": [],
    f"{CUT}; simp": [],
}


@pytest.mark.parametrize(("methods", "texts"), BY.items())
def test_the_ways_to_give_a_fact_to_by(methods, texts):
    assert [*map(flat, terminal_forms(script(*methods.split("; ")).items, ("f",)))] == texts


def test_an_invented_lemma_becomes_a_subgoal_tac():
    general = Proposition('"R x"', (("x", None),), ("nat",))
    claims = (Claim("have", general, by("force"), "r"), Claim("show", THESIS, by("metis r")))
    opening = r'using h apply - / apply (subgoal_tac "\<And>(x :: nat). R x") / subgoal premises r'
    assert [*map(flat, as_apply_script(Block(ending=Isar(claims, using=("h",)))))] == [
        f"{opening} {main} / subgoal for x by force / done"
        for main in ("by (metis r)", "using r by - (metis r)")
    ]
    assert as_apply_script(script(*ABC)) == []


def test_a_show_becomes_a_subgoal_unless_it_is_alone():
    claims = (Claim("show", THESIS, by("simp")), Claim("show", THESIS, UNPROVED))
    (form,) = as_apply_script(Block(ending=Isar(claims)))
    assert flat(form) == "subgoal by simp / subgoal sorry / done"
    assert as_apply_script(Block(ending=Isar(claims[1:]))) == [UNPROVED]


async def outlined(goal, methods, sketched=None, **options):
    """`sketched` are the steps to a state for which lemma invention has left a proof."""

    def best(*methods):
        members = ", ".join(f'User "{method}"' for method in methods)
        return compile_strategy(f"Best [{members}]", standard_environment())

    async def sketch(lenient):
        return Isar((Claim("have", Proposition('"R"'), UNPROVED), Claim("show", THESIS, by("smt"))))

    prover = ToyIsar(TABLE, **options)
    search = Search(prover, prover.start(goal), Limits(depth=8))
    assert [trail async for trail in search.results(best(*methods))] == []
    if sketched is not None:
        node = search.memo.root
        for step in script(*sketched).items:
            node = (await search.memo.step(node, step, None)).value
        search.memo.sketches.put(node.key, sketch)
    return [flat(outline) async for outline in outlines(search, prover, best("blast", "fail"))]


SKETCH = 'proof - / have "R" sorry / show ?thesis by smt / qed'
OUTLINES = [
    (
        "P n",
        ["induct n", "simp"],
        None,
        ["apply (induct n) / subgoal by simp / subgoal for n sorry / done"],
    ),
    (
        "Q",
        ["cases d", "fail"],
        None,
        [f"apply (cases d) / {'subgoal sorry / ' * 3}subgoal by blast / done"],
    ),
    ("A & B & C", ["intro conjI", "simp"], None, []),
    ("P (S n)", ["induct k", "simp"], None, []),
    ("C", ["simp", "fail"], [], [SKETCH]),
    ("C", ["simp", "fail"], ["using h -"], [f"using h apply - / {SKETCH}"]),
    (
        "P n",
        ["induct n", "simp"],
        ["induct n", "simp"],
        [f"apply (induct n) / subgoal by simp / subgoal for n / {SKETCH} / done"],
    ),
]


@pytest.mark.parametrize(("goal", "methods", "sketched", "texts"), OUTLINES)
async def test_the_outlines_of_a_failed_search(goal, methods, sketched, texts):
    assert await outlined(goal, methods, sketched, assumed=("h",)) == texts
