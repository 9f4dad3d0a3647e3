"""Which lessons are chosen, and how their steps are adapted."""

from isabelle_psl.engine.portraits import Portrait
from isabelle_psl.engine.steps import Apply, Method
from isabelle_psl.learning.adapting import (
    counterparts,
    refilled,
    with_facts_at_hand,
    with_variables,
)
from isabelle_psl.learning.courses import read_course
from isabelle_psl.learning.lessons import Experience, Lesson, Lessons
from isabelle_psl.learning.reading import commands_of, fact_names


def portrait(constants, variables=""):
    typed = tuple(tuple(word.split(":")) for word in variables.split())
    return Portrait(frozenset(f"c:{name}" for name in constants.split()), typed)


def lesson(constants, method="auto", variables=""):
    step = Apply(Method.parse(method))
    return Lesson(portrait(constants, variables), (step,), tuple(fact_names(step)))


def course(*items):
    lessons = Lessons()
    for item in items:
        lessons.add(item)
    return lessons


def test_a_rare_constant_counts_for_more_than_a_common_one():
    rare = lesson("rare other")
    lessons = course(rare, *[lesson("eq other")] * 5)
    assert Experience(((lessons, 6),)).similar(portrait("eq rare"), 1)[0][1] is rare


def test_later_lessons_change_neither_the_choice_nor_its_weights():
    earlier, goal = [lesson("f g"), lesson("f h")], portrait("f g h")
    longer = course(*earlier, lesson("f g h"), lesson("g"))
    assert Experience(((longer, 2),)).similar(goal, 9) == Experience(
        ((course(*earlier), 2),)
    ).similar(goal, 9)


def test_variables_are_matched_by_type_and_lost_ones_leave_arbitrary():
    old = lesson("f", "induct xs arbitrary: n b", "n:nat xs:list(_) b:bool")
    (step,) = with_variables(old, portrait("f", "ts:list(nat) k:nat"))
    assert str(step.method) == "(induct ts arbitrary: k)"


def test_variables_in_terms_are_renamed_at_once_but_not_labels_or_facts():
    old = lesson("f", 'rule_tac x = "x + y" in x.intro[where y = x]', "x:nat y:int")
    (step,) = with_variables(old, portrait("f", "y:nat x:int"))
    assert str(step.method) == '(rule_tac x = "y + x" in x.intro[where y = y])'


def test_facts_follow_the_constants_and_those_of_another_proof_go():
    old = lesson("f eq", "auto simp: f_def Cons.IH kept")
    others = counterparts(old, portrait("g h eq"))
    step = with_facts_at_hand(old.steps[0], others, {"g_def", "kept"})
    assert str(step.method) == "(auto simp: g_def kept)"


def test_fact_lists_are_refilled():
    def variants(method):
        step = Apply(Method.parse(method))
        return [str(new.method) for new in refilled(step, ["g_def"], ["rule"], ["fact"])]

    assert variants("simp add: f_def") == ["(simp add: f_def g_def)", "(simp add: f_def rule)"]
    assert variants("metis a") == ["(metis a fact)"]
    assert variants("arith") == []


class Knowing:
    def __init__(self, *names):
        self.names = names

    async def of_theorems(self, state, theory, names):
        return [portrait(name) if name in self.names else None for name in names]


async def test_of_a_saved_file_only_the_theorems_that_the_state_has_count():
    commands = commands_of("""theory T imports Main begin
      lemma "A" by m1  lemma (in K) a: "B" by m2
      lemma (in L) a: "C" by m3  lemma b: "D" by m4 end""")
    lessons = await read_course(commands, "T", None, Knowing("a"), {}, ends_at_goal=False)
    assert [str(item.steps[0].method) for item in lessons.items] == ["m1", "m2"]
    assert lessons.items[1].goal == portrait("a")
