"""Runs Isar text. Formulas are strings, and a table says what a method does to each."""

import re
from typing import NamedTuple

from isabelle_psl.engine.prover import Answer, State, StateShape
from isabelle_psl.engine.survey import Call, NamedCase, Operand, Survey
from isabelle_psl.engine.term_queries import Citation, Subgoal
from isabelle_psl.lemmas.terms.logic import BOOL, variable
from tests.engine.toy_prover import ToyProver

STRUCTURE = ("case", "next", "then", "have", "show", "qed", "fix", "assume")
KEYWORDS = "|".join(("using|unfolding|apply|by|done|sorry|defer|subgoal|proof", *STRUCTURE))
COMMAND = re.compile(rf"(?:^|\s)({KEYWORDS})(?=\s|$)")
METHOD = re.compile(r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)\S*|\S+")


class Refused(Exception):
    pass


class Goal(NamedTuple):
    claim: str
    premises: tuple = ()
    parameters: tuple = ()
    case: str = ""


class Frame(NamedTuple):
    goals: tuple
    facts: dict
    """The formulas under each name, also under `this`, `?thesis` and `?case`."""
    chained: tuple = ()
    heading: tuple = ()
    """The keyword, label and goal that opened it."""
    cases: tuple | None = None
    """None before `proof`."""
    assumed: tuple = ()


def goal_of(text):
    case, names, rest = re.fullmatch(r"(?:(\w+): )?(?:\\<And>(.+?)\. )?(.+)", text).groups("")
    *premises, claim = rest.split(" ==> ")
    return Goal(claim, tuple(premises), tuple(names.split()), case)


def need(condition):
    if not condition:
        raise Refused
    return condition


