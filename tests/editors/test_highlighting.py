"""The editor's grammar repeats the language's vocabulary, and must not fall behind it."""

import json
import re
from pathlib import Path

from isabelle_psl.language.vocabulary import WORDS

GRAMMAR = Path(__file__).parents[2] / "client-vscode" / "syntaxes" / "psl.json"


def test_every_built_in_word_is_coloured_as_one():
    rules = json.loads(GRAMMAR.read_text())["repository"]["expression"]["patterns"]
    kinds = ("keyword.other.combinator.psl", "support.type.atom.psl")
    built_in = re.compile("|".join(rule["match"] for rule in rules if rule.get("name") in kinds))
    missing = [word for word in WORDS if not built_in.fullmatch(word)]
    assert not missing, f"add {missing} to {GRAMMAR}"
