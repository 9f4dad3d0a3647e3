import codecs
import errno
import os

import pytest

from isabelle_psl.errors import PslError
from isabelle_psl.theory import collect_files, read_source, source, write_source

TEXT = "(* café *)\r\nlemma x\tsorry"


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "é a.thy"
    path.write_bytes(b"old")
    return path


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (b"", "latin-1"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
    ],
)
def test_a_file_keeps_its_form(file, mark, encoding):
    file.write_bytes(mark + TEXT.encode(encoding))
    read = read_source(file)
    assert read.text == TEXT
    write_source(read, TEXT.replace("sorry", "by simp"))
    assert file.read_bytes() == mark + TEXT.replace("sorry", "by simp").encode(encoding)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'(* \xe9 *)\nlemma "\xac x"', ":2:8: a byte that is not UTF-8, outside a comment"),
        (b"(* \xe9 \xc3\xa9 *)", "also holds UTF-8"),
        ("lemma".encode("utf-16-le"), "UTF-16 without a byte-order mark"),
        (codecs.BOM_UTF8 + b"a\xff", "marked as UTF-8, but byte 4"),
    ],
)
def test_an_ambiguous_file_is_refused(file, content, message):
    file.write_bytes(content)
    with pytest.raises(PslError, match=message):
        read_source(file)


def test_what_cannot_be_read(file, monkeypatch):
    with pytest.raises(PslError, match="cannot read: No such file"):
        read_source(file.with_name("gone.thy"))
    with pytest.raises(PslError, match="not a file"):
        read_source(file.parent)
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 2)
    with pytest.raises(PslError, match="larger than the limit"):
        read_source(file)


def test_writing_keeps_link_and_mode(file):
    file.chmod(0o640)
    link = file.with_name("link.thy")
    link.symlink_to(file)
    write_source(write_source(read_source(link), "new"), "newer")
    assert link.is_symlink()
    assert (file.read_text(), file.stat().st_mode & 0o777) == ("newer", 0o640)


def refused(read, message):
    before = read.path.read_bytes()
    with pytest.raises(PslError, match=message):
        write_source(read, "new ∧")
    assert read.path.read_bytes() == before
    assert list(read.path.parent.iterdir()) == [read.path]


def test_a_changed_file_is_not_overwritten(file):
    read = read_source(file)
    file.write_bytes(b"OLD")
    refused(read, "changed since it was read")


def test_a_read_only_file_is_not_overwritten(file):
    file.chmod(0o444)
    refused(read_source(file), "read-only")


def test_a_full_disk_loses_nothing(file, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    refused(read_source(file), "No space left")


def test_text_that_the_encoding_lacks(file):
    file.write_bytes(b"(* \xe9 *)")
    refused(read_source(file), "latin-1 has no '∧'")


def test_collecting_files(tmp_path):
    for name in ("b.thy", "a/c.thy", "a/d.txt", ".git/e.thy", "empty/f.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    found = collect_files([tmp_path / "a/c.thy", tmp_path], [".thy"])
    assert found == [tmp_path / "a/c.thy", tmp_path / "b.thy"]
    for name, message in {"a/d.txt": "not a .thy", "x": "no such", "empty": "no .thy file"}.items():
        with pytest.raises(PslError, match=message):
            collect_files([tmp_path / name], [".thy"])
