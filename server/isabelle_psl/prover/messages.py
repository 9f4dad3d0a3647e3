"""Isabelle's messages, without what only we should see."""

import re

# YXML: an element opens with its name and attributes, and closes without a name.
_TAG = re.compile("\x05\x06([^\x05\x06]*)[^\x05]*\x05")
# Stands for a position that only an editor can show.
_HERE = re.compile(r" ?\\<\^here>")
_OUR_THEORY = r"(?:Draft\.|PSL_Agent_\w+\.)?PSL_(?:Imports_\d+|Connect|Export|Server_Agent)"
_WAY_FROM_OURS = re.compile(
    rf'\s*\((?:required by|line \d+ of) "[^"\n]*{_OUR_THEORY}(?:\.thy)?"\)| via "{_OUR_THEORY}"'
    rf'|\s*The error\(s\) above occurred [^"\n]*"{_OUR_THEORY}"[^\n]*'
)


def without_markup(message: str) -> str:
    """Also without the text of tooltips, which stands in elements named xml_body."""
    pieces = _TAG.split(message)
    shown, around = [pieces[0]], [""]
    for name, text in zip(pieces[1::2], pieces[2::2], strict=True):
        around = [*around, name] if name else around[:-1]
        if "xml_body" not in around:
            shown.append(text)
    return _HERE.sub("", re.sub("[\x05\x06]", "", "".join(shown)))


def without_our_theories(message: str) -> str:
    return re.sub(_OUR_THEORY, "(imports)", _WAY_FROM_OURS.sub("", message))
