"""Which steps each word proposes for which goal."""

from dataclasses import replace

import pytest

from isabelle_psl.engine.budget import Budget, Limits
from isabelle_psl.engine.extension import Invocation
from isabelle_psl.engine.memo import Memo
from isabelle_psl.engine.survey import Call, Operand, Origin, Rule, Survey, Variable
from isabelle_psl.engine.term_queries import ConstantDefinition
from isabelle_psl.guessing import guessing_extensions
from tests.guessing.formulas import Theory, state, subgoal, term


async def proposed(word, start, budget=None, **theory):
    """Each proposal as its steps on one line."""
    prover = Theory(**theory)
    memo = Memo(prover, start, Limits())
    call = Invocation(memo, memo.root, budget, (), print)
    found = await guessing_extensions(prover)[word].propose(call)
    steps = (proposal if isinstance(proposal, tuple) else (proposal,) for proposal in found)
    return [" ".join(c for s in each for c in s.commands).replace("apply ", "") for each in steps]


def products(powers, closer):
    return [f"(auto simp: algebra_simps{powers})", f"(simp add: algebra_simps{powers}) {closer}"]


def quotients(powers=""):
    first = f"(simp add: divide_simps{powers})"
    rest = [f"{first} algebra", f"{first} (auto simp: algebra_simps)"]
    return [f"(auto simp: field_simps{powers})", *rest]


def squares(*lists):
    facts = (" ".join(f'zero_le_power2[of "{r}"]' for r in roots.split(", ")) for roots in lists)
    return [f"using {each} (simp add: power2_eq_square algebra_simps) argo" for each in facts]


def multiple(claim):
    return [f'(subgoal_tac "{claim}") (metis dvd_add dvd_mult dvd_triv_left) {ALGEBRA}']


def remainders(cases, claim, closer, powers=""):
    cases = " \\<or> ".join(cases.split(", "))
    rules = "mod_add_cong mod_mult_cong mod_diff_cong mod_mod_trivial[symmetric] refl"
    proofs = f"((unfold Suc_eq_plus1{powers})?, intro {rules}) presburger"
    closer = closer % "elim disjE; simp only: dvd_eq_mod_eq_0; simp"
    return [f'(subgoal_tac "{cases}") (subgoal_tac "{claim}") ({closer}) {proofs}']


def claim(text):
    return [f'(subgoal_tac "{text}")']


def witnesses(*texts):
    return [" ".join(f"(rule exI[of _ {text}])" for text in texts)]


