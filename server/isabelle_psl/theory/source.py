"""Reading a file as its author saved it, and writing it back in the same form."""

import codecs
import contextlib
import os
import re
import shutil
import stat
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_and_column, nesting_marks
from isabelle_psl.theory.outer_syntax import enclosures

MAX_FILE_BYTES = 64 * 1024 * 1024
MAX_ENCLOSURE_DEPTH = 1000
"""Comments in comments, or cartouches in cartouches."""

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_WIDE_TEXT = re.compile(rb"\0{0,3}(?:[\t-~]\0{1,3}){4}")
_UNDECODED = re.compile("[\udc80-\udcff]")
_DECODED = re.compile("[^\x00-\x7f\udc80-\udcff]")


@dataclass(frozen=True)
class Source:
    path: Path
    text: str
    """Without the byte-order mark; line endings as in the file."""
    encoding: str
    byte_order_mark: bytes
    content: bytes = field(repr=False)


def read_source(path: Path) -> Source:
    content = _read(path)
    mark, encoding = _declared_encoding(content)
    if not mark and b"\0" in content:
        raise _not_text(path)
    try:
        text = content[len(mark) :].decode(encoding)
    except UnicodeDecodeError as error:
        if mark:
            raise PslError(
                f"{path}: marked as {encoding.upper()}, but byte {error.start + len(mark)} is not"
            ) from error
        text, encoding = _decode_latin1(path, content), "latin-1"
    _check_depth(path, text)
    return Source(path, text, encoding, mark, content)


def read_leniently(path: Path) -> str:
    """For a file that is never written back, and of which only some names count."""
    content = _read(path)
    mark, encoding = _declared_encoding(content)
    if not mark and _WIDE_TEXT.match(content):
        raise _not_text(path)
    try:
        return content[len(mark) :].decode(encoding, errors="replace" if mark else "strict")
    except UnicodeDecodeError:
        return content.decode("latin-1")


def _declared_encoding(content: bytes) -> tuple[bytes, str]:
    return next((pair for pair in _MARKS if content.startswith(pair[0])), (b"", "utf-8"))


def _not_text(path: Path) -> PslError:
    return PslError(
        f"{path}: holds NUL bytes, so it is not text, or is UTF-16 without a byte-order mark."
        " Save it as UTF-8."
    )


def _check_depth(path: Path, text: str) -> None:
    if text.count("(*") + text.count("\\<open>") + text.count("‹") <= MAX_ENCLOSURE_DEPTH:
        return
    for opener, start, end in enclosures(text):
        if opener in '"`' or end - start <= MAX_ENCLOSURE_DEPTH:
            continue
        for offset, depth in nesting_marks(text, opener, start, end):
            if depth > MAX_ENCLOSURE_DEPTH:
                line, column = line_and_column(text, offset)
                raise PslError(
                    f"{path}:{line}:{column}: comments or cartouches are nested deeper than"
                    f" the limit of {MAX_ENCLOSURE_DEPTH:,} levels"
                )


def _read(path: Path) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise PslError(f"{path}: not a file")
        if status.st_size > MAX_FILE_BYTES:
            raise PslError(f"{path}: larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
        return path.read_bytes()
    except OSError as error:
        raise PslError(f"{path}: cannot read: {error.strerror}") from error


def _decode_latin1(path: Path, content: bytes) -> str:
    """Only where the guess cannot change a formula."""
    text = content.decode("utf-8", errors="surrogateescape")
    prose = (span for span in enclosures(text) if span[0] not in '"`')
    mixed = _DECODED.search(text) is not None
    start = end = 0
    for byte in _UNDECODED.finditer(text):
        while end <= byte.start():
            _, start, end = next(prose, ("", len(text), len(text)))
        if mixed or byte.start() < start:
            line, column = line_and_column(text, byte.start())
            cause = "in a file that also holds UTF-8" if mixed else "outside a comment"
            raise PslError(
                f"{path}:{line}:{column}: a byte that is not UTF-8, {cause}."
                " Save the file as UTF-8."
            )
    return content.decode("latin-1")


def write_source(source: Source, new_text: str) -> Source:
    """Replaces the file in one step, or raises and leaves it as it was.

    Another hard link keeps the old text: writing through it could stop halfway.
    """
    path = source.path
    try:
        content = source.byte_order_mark + new_text.encode(source.encoding)
    except UnicodeEncodeError as error:
        raise PslError(
            f"{path}: not written: {source.encoding} has no {new_text[error.start]!r}"
        ) from error
    try:
        _replace(path.resolve(), source, content)
    except OSError as error:
        raise PslError(f"{path}: not written: {error.strerror}") from error
    return Source(path, new_text, source.encoding, source.byte_order_mark, content)


def _replace(target: Path, source: Source, content: bytes) -> None:
    status = target.stat()
    if not (status.st_mode & 0o222 and os.access(target, os.W_OK)):
        raise PslError(f"{source.path}: not written: the file is read-only")
    try:
        descriptor, name = tempfile.mkstemp(".tmp", ".isabelle-psl-", target.parent)
    except PermissionError as error:
        raise PslError(f"{source.path}: not written: its folder is read-only") from error
    temporary = Path(name)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if hasattr(os, "chown"):
            with contextlib.suppress(OSError):
                os.chown(temporary, status.st_uid, status.st_gid)
        # Access lists and other attributes come with the mode. The time must be new.
        shutil.copystat(target, temporary)
        os.utime(temporary)
        # Compared last, to leave an editor the least time to save in between.
        if _read(target) != source.content:
            raise PslError(f"{source.path}: not written: the file changed since it was read")
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