class ToyIsar(ToyProver):
    """A row of `table` is `methods | the goal, with the premises that they need | what is left`."""

    def __init__(self, table, refused=None, assumed=(), seconds=0.0):
        """No text passes that matches `refused`."""
        super().__init__(width=1)
        rows = [row.split(" | ") for row in table.strip().splitlines()]
        self._rules = [(m, *map(goal_of, rest)) for ms, *rest in rows for m in ms.split(", ")]
        self._refused, self._assumed, self._seconds = refused, assumed, seconds

    def start(self, text):
        goal = goal_of(text)
        return self._state((Frame((goal,), {"h": ("H",), "?thesis": (goal.claim,)}),))

    def _state(self, frames):
        goals, chained = (frames[-1].goals, frames[-1].chained) if frames else ((), ())
        subgoals = tuple(str(goal[:3]) for goal in goals)
        shape = StateShape(subgoals, " ".join(chained), open=bool(frames), level=len(frames))
        return State(shape, frames)

    async def check(self, state, script, limit):
        frames, (_, *words) = state.handle, COMMAND.split(script)
        try:
            need(not (self._refused and re.search(self._refused, script)))
            for keyword, text in zip(words[::2], words[1::2], strict=True):
                frames = self._command(need(frames)[-1], frames[:-1], keyword, text.strip())
        except Refused:
            return Answer(None, self._seconds)
        return Answer(self._state(frames), self._seconds)

    async def step(self, state, commands, limit):
        return await self.check(state, " ".join(commands), limit)

    async def cases(self, state, opening, limit):
        inside = (await self.check(state, opening, limit)).value
        goals = inside.handle[-1].cases if inside else ()
        return Answer([NamedCase(g.case, bool(g.premises), "induct" in opening) for g in goals])

    async def subgoals(self, state, with_text, limit):
        def subgoal(goal):
            premises, names = ([variable(text, BOOL) for text in part] for part in goal[1:3])
            parts = (*goal.premises, goal.claim)
            claim, text = variable(goal.claim, BOOL), " ==> ".join(parts)
            return Subgoal(tuple(premises), claim, tuple(names), text, parts=parts)

        return Answer([*map(subgoal, state.handle[-1].goals)])

    async def citations(self, state, limit):
        top = state.handle[-1]
        cited = {
            formula: Citation(name, position, len(formulas))
            for name, formulas in top.facts.items()
            for position, formula in enumerate(formulas, 1)
            if name and name != "this" and "?" not in name
        }
        return Answer([cited.get(premise) for premise in top.goals[0].premises])

    async def survey(self, state, limit):
        """P recurses on n."""
        return Answer(Survey(calls=(Call("conclusion", (Operand("n", ("n",)),), matched=(0,)),)))

    async def parameters(self, state, limit):
        return Answer(state.handle[-1].goals[0].parameters)

    async def assumptions(self, state, limit):
        return Answer(self._assumed)

    def _command(self, top, outer, keyword, text):
        goals, facts = top.goals, top.facts
        need((keyword in STRUCTURE) == (top.cases is not None))
        match keyword:
            case "using" | "unfolding" | "then":
                top = top._replace(chained=top.chained + self._named(facts, text or "this"))
            case "defer":
                top = top._replace(goals=(*goals[1:], goals[0]))
            case "apply" | "proof" | "by" | "qed" | "done":
                chained = top.chained
                for method in METHOD.findall(text):
                    goals, chained = self._method(method, goals, chained, facts), ()
                cases = tuple(goal for goal in goals if goal.case) if keyword == "proof" else None
                top = top._replace(goals=tuple(g._replace(case="") for g in goals), chained=())
                top = top._replace(cases=cases)
            case "case":
                label, name = re.fullmatch(r"(?:(\S+): )?\(?(\w+).*", text).groups()
                goal = need([goal for goal in top.cases if goal.case == name])[0]
                own = {label or name: goal.premises, "this": goal.premises, "?case": (goal.claim,)}
                top = top._replace(facts=facts | own, assumed=goal.premises)
            case "assume":
                label, formulas = re.match(r"(?:(\S+): )?", text)[1], (*text.split('"')[1::2],)
                top = top._replace(
                    facts=facts | {label: formulas, "this": formulas}, assumed=formulas
                )
            case "next":
                top = top._replace(assumed=())
            case "subgoal":
                first = need(goals)[0]
                inner = Frame((first._replace(parameters=()),), facts, (), ("show", "", first))
                return *outer, top, inner
            case "have" | "show":
                label, formula = re.match(r'(?:(\S+): )?(\?\w+|"[^"]*")', text).groups()
                goal = goal_of(need(facts.get(formula))[0] if "?" in formula else formula[1:-1])
                heading, facts = (keyword, label, goal), facts | {"?thesis": (goal.claim,)}
                return *outer, top._replace(chained=()), Frame((goal,), facts, top.chained, heading)
        if keyword not in ("by", "qed", "done", "sorry"):
            return *outer, top
        need(keyword == "sorry" or not top.goals)
        if not outer:
            return ()
        (*outer, parent), (keyword, label, proved) = outer, top.heading
        goals = list(parent.goals)
        if keyword == "show":
            assumed = {*parent.assumed, *proved.premises}
            fitting = [g for g in goals if g.claim == proved.claim and assumed <= set(g.premises)]
            goals.remove(need(fitting)[0])
        facts = parent.facts | {label: (proved.claim,)}
        return *outer, parent._replace(goals=tuple(goals), facts=facts)

    def _named(self, facts, names):
        need(set(names.split()) <= set(facts))
        return tuple(formula for name in names.split() for formula in facts[name])

    def _method(self, text, goals, chained, facts):
        def run(method, goals, chained=chained):
            return self._method(method, goals, chained, facts)

        def given(formulas, goal):
            return goal._replace(premises=tuple(dict.fromkeys((*formulas, *goal.premises))))

        if match := re.fullmatch(r"(\w+|\([^,]*\))\[(\d)\]", text):
            return run(match[1], goals[: int(match[2])]) + goals[int(match[2]) :]
        if text.endswith("+"):
            return goals and run(text, run(text[:-1], goals))
        if text.startswith("(") and text.endswith(")"):
            for method in text[1:-1].split(", "):
                goals = run(method, goals)
            return goals
        name, _, rest = text.partition(" ")
        if name == "use":
            names, method = re.fullmatch(r"(.+) in (?:\\<open>)?(.+?)(?:\\<close>)?", rest).groups()
            return run(method, goals, self._named(facts, names))
        if name in ("-", "insert"):
            return tuple(given(self._named(facts, rest) or chained, goal) for goal in goals)
        if name == "goal_cases":
            names = rest.split() or range(1, len(goals) + 1)
            return tuple(g._replace(case=str(n)) for g, n in zip(goals, names, strict=True))
        if name in ("auto", "simp_all"):
            method = text.replace("simp_all", "simp")
            results = [self._rule(method, given(chained, goal)) for goal in goals]
            need(any(result is not None for result in results))
            pairs = zip(goals, results, strict=True)
            return tuple(g for goal, new in pairs for g in ([goal] if new is None else new))
        # `rule` would resolve with chained facts, where the others take them as premises.
        need(name != "rule" or not chained)
        first = given(chained, need(goals)[0])
        if name == "subgoal_tac":
            lemma = goal_of(rest[1:-1])
            return given([lemma.claim], first), given(first.premises, lemma), *goals[1:]
        need((new := self._rule(text, first)) is not None)
        return *new, *goals[1:]

    def _rule(self, method, goal):
        for name, fitting, *left in self._rules:
            is_meant = (name, fitting.claim) == (method, goal.claim)
            if is_meant and set(fitting.premises) <= set(goal.premises):
                return [new._replace(premises=goal.premises + new.premises) for new in left]
        return None