ALGEBRA = "(simp add: algebra_simps)"
PROPOSALS = {
    "Arithmetic": {
        "2 * n <= n + m": [],
        "2 + 3 == 5": ["eval"],
        "n == 3 ==> n + 1 == 4": ["clarify eval"],
        "Ex(lambda k: k == 3)": ["presburger"],
        "All(lambda x: x == x)": [],
        "n / 2 <= n": ["presburger"],
        "i * j == i**41": ["algebra", *products("", "algebra")],
        "i**2 % 4 < 2": ["presburger", "algebra", *products(" power2_eq_square", "presburger")],
        "x / 2 < x": ["argo", *quotients()],
        "x**5 / y == x**3": [
            "algebra",
            "argo",
            *quotients(" power3_eq_cube eval_nat_numeral"),
            "sos",
        ],
        "c + 1 == 1 + c": ["algebra", "(simp add: complex_eq_iff)"],
        "c / 2 == c": ["(simp add: complex_eq_iff)", *quotients()],
        "sum(f, atMost(40)) == n": ["(simp add: eval_nat_numeral)"],
        "sum(f, atMost(41)) == n": [],
    },
    "Squares": {
        "2 * x * y <= x**2 + y**2": squares("x - y", "x - y, x + y"),
        "Not(i * i + i + 1 < 0)": squares("2 * i + 1"),
        "conj(b, 1 <= x) ==> 0 <= x * x": squares("x", "2 * x - 1"),
        "x == 2 * x + 1 ==> 0 <= x * x": squares("x", "2 * x + 1", "2 * x - 1"),
        "2 * n * m <= n * n + m * m": [],
        "x * x == y": [],
        "x <= x + y": [],
        "0 <= (x + y + z + i + 1)**8": [],
    },
    "Remainders": {
        "dvd(3, 4**n + 2) ==> dvd(3, 4 * 4**n + 2)": multiple(
            "(4 * (4 ^ n)) + 2 = ((4 ^ n) + 2) + (3::nat) * (4 ^ n)"
        ),
        "dvd(5, i) ==> dvd(5, 2 * i - 5)": multiple("(2 * i) - 5 = 2 * i + (5::int) * (- 1)"),
        "dvd(5, n) ==> dvd(5, 2 * n - 5)": [],
        "dvd(2, n) ==> dvd(3, n)": [],
        "dvd(2, n**2)": remainders(
            "n mod 2 = 0, n mod 2 = 1",
            "(n ^ 2) mod 2 = ((n mod 2) ^ 2) mod 2",
            "%s (no_asm)",
            " power2_eq_square",
        ),
        "Not(i * i == 3 * j + 2)": remainders(
            "i mod 3 = 0, i mod 3 = 1, i mod 3 = 2",
            "(i * i) mod 3 = ((i mod 3) * (i mod 3)) mod 3",
            "rule notI; %s (no_asm_use)",
        ),
        "i * i == 3 * j + 2": [],
        "dvd(2, n + n)": [],
        "dvd(m, n * n)": [],
        "dvd(2, 2**n)": [],
        "All(lambda k: dvd(2, k * n))": [],
        "(n * m) % 9 == 0": [],
    },
    "Summand": {
        "sum(f, atMost(Suc(n))) == sum(f, atMost(n))": claim("{..Suc n} = insert (Suc n) {..n}"),
        "sum(f, lessThan(n)) < sum(f, atMost(n))": claim("{..n} = insert n {..<n}"),
        "prod(f, lessThan(n)) < prod(f, lessThan(n - 1))": claim(
            "{..<n} = insert (n - 1) {..<n - 1}"
        ),
        "sum(f, atMost(n)) == sum(f, atLeastAtMost(1, n))": claim("{..n} = insert 0 {1..n}"),
        "prod(f, S) == prod(f, S - insert(n, empty()))": ['(simp add: prod.remove[of "S" "n"])'],
        "sum(f, S) == sum(f, S - insert(n, insert(m, empty())))": [],
        "sum(f, atMost(n + 2)) == sum(f, atMost(n))": [],
        "sum(f, atMost(n + 1)) == prod(f, atMost(n))": [],
    },
    "Witness": {
        "Ex(lambda k: k * k == 144)": witnesses(12),
        "Ex(lambda i: i + 3 == 0)": witnesses('"-3"'),
        "Ex(lambda k: Ex(lambda m: conj(k * m == 6, k + 1 == m)))": witnesses(2, 3),
        "Ex(lambda v: rev(v) == u)": witnesses('"rev u"'),
        "n <= m ==> Ex(lambda k: n + k == m)": witnesses('"m - n"'),
        "Ex(lambda k: n + k == m)": [],
        "Ex(lambda k: spin(k) == n)": [],
        "All(lambda k: k == k)": [],
    },
    "Measure": {"n < m": []},
}


@pytest.mark.parametrize(("word", "goal"), [(w, goal) for w in PROPOSALS for goal in PROPOSALS[w]])
async def test_the_steps_for_a_goal(word, goal):
    assert await proposed(word, state(subgoal(goal))) == PROPOSALS[word][goal]


async def test_chained_facts_are_premises_and_a_parameter_needs_rule_tac():
    start = state(subgoal("Ex(lambda k: n + k == m)", "n"), chained="this")
    after = {"apply -": [subgoal("n <= m ==> Ex(lambda k: n + k == m)", "n")]}
    assert await proposed("Witness", start, after=after) == ['- (rule_tac x="m - n" in exI)']


@pytest.mark.parametrize(("schematic", "budget"), [(True, None), (False, Budget(0))])
async def test_nothing_is_guessed_for_a_schematic_goal_or_without_time(schematic, budget):
    start = state(subgoal("Ex(lambda k: k == 1)"), schematic=schematic)
    assert await proposed("Witness", start, budget) == []


MUTUAL = "λcall. case call of Inl n \\<Rightarrow> %s | Inr n \\<Rightarrow> %s"
# Each call is `guard ==> new arguments, old arguments`.
RELATIONS = {
    "n < m ==> Pair(k, Pair(n + 1, m)), Pair(k, Pair(n, m))": "measure (λ(k, n, m). m - n)",
    "b ==> Pair(spin(n), m), Pair(n, Suc(m))": (
        "measure (λ(n, m). m); measure (λ(n, m). n); measure (λ(n, m). n + m)"
    ),
    "i <= j ==> Pair(i + 1, j), Pair(i, j)": "measure (λ(i, j). nat ((j + 1) - i))",
    "conj(0 < i, Not(9 <= i)) ==> i + 1, i": "measure (λi. nat (9 - i))",
    "conj(Not(n == 9), n < 99 - 89) ==> 9, n": "measure (λn. 9 - n); measure (λn. (99 - 89) - n)",
    "b ==> u, cons(n, u)": "measure (λxs. size xs)",
    "member(n, S) ==> S - insert(n, empty()), S": "measure (λS. card S)",
    "b ==> Not(b), b": "measure (λb. If b 1 0)",
    "b ==> Pair(n, m + 5), Pair(Suc(n), m); b ==> Pair(n, m), Pair(n, Suc(m))": (
        "measures [λ(n, m). n, λ(n, m). m]"
    ),
    "b ==> Inr(n), Inl(n); b ==> Inl(n), Inr(Suc(n))": (
        f"measures [{MUTUAL % ('n', 'n')}, {MUTUAL % (1, 0)}]"
    ),
    "b ==> Suc(n), n": "",
}


