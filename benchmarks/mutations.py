"""Changes of a theory that keep its statements true, and may break its proofs."""

import re
import string

from isabelle_psl.theory import find_commands
from isabelle_psl.theory.outer_syntax import tokens

NAMED = re.compile(r"\b(?:lemma|theorem|corollary)\s+([A-Za-z][\w']*)\s*[:\[]")
SIMP = re.compile(r"\b(?:lemma|theorem|corollary)\b[^:\"\[]*(\[simp\])\s*:")
SIGNATURE = re.compile(r'\b(?:definition|fun|primrec)\s+([A-Za-z][\w\']*)\s*::\s*"([^"]*)"\s*where')
ARROW = re.compile(r"\\<Rightarrow>|=>|[()]")
ATOM = re.compile(r"\s*(?:\??[\w'](?:[\w']|\\<\^sub>|\.(?=\w))*|[(\[{])")
KEYWORDS = {"if", "then", "else", "of", "in", "let", "case"}


def renamed_lemma(text, lot):
    """Only where it is stated. Half of the new names have nothing in common with the old."""
    cited = [m for m in NAMED.finditer(text) if len(occurrences(text, m[1])) > 1]
    if not (cited := outside_comments(text, cited)):
        return None
    lemma, words = (chosen := lot.choice(cited)), chosen[1].split("_")
    fresh = "".join(lot.choices(string.ascii_lowercase, k=6))
    if lot.random() < 0.5:
        words = [fresh]
    else:
        words[lot.randrange(len(words))] += f"_{fresh[:2]}"
        lot.shuffle(words)
    name = "_".join(words)
    return text[: lemma.start(1)] + name + text[lemma.end(1) :] if name[0].isalpha() else None


def removed_simp(text, lot):
    if not (marks := outside_comments(text, SIMP.finditer(text))):
        return None
    mark = lot.choice(marks)
    return text[: mark.start(1)] + text[mark.end(1) :]


def reordered_arguments(text, lot):
    """The first two change places: in the type, and wherever the function has both."""
    signatures = outside_comments(text, SIGNATURE.finditer(text))
    if not (functions := [match for match in signatures if len(argument_types(match[2])) > 2]):
        return None
    function = lot.choice(functions)
    first, second, *rest = argument_types(function[2])
    new_type = " \\<Rightarrow> ".join([second, first, *rest])
    text = text[: function.start(2)] + new_type + text[function.end(2) :]
    terms = [token for token in tokens(text, function.start()) if token.is_quoted]
    for term in reversed(terms):
        text = text[: term.start] + swapped(term.text, function[1]) + text[term.end :]
    return text


def swapped(term, name):
    for use in reversed(occurrences(term, name)):
        first = atom_at(term, use.end())
        if second := first and atom_at(term, first[1]):
            (a, b), (c, d) = first, second
            term = f"{term[:a]} {term[c:d].strip()} {term[a:b].strip()}{term[d:]}"
    return term


def atom_at(term, start):
    if not (atom := ATOM.match(term, start)) or atom[0].strip() in KEYWORDS:
        return None
    depth = 0
    for end in range(atom.end() - 1, len(term)):
        depth += (term[end] in "([{") - (term[end] in ")]}")
        if not depth:
            return start, end + 1
    return None


def argument_types(text):
    parts, depth, start = [], 0, 0
    for mark in ARROW.finditer(text):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if not depth and mark[0] != ")":
            parts.append(text[start : mark.start()].strip())
            start = mark.end()
    return [*parts, text[start:].strip()]


def occurrences(text, name):
    return list(re.finditer(rf"(?<![\w'.?]){re.escape(name)}(?![\w'.]|\\<\^sub>)", text))


def outside_comments(text, matches):
    starts = {command.start for command in find_commands(text)}
    return [match for match in matches if match.start() in starts]


MUTATIONS = {
    "A lemma renamed": renamed_lemma,
    "A [simp] removed": removed_simp,
    "Arguments reordered": reordered_arguments,
}
