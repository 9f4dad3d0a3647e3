import dataclasses
import stat
import subprocess
import tarfile

import pytest

from isabelle_psl.errors import PslError
from isabelle_psl.prover.download import install_release


def entry(name: str, kind: bytes = tarfile.REGTYPE, link: str = "") -> tarfile.TarInfo:
    member = tarfile.TarInfo(name)
    member.type, member.linkname = kind, link
    return member


def install(release, folder):
    return install_release(release, folder, lambda *_: None)


def refused(release, folder, cause: str) -> None:
    with pytest.raises(PslError, match=cause) as failure:
        install(release, folder)
    assert "Install Isabelle2024 from" in str(failure.value)
    assert list(folder.iterdir()) == []


def test_a_release_is_installed_once_and_runs(mirror, tmp_path):
    release = mirror.offer(entry("Isabelle2024/bin/symbols", tarfile.SYMTYPE, "../etc/symbols"))
    reports = []
    found = install_release(release, tmp_path, lambda *report: reports.append(report))
    assert list(tmp_path.iterdir()) == [found.home] == [tmp_path / "Isabelle2024"]
    assert subprocess.check_output(found.command("version"), text=True) == "version\n"
    assert (found.home / "bin" / "symbols").resolve() == found.symbols_file
    assert stat.S_IMODE(found.tool.stat().st_mode) == 0o755
    size = len(mirror.body)
    assert ("Downloading", size, size) in reports
    assert reports[-1] == ("Unpacking", size, size)
    assert install(release, tmp_path) == found
    assert mirror.requests == 1


def test_a_wrong_checksum(mirror, tmp_path):
    release = dataclasses.replace(mirror.offer(), sha256="0" * 64)
    refused(release, tmp_path, "expected SHA-256 0{64}")


def test_a_download_that_breaks_off(mirror, tmp_path):
    mirror.bytes_withheld = 10
    refused(mirror.offer(), tmp_path, "broke off after")


def test_an_http_error(mirror, tmp_path):
    mirror.status = 404
    refused(mirror.offer(), tmp_path, "the server answered 404")


def test_no_connection(mirror, tmp_path):
    release = mirror.offer()
    mirror.shutdown()
    mirror.server_close()
    refused(release, tmp_path, "Cannot download .*refused")


def test_an_archive_of_something_else(mirror, tmp_path):
    refused(mirror.offer_bytes(b"<html>"), tmp_path, "Cannot unpack")
    refused(mirror.offer(top="Other"), tmp_path, "does not hold Isabelle2024/bin/isabelle")


def test_nothing_is_written_outside_the_folder(mirror, tmp_path):
    outside = tmp_path / "outside"
    for member in [
        entry("../../../outside"),
        entry(str(outside)),
        entry("Isabelle2024/hard", tarfile.LNKTYPE, str(outside)),
    ]:
        refused(mirror.offer(member), tmp_path / "cache", "leads out of the folder")
    link = entry("Isabelle2024/link", tarfile.SYMTYPE, str(tmp_path))
    found = install(mirror.offer(link, entry("Isabelle2024/link/outside")), tmp_path / "cache")
    assert not (found.home / "link").is_symlink()
    assert not outside.exists()


def test_an_interrupt_leaves_nothing_behind(mirror, tmp_path):
    def interrupt(stage, *_):
        if stage == "Unpacking":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        install_release(mirror.offer(), tmp_path, interrupt)
    assert list(tmp_path.iterdir()) == []


def test_losing_a_race_with_another_install_is_fine(mirror, tmp_path):
    release = mirror.offer()
    rivals = []

    def install_meanwhile(stage, *_):
        if stage == "Unpacking" and not rivals:
            rivals.append(install(release, tmp_path))

    assert [install_release(release, tmp_path, install_meanwhile)] == rivals


def test_a_cache_that_cannot_be_written(mirror, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(PslError, match=r"Cannot write Isabelle2024 to .*file"):
        install(mirror.offer(), tmp_path / "file")


def test_a_damaged_earlier_download_is_named(mirror, tmp_path):
    (tmp_path / "Isabelle2024").mkdir()
    with pytest.raises(PslError, match="Isabelle2024 is not a whole Isabelle"):
        install(mirror.offer(), tmp_path)