@pytest.mark.parametrize(("calls", "relations"), RELATIONS.items())
async def test_the_measures_under_which_every_call_falls(calls, relations):
    goals = [
        subgoal(call.replace("==>", "==> member(Pair(") + "), S)") for call in calls.split(";")
    ]
    after = {'apply (relation "{}")': goals}
    found = await proposed("Measure", state(subgoal("accp(n)")), after=after)
    steps = [f'(relation "{r}")'.replace("λ", "\\<lambda>") for r in relations.split("; ") if r]
    assert found == ["lexicographic_order", *steps, "size_change"]


@pytest.mark.parametrize(
    ("body", "library", "expected"),
    [
        (
            "app(v, u)",
            False,
            ['(subgoal_tac "\\<And>xs ys. (onto xs ys) = (app ys xs)") (simp only:)'],
        ),
        ("app(v, u)", True, []),
        ("app(v, v)", False, []),
    ],
)
async def test_a_function_of_the_user_that_the_library_has(body, library, expected):
    call, known = term("onto(u, v)"), Theory.signature
    definitions = {symbol: replace(d, library=True) for symbol, d in known.definitions.items()}
    definitions[call.head] = ConstantDefinition(((call, term(body)),), library=library)
    signature = type(known)(definitions, known.datatypes)
    start = state(subgoal("onto(u, u) == u"))
    assert await proposed("LibraryFunction", start, signature=signature) == expected


def survey(*variables, taken_apart="", rules=()):
    operands = tuple(Operand(name, (name,)) for name in taken_apart)
    return Survey(variables, (Call("conclusion", operands, (0, 1)),), rules=rules)


def data(names, constructors=2, **kind):
    return [Variable(name, constructors=constructors, **kind) for name in names]


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        (survey(*data("ab"), *data("c", bound=True), *data("d", 0)), ["(cases a; cases b)"]),
        (survey(*data("a"), *data("u", recursive=True)), []),
        (survey(*data("abc", 16), taken_apart="c"), ["(cases c; cases a)"]),
        (survey(*data("uvw", recursive=True), taken_apart="uw"), ["(cases u; cases w)"]),
        (survey(*data("uv", 6, recursive=True), taken_apart="uv"), []),
    ],
)
async def test_the_variables_that_are_split_together(goal, expected):
    assert await proposed("AllCases", state(goal)) == expected


async def test_a_later_premise_is_counted_with_the_chained_facts():
    def at(position):
        return survey(rules=(Rule("r.induct", "induct", Origin.THEORY, premise=position),))

    assert await proposed("OtherPremise", state(at(0))) == []
    assert await proposed("OtherPremise", state(at(1))) == ["(rotate_tac 1)"]
    found = await proposed("OtherPremise", state(at(1), chained="this"), after={"apply -": [at(2)]})
    assert found == ["- (rotate_tac 2)"]


@pytest.mark.parametrize(
    ("members", "joined", "expected"),
    [
        ("12", True, ["n and m rule: r", "n and m arbitrary: k and k rule: r"]),
        ("21", True, ["n and m rule: r(2) r(1)", "n and m arbitrary: k and k rule: r(2) r(1)"]),
        ("11", True, []),
        ("uv", True, ["u and v", "u and v arbitrary: k and k"]),
        ("uu", True, []),
        ("12", False, []),
    ],
)
async def test_an_induction_over_all_claims(members, joined, expected):
    """Each claim fits the rule of that number, or has that variable of a datatype."""

    def claim(name, member):
        if member.isalpha():
            return survey(Variable("k"), *data(member, recursive=True))
        rule = Rule(f"r({member})", "induct", slots=(("k", name),))
        return survey(Variable("k"), Variable(name), taken_apart=name, rules=(rule,))

    found = await proposed("Simultaneous", state(*map(claim, "nm", members), joined=joined))
    assert found == [f"using assms (induct {text})" for text in expected]


async def test_a_guess_that_raises_proposes_nothing():
    class Garbled(Theory):
        async def subgoals(self, *_):
            raise ValueError

    memo = Memo(prover := Garbled(), state(subgoal("i + 1 == i")), Limits())
    call = Invocation(memo, memo.root, None, (), print)
    assert await guessing_extensions(prover)["Arithmetic"].propose(call) == []
