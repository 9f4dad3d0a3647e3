"""Isabelle symbols as `\\<escapes>` and as Unicode."""

import re
from collections.abc import Mapping
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import SYMBOL
from isabelle_psl.theory.outer_syntax import tokens

_ENTRY = re.compile(rf"^({SYMBOL})[ \t].*?\bcode:[ \t]*0x([0-9a-fA-F]{{1,6}})\b", re.MULTILINE)
_ESCAPE = re.compile(SYMBOL)


class SymbolTable:
    """Converts both ways. Line breaks, and symbols it does not know, stay as they are."""

    def __init__(self, characters: Mapping[str, str]) -> None:
        self._characters = dict(characters)
        self._escapes = {ord(character): escape for escape, character in characters.items()}

    @classmethod
    def load(cls, path: Path) -> "SymbolTable":
        try:
            entries = _ENTRY.findall(path.read_text(encoding="utf-8", errors="replace"))
        except OSError as error:
            raise PslError(f"Cannot read Isabelle's symbols, {path}: {error.strerror}") from error
        codes = {escape: int(code, 16) for escape, code in entries}
        return cls({escape: chr(code) for escape, code in codes.items() if 127 < code < 0x110000})

    def to_escapes(self, text: str) -> str:
        return text if text.isascii() else text.translate(self._escapes)

    def to_unicode(self, text: str) -> str:
        return _ESCAPE.sub(lambda match: self._characters.get(match[0], match[0]), text)

    def in_form_of(self, text: str, script: str) -> str:
        """A script in escapes, as it should go into `text`.

        Escapes are right everywhere, so Unicode is for a text that has no other symbols.
        """
        if "\\<" not in script or text.isascii() or self.to_unicode(text) != text:
            return script
        has_symbols = any(self.to_escapes(token.text) != token.text for token in tokens(text))
        return self.to_unicode(script) if has_symbols else script
