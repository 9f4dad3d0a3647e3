"""Constants that NEWS has renamed, and the entry that explains an error."""

import re
from collections.abc import Callable, Iterator

from isabelle_psl.porting.commands import Failing, Stage
from isabelle_psl.porting.news import News
from isabelle_psl.porting.ports import Port, merged
from isabelle_psl.theory import Edit
from isabelle_psl.theory.outer_syntax import Token, tokens, words_in
from isabelle_psl.theory.rewritings import of_name

# A shorter word without an underscore is as likely to be a variable.
_LEAST_LENGTH = 6
_UNDEFINED = re.compile(r'(?:Undefined|Undeclared|Inaccessible)[\w ]*:? "([^"]+)"')
_BINDERS = r"\\<(?:lambda|forall|exists|And)>|[λ∀∃⋀%]|!!|\b(?:ALL|EX|let)\b"


def renamed_constants(failing: Failing, news: News, is_gone: Callable[[str], bool]) -> list[Port]:
    ports = []
    for word in _gone_words(failing, news, is_gone):
        if same := news.same_constant(word.text):
            edit = Edit(word.start, word.end, same[0])
            ports.append(Port(of_name(word.text, same[0]), (edit,), same[1].quoted(word.text)))
    return list(merged(ports))


def is_declared_in(text: str, name: str) -> bool:
    """Outside terms, or as what a definition defines."""
    defining = rf'\b(?:definition|abbreviation)\b[^"]*"\s*{re.escape(name)}(?![\w\'])'
    words = (word.text for word in tokens(text))
    return name in text and (name in words or bool(re.search(defining, text)))


def explaining_entry(failing: Failing, news: News, is_gone: Callable[[str], bool]) -> str:
    """For a name that the error misses, one that is gone, or one whose type is in question."""
    names = [
        *(name for found in _UNDEFINED.findall(failing.error) for name in _with_base(found)),
        *(word.text for word in _gone_words(failing, news, is_gone)),
    ]
    if Stage.of(failing.error) is Stage.TYPES:
        own = {word.text for word in words_in(failing.text, failing.start, failing.theorem.stop)}
        names += (w.text for w in words_in(failing.error) if w.text in own and "_" in w.text)
    for name in dict.fromkeys(filter(_is_telling, names)):
        if entry := news.about(name):
            return entry.quoted(name)
    return ""


def _with_base(name: str) -> tuple[str, str]:
    return name, name.removesuffix("_def")


def _is_telling(name: str) -> bool:
    return len(name) >= _LEAST_LENGTH or bool(re.search(r"\w[_.]\w", name))


def _gone_words(failing: Failing, news: News, is_gone: Callable[[str], bool]) -> Iterator[Token]:
    whole = failing.text[failing.theorem.start : failing.theorem.stop]
    for term in failing.terms:
        for word in words_in(failing.text, term.start, term.end):
            if _is_telling(word.text) and news.is_renamed(word.text) and is_gone(word.text):
                bound = rf"(?:{_BINDERS})[^.=]*?(?<![\w']){re.escape(word.text)}\b[^.=]*[.=]"
                yield from [word] * (not re.search(bound, whole))
