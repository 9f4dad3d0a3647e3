import pytest

from isabelle_psl.engine.inductions import Inductions
from isabelle_psl.engine.steps import Apply, Method
from isabelle_psl.engine.survey import Call, Fact, Operand, Origin, Rule, Survey, Variable
from tests.engine.toy_prover import ToyProver, scripts


def variable(name):
    return Operand(name, (name,))


XS, YS = variable("xs"), variable("ys")
LISTS = (Variable("ys", recursive=True), Variable("xs", recursive=True))
FACTS = [
    Fact("far", Origin.LIBRARY, 0.2, 0.9, 0.1, frozenset({"rewrites"})),
    Fact("known", Origin.THEORY, 1, 0, 1, frozenset({"rewrites", "simp", "equation"})),
    Fact("near", Origin.THEORY, 1, 0, 0.9, frozenset({"rewrites"})),
    Fact("nearI", Origin.THEORY, 0.9, 0, 0.5, frozenset({"intro", "guesses"})),
    Fact("assms", Origin.PROOF, 0.2, 0.2, 0, frozenset()),
]


def texts(inductions):
    return [str(induction.method("induct")) for induction in inductions]


def test_the_variable_taken_apart_comes_first_and_the_accumulator_is_arbitrary():
    survey = Survey(LISTS, (Call("conclusion", (XS, YS), matched=(0,), changed=(0, 1)),))
    assert texts(Inductions(survey).ranked())[0] == "(induct xs arbitrary: ys)"


def test_a_compound_argument_is_named_and_its_variables_are_arbitrary():
    call = Call("conclusion", (XS, Operand("rev ys", ("ys",))), (0,), (0,), "f.induct", arity=2)
    ranked = texts(Inductions(Survey(LISTS, (call,))).ranked())
    assert '(induct xs "rev ys" arbitrary: ys rule: f.induct)' in ranked


def test_an_inductive_premise_comes_before_structure():
    rule = Rule("p.induct", "induct", Origin.THEORY, (), 0, (XS,), ("xs",))
    survey = Survey(LISTS, (Call("conclusion", (XS,), (0,)),), rules=(rule,))
    assert texts(Inductions(survey).ranked())[0] == "(induct rule: p.induct)"


def test_the_whole_space_stays_reachable():
    call = Call("conclusion", (XS, YS), (0,), (0,), "f.induct", arity=2)
    inductions = Inductions(Survey((*LISTS, Variable("n")), (call,)))
    unlikely = "(induct ys xs arbitrary: n rule: f.induct)"
    assert unlikely in texts(inductions.all())
    assert unlikely not in texts(inductions.ranked())


@pytest.mark.parametrize(
    ("strategy", "asked"),
    [
        ("Unfolding (Simp)", "apply (simp add: own_def split: if_splits)"),
        ("UnfoldingAll (Auto)", "apply (auto simp: own_def library_def split: if_splits)"),
        ("Facts 1 (Auto)", "apply (auto simp: near)"),
        ("Facts 3 (Blast)", "apply (blast intro: nearI)"),
        ('Facts 2 (User "metis")', "apply (metis near known)"),
        ("Assuming 5 (Blast)", "using assms apply blast"),
        ("Dynamic (Rule)", "apply (rule nearI)"),
    ],
)
async def test_facts_reach_each_method_in_its_own_way(strategy, asked):
    prover = ToyProver(facts=FACTS)
    await scripts(strategy, [1], prover)
    assert [" ".join(question[2:]) for question in prover.asked] == [asked]


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("simp", "simp"),
        (" (simp  add: a b(1) c[of x]) ", "(simp add: a b(1) c[of x])"),
        ("force+", "force+"),
        ("simp, blast", "(simp, blast)"),
        ("(simp)+", "((simp)+)"),
        ("auto simp del: a", "(auto simp del: a)"),
        ('cases "a , b"', '(cases "a , b")'),
        ("tactic \\<open>a; b\\<close>", "(tactic \\<open>a; b\\<close>)"),
    ],
)
def test_method_text_keeps_its_meaning(text, written):
    assert str(Method.parse(text)) == written


@pytest.mark.parametrize(
    ("suggestion", "commands"),
    [
        ("by simp", ("apply simp",)),
        ("using a b(1,3) by blast", ("using a b(1,3)", "apply blast")),
        ("apply (metis (no_types) a[of x])", ("apply (metis (no_types) a[of x])",)),
        (
            "using \\<open>x, y\\<close> apply auto[1]",
            ("using \\<open>x, y\\<close>", "apply auto[1]"),
        ),
        ("proof - show ?thesis by simp qed", None),
    ],
)
def test_sledgehammer_suggestions(suggestion, commands):
    step = Apply.from_suggestion(suggestion)
    assert (step and step.commands) == commands
