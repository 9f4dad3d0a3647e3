"""A step with a fact less, a fact more, or another method. Each is the whole text, changed."""

from collections.abc import Iterator, Sequence

from isabelle_psl.engine.hints import classical_label
from isabelle_psl.engine.steps import TAKE_CLASSICAL_RULES, TAKE_PLAIN_FACTS, TAKE_SIMP_RULES
from isabelle_psl.engine.survey import Fact
from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.repair.changes.calls import (
    WITH_FACTS,
    WITH_METHODS,
    Citation,
    MethodCall,
    Section,
    calls_of,
    facts_of,
    methods_of,
)
from isabelle_psl.proving.repair.changes.layout import removed, spliced
from isabelle_psl.theory import Edit, apply_edits

ON_TERMS = ("induct", "induction", "induct_tac", "cases", "coinduction", "coinduct")
_SIMPLIFIERS = ("simp", "simp_all")
_FROM_FACTS = (*TAKE_PLAIN_FACTS, "smt")
_LISTING = (*_FROM_FACTS, "unfold", "intro", "elim", "insert")
_ON_ONE_RULE = ("rule", "erule", "drule", "frule", "subst", "fact")
_OF_TERMS = ("arbitrary:", "taking:")
_ARITHMETIC = ("linarith", "arith", "presburger", "argo")
_STRONGER = {
    "simp": ("auto", "fastforce", "force", "simp_all"),
    "simp_all": ("auto", "fastforce+", "force+"),
    "clarsimp": ("auto", "fastforce"),
    "auto": ("fastforce", "force", "fastforce+", "force+", "simp"),
    "fastforce": ("force", "auto"),
    "force": ("fastforce", "auto"),
    "blast": ("auto", "fastforce", "force"),
    "fast": ("blast", "fastforce", "auto"),
}
_WITHOUT_ARGUMENTS = ("simp", "auto", "blast", "fastforce", "force", "metis", *_ARITHMETIC)
_SOLVERS = ("verit", "z3", "cvc5")


def calls_in(text: str, command: Span) -> list[MethodCall]:
    has_methods = command.keyword in WITH_METHODS
    return list(calls_of(text, command.start, command.end)) if has_methods else []


def citations_in(text: str, command: Span) -> list[Citation]:
    return [c for _, section in _sections(text, command) for c in section.citations]


def without(text: str, command: Span, citation: Citation) -> str:
    call, section = next(pair for pair in _sections(text, command) if citation in pair[1].citations)
    if len(section.citations) > 1:
        return removed(text, citation.start, citation.end)
    if not call:
        if command.keyword == "with":
            return spliced(text, command.start, command.end, "then")
        return removed(text, command.start, command.end)
    start = section.start if section.label else citation.start
    rest = text[call.name.end : start] + text[section.end : call.end]
    if call.brackets and not rest.strip():
        return spliced(text, *call.brackets, call.name.text)
    return removed(text, start, section.end)


def optional_facts(text: str, command: Span) -> Iterator[Citation]:
    for call, section in _sections(text, command):
        is_of_facts = section.label or not call or call.name.text in _LISTING
        if is_of_facts and section.label not in _OF_TERMS:
            yield from section.citations


def with_a_fact_less(text: str, command: Span) -> Iterator[str]:
    """Or without the selection and the attributes of one."""
    yield from (without(text, command, citation) for citation in optional_facts(text, command))
    for citation in citations_in(text, command):
        if citation.end > citation.name.end:
            yield spliced(text, citation.name.end, citation.end, "")


def with_a_method_less(text: str, command: Span) -> Iterator[str]:
    methods = methods_of(text, command.start, command.end)
    if command.keyword in WITH_METHODS and len(methods) > (command.keyword != "qed"):
        yield from (removed(text, *method) for method in reversed(methods))
    for call in reversed(calls_in(text, command)):
        before = text[: call.name.start].rstrip()
        if before.endswith((",", ";")):
            yield spliced(text, len(before) - 1, call.end, "")


