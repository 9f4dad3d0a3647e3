"""Changes of a theory that keep its statements true, and may break its proofs."""

import re
import string
from itertools import pairwise

from isabelle_psl.language.lexical import NAME
from isabelle_psl.theory import find_commands
from isabelle_psl.theory.outer_syntax import tokens

NAMED = re.compile(r"\b(?:lemma|theorem|corollary)\s+([A-Za-z][\w']*)\s*[:\[]")
SIMP = re.compile(r"\b(?:lemma|theorem|corollary)\b[^:\"\[]*(\[simp\])\s*:")
SIGNATURE = re.compile(
    r"\b(?:definition|fun|function|primrec|inductive)\s+([A-Za-z][\w']*)\s*::\s*"
    r'(?:"|\\<open>)((?:(?!\\<close>)[^"])*)(?:"|\\<close>)\s*where'
)
ARROW = re.compile(r"\\<Rightarrow>|=>|[()]")
WORD = rf"\??{NAME}(?:\.{NAME})*|\d+|_"
ATOM = re.compile(rf"\s*(?:{WORD}|[(\[{{])")
APPLIED = re.compile(rf"(?:(?<![\w<])({WORD})|[)\]}}])\s+$")
KEYWORDS = {"if", "then", "else", "of", "in", "let", "case", "o", "div", "mod", "dvd"}
PROSE = ("text", "txt", "chapter", "section", "subsection", "subsubsection", "paragraph")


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
    """The first two change places: in the type, and in every term."""
    signatures = outside_comments(text, SIGNATURE.finditer(text))
    if not (functions := [match for match in signatures if can_be_reordered(text, match)]):
        return None
    function = lot.choice(functions)
    first, second, *rest = argument_types(function[2])
    new_type = " \\<Rightarrow> ".join([second, first, *rest])
    text = text[: function.start(2)] + new_type + text[function.end(2) :]
    for before, term in reversed(list(pairwise(tokens(text, function.start())))):
        if term.is_quoted:
            new = swapped(term.text, function[1], is_prose=before.text in PROSE)
            text = text[: term.start] + new + text[term.end :]
    return text


def can_be_reordered(text, signature):
    """Without quotes, as in `sublocale l f`, the function would come to mean another."""
    words = pairwise(token.text for token in tokens(text, signature.end()))
    is_bare = any(word == signature[1] and before != "termination" for before, word in words)
    return len(argument_types(signature[2])) > 2 and "[" not in signature[2] and not is_bare


def swapped(term, name, is_prose):
    """Where the function lacks an argument, an abstraction keeps the term's meaning."""
    for use in reversed(occurrences(term, name)):
        applied = APPLIED.search(term, 0, use.start())
        first = (not applied or applied[1] in KEYWORDS) and atom_at(term, use.end())
        second = first and atom_at(term, first[1])
        one, two = (term[slice(*atom)].strip() if atom else "" for atom in (first, second))
        if second:
            new, end = f"{name} {two} {one}", second[1]
        elif is_prose:
            continue
        elif first:
            new, end = f"(\\<lambda>v2. {name} v2 {one})", first[1]
        else:
            new, end = f"(\\<lambda>v1 v2. {name} v2 v1)", use.end()
        term = term[: use.start()] + new + term[end:]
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
    return list(re.finditer(rf"(?<![\w'?<])(?<!\w\.){re.escape(name)}(?![\w'.]|\\<\^sub>)", text))


def outside_comments(text, matches):
    starts = {command.start for command in find_commands(text)}
    return [match for match in matches if match.start() in starts]


MUTATIONS = {
    "A lemma renamed": renamed_lemma,
    "A [simp] removed": removed_simp,
    "Arguments reordered": reordered_arguments,
}
