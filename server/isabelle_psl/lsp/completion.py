"""Completion inside PSL, and of its commands. Elsewhere it leaves the list to other servers."""

import re
from bisect import bisect_left
from itertools import pairwise

from lsprotocol import types

from isabelle_psl.language import Definition
from isabelle_psl.language.tokens import tokenize
from isabelle_psl.language.vocabulary import WORDS, Shape, Word
from isabelle_psl.lsp.buffer import Buffer
from isabelle_psl.lsp.files import Files
from isabelle_psl.lsp.names import explain, is_library
from isabelle_psl.theory import find_commands
from isabelle_psl.theory.outer_syntax import enclosures

COMMAND_MEANINGS = {
    "strategy": "Gives a strategy a name.",
    "find_proof": "Searches for a proof with the strategy that follows.",
    "try_hard": "Searches with the default strategy; settles for the first subgoal.",
    "try_hard_all": "Searches for a proof of all subgoals.",
    "try_hard_one": "Searches for a proof of the first subgoal.",
    "try_parallel": "Searches on every core.",
}
_SNIPPETS = {
    Shape.METHOD: ' "$1"',
    Shape.DYNAMIC: " ($1)",
    Shape.LIST: " [$1]",
    Shape.PAIR: " [$1, $2]",
    Shape.UNARY: " ($1)",
    Shape.COUNT: " ${1:1} ($2)",
    Shape.SECONDS: " ${1:1} ($2)",
}
_WORD_BACKWARDS = re.compile(r"[\w']*")
_BEFORE_A_STRATEGY = ("_EQUALS", "_OPEN_BRACKET", "_OPEN_PAREN", "_COMMA")


def complete(
    files: Files, buffer: Buffer, offset: int, *, snippets: bool
) -> list[types.CompletionItem]:
    text = buffer.text
    typed = _WORD_BACKWARDS.findall(text[max(0, offset - 200) : offset][::-1])[0][::-1]
    word_start = offset - len(typed)
    keyword, start = _command_before(buffer, word_start)
    # With a space added, only an enclosure that is still open reaches the end.
    lead = text[start:word_start] + " "
    if any(end == len(lead) for _, _, end in enclosures(lead)):
        return []
    if keyword in ("strategy", "find_proof"):
        before = list(tokenize(text, start, word_start))
        last = before[-1] if before else None
        if last and last.kind == "UNCLOSED":
            return []
        if [token.value for token in before[-2:]] == ["Dynamic", "("]:
            return [_word_item(word, False) for word in WORDS.values() if word.dynamic]
        if last and (last.kind in _BEFORE_A_STRATEGY or last.value == "find_proof"):
            names = files.analysis(buffer).environment_at(start if buffer.is_theory else last.start)
            defining = [b.value for a, b in pairwise(before) if a.kind == "_STRATEGY"][-1:]
            has_argument = text[offset : offset + 20].lstrip(" ").startswith(("[", "("))
            return [
                *(
                    _definition_item(item)
                    for item in names.values()
                    if not (item.origin == buffer.path and item.name in defining)
                ),
                *(
                    _word_item(word, snippets and not has_argument)
                    for word in WORDS.values()
                    if word.name not in names
                ),
            ]
    return [
        types.CompletionItem(name, kind=types.CompletionItemKind.Keyword, detail=meaning)
        for name, meaning in COMMAND_MEANINGS.items()
        if typed and name.startswith(typed) and (buffer.is_theory or name == "strategy")
    ]


def _command_before(buffer: Buffer, offset: int) -> tuple[str, int]:
    if not buffer.is_theory:
        return "strategy", 0
    commands = find_commands(buffer.text)
    index = bisect_left(commands, offset, key=lambda command: command.start)
    return (commands[index - 1].keyword, commands[index - 1].start) if index else ("", 0)


def _definition_item(definition: Definition) -> types.CompletionItem:
    return types.CompletionItem(
        definition.name,
        kind=types.CompletionItemKind.Function,
        documentation=explain(definition),
        sort_text=("2" if is_library(definition) else "0") + definition.name,
    )


def _word_item(word: Word, snippets: bool) -> types.CompletionItem:
    snippet = _SNIPPETS.get(word.shape) if snippets else None
    kinds = types.CompletionItemKind
    return types.CompletionItem(
        word.name,
        kind=kinds.Constant if word.shape is Shape.ATOM else kinds.Operator,
        detail=word.usage,
        documentation=explain(word),
        sort_text="1" + word.name,
        insert_text=word.name + snippet if snippet else None,
        insert_text_format=types.InsertTextFormat.Snippet if snippet else None,
    )