def with_fact(text: str, command: Span, fact: Fact) -> Iterator[str]:
    """In the place of a rule, and in each role that it may have in the command's last method."""
    calls = calls_in(text, command)
    for call in calls:
        if call.name.text in _ON_ONE_RULE and len(call.citations) == 1:
            yield spliced(text, call.citations[0].start, call.citations[0].name.end, fact.name)
    if calls and calls[-1].name.text in TAKE_CLASSICAL_RULES and fact.roles & {"intro", "dest"}:
        yield _adding(text, calls[-1], classical_label(fact), fact.name)
    is_rewrite = not fact.roles & {"simp", "elim", "loops"}
    yield from with_names(text, command, [fact.name], as_rewrite=is_rewrite)


def with_names(
    text: str, command: Span, names: Sequence[str], as_rewrite: bool = True
) -> Iterator[str]:
    words = " ".join(names)
    for call in calls_in(text, command)[-1:]:
        if call.name.text in _LISTING:
            yield _adding(text, call, "", words)
            return
        if call.name.text in TAKE_SIMP_RULES and as_rewrite:
            yield _adding(text, call, "add:" if call.name.text in _SIMPLIFIERS else "simp:", words)
        if command.keyword in ("by", "apply"):
            yield spliced(text, command.start, command.start, f"using {words} ")


def with_a_stronger_method(text: str, command: Span) -> Iterator[str]:
    for call in reversed(calls_in(text, command)):
        name = call.name.text
        if name in _FROM_FACTS:
            yield from _on_the_same_facts(text, command, call)
            continue
        yield from (_renamed(text, call, other) for other in _STRONGER.get(name, ()))
        if not call.citations and name not in ON_TERMS:
            others = (other for other in _WITHOUT_ARGUMENTS if other != name)
            yield from (_renamed(text, call, other) for other in others)


def with_call(text: str, call: MethodCall, new: str) -> str:
    """In place of that one."""
    start, end = call.brackets or (call.name.start, call.end)
    is_enclosed = " " in new and (call.brackets or call.is_bare)
    return spliced(text, start, end, f"({new})" if is_enclosed else new)


def _on_the_same_facts(text: str, command: Span, call: MethodCall) -> Iterator[str]:
    facts = text[call.citations[0].start : call.end] if call.citations else ""

    def calling(method: str, arguments: str = "") -> str:
        return with_call(text, call, f"{method} {arguments}".strip())

    if call.name.text == "smt":
        yield from (calling(f"smt ({solver})", facts) for solver in _SOLVERS)
    yield from (calling(method, facts) for method in ("metis", "meson"))
    for method in ("auto", "blast", "simp", "force", "fastforce", *_ARITHMETIC):
        if not facts:
            yield calling(method)
        elif command.keyword in ("by", "apply"):
            yield spliced(calling(method), command.start, command.start, f"using {facts} ")
    if facts:
        yield from (calling(method, facts) for method in ("simp add:", "auto simp:", "force simp:"))
    yield from (calling(f"metis ({o})", facts) for o in ("full_types", "no_types, lifting"))


def _renamed(text: str, call: MethodCall, method: str) -> str:
    """The simplifier's own labels lack the word `simp`."""
    name, end = method.removesuffix("+"), call.brackets[1] if call.brackets else call.end
    edits = [Edit(call.name.start, call.name.end, name), Edit(end, end, method[len(name) :])]
    for section in call.sections:
        if section.label in ("add:", "del:", "only:", "flip:") and name not in _SIMPLIFIERS:
            edits.append(Edit(section.start, section.start, "simp "))
        elif section.label.startswith("simp") and name in _SIMPLIFIERS:
            end = text.index(":", section.start) + 1
            edits.append(Edit(section.start, end, section.label.partition(" ")[2] or "add:"))
    return apply_edits(text, edits)


def _adding(text: str, call: MethodCall, label: str, words: str) -> str:
    alike = ("add:", "simp:", "simp add:", "only:", "simp only:")
    labels = alike if label in alike else (label,)
    if section := next((s for s in reversed(call.sections) if s.label in labels), None):
        return spliced(text, section.end, section.end, f" {words}")
    arguments = f"{label} {words}".strip()
    if call.is_bare:
        return spliced(text, call.name.start, call.end, f"({call.name.text} {arguments})")
    return spliced(text, call.end, call.end, f" {arguments}")


def _sections(text: str, command: Span) -> list[tuple[MethodCall | None, Section]]:
    if command.keyword in WITH_FACTS:
        return [(None, facts_of(text, command.start, command.end))]
    return [(call, section) for call in calls_in(text, command) for section in call.sections]
