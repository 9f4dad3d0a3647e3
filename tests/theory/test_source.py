import codecs
import errno
import os
import signal
import subprocess
import sys

import pytest

from isabelle_psl.errors import PslError
from isabelle_psl.theory import collect_files, read_source, source, write_source
from isabelle_psl.theory.sessions import nearest_sessions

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


def write_in_a_process(file, preparation):
    program = (
        "import os, resource, signal, pathlib\n"
        "from isabelle_psl.theory import read_source, write_source\n"
        f"read = read_source(pathlib.Path({file.name!r}))\n"
        f"{preparation}\n"
        "write_source(read, 'new' * 10_000)"
    )
    command = [sys.executable, "-c", program]
    return subprocess.run(command, cwd=file.parent, capture_output=True, text=True)


def test_room_that_runs_out_halfway(file):
    done = write_in_a_process(file, "resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))")
    assert "PslError: é a.thy: not written: File too large" in done.stderr
    assert [other.read_bytes() for other in file.parent.iterdir()] == [b"old"]


def test_being_killed_halfway(file):
    """The signal for a file that grows too large ends the process inside `write`."""
    limits = "; ".join(
        f"resource.setrlimit(resource.RLIMIT_{name}, ({size}, {size}))"
        for name, size in {"FSIZE": 9000, "CORE": 0}.items()
    )
    done = write_in_a_process(file, f"signal.signal(signal.SIGXFSZ, signal.SIG_DFL); {limits}")
    assert done.returncode == -signal.SIGXFSZ
    assert file.read_bytes() == b"old"
    assert collect_files([file.parent], [".thy"]) == [file]


def test_a_read_only_folder(file, monkeypatch):
    def denied(*_):
        raise PermissionError

    # Root may write in any folder.
    monkeypatch.setattr(source.tempfile, "mkstemp", denied)
    refused(read_source(file), "its folder is read-only")


def test_a_change_while_we_write_is_not_overwritten(file, monkeypatch):
    read = read_source(file)
    monkeypatch.setattr(os, "fsync", lambda _: file.write_bytes(b"OLD"))
    with pytest.raises(PslError, match="changed since it was read"):
        write_source(read, "new")
    assert [other.read_bytes() for other in file.parent.iterdir()] == [b"OLD"]


def test_a_deleted_file_does_not_come_back(file):
    read = read_source(file)
    file.unlink()
    with pytest.raises(PslError, match="not written: No such file"):
        write_source(read, "new")
    assert not list(file.parent.iterdir())


def test_another_hard_link_keeps_the_old_text(file):
    snapshot = file.with_name("snapshot")
    snapshot.hardlink_to(file)
    write_source(read_source(file), "new")
    assert (file.read_text(), snapshot.read_text()) == ("new", "old")


def test_editors_can_see_that_it_was_written(file):
    os.utime(file, (0, 0))
    write_source(read_source(file), "new")
    assert file.stat().st_mtime > 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "latin-1"])
def test_a_root_in_any_form(tmp_path, encoding):
    text = 'session A = HOL +\r\n\tdescription "é"\r\n\tdirectories "à b"'
    (tmp_path / "ROOT").write_bytes(text.encode(encoding))
    (session,) = nearest_sessions(tmp_path)
    assert (session.name, session.parent, session.directories[1].name) == ("A", "HOL", "à b")


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-be"])
def test_a_root_with_no_mark_is_not_passed_over(tmp_path, encoding):
    (tmp_path / "ROOT").write_bytes("session A = HOL +".encode(encoding))
    with pytest.raises(PslError, match=r"ROOT: .* UTF-16 without a byte-order mark"):
        nearest_sessions(tmp_path)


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
