import dataclasses
import errno
import fcntl
import stat
import subprocess
import tarfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from isabelle_psl.errors import PslError
from isabelle_psl.prover.download import LOCK_NAME, install_release, partial_archive


def entry(name: str, kind: bytes = tarfile.REGTYPE, link: str = "") -> tarfile.TarInfo:
    member = tarfile.TarInfo(name)
    member.type, member.linkname = kind, link
    return member


def install(release, folder):
    return install_release(release, folder, lambda *_: None)


def contents(folder):
    return [path for path in folder.iterdir() if path.name != LOCK_NAME]


def refused(release, folder, cause: str) -> None:
    with pytest.raises(PslError, match=cause) as failure:
        install(release, folder)
    assert "Install Isabelle2024 from" in str(failure.value)
    assert contents(folder) == []


def test_a_release_is_installed_once_and_runs(mirror, tmp_path):
    release = mirror.offer(entry("Isabelle2024/bin/symbols", tarfile.SYMTYPE, "../etc/symbols"))
    reports = []
    found = install_release(release, tmp_path, lambda *report: reports.append(report))
    assert contents(tmp_path) == [found.home] == [tmp_path / "Isabelle2024"]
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


def test_a_download_that_broke_off_is_finished_by_the_next_install(mirror, tmp_path):
    release, mirror.breaks_at = mirror.offer(), 100
    with pytest.raises(PslError, match=r"(?s)broke off after 100 .*again.*Install Isabelle2024"):
        install(release, tmp_path)
    assert contents(tmp_path) == [tmp_path / "Isabelle2024_linux.tar.gz.part"]
    mirror.breaks_at, mirror.starts = None, []
    found = install(release, tmp_path)
    assert (contents(tmp_path), mirror.starts) == ([found.home], [100])


def test_an_app_bundle_that_is_the_installation(mirror, tmp_path):
    top = "Isabelle2024.app"
    release = dataclasses.replace(mirror.offer(top=top), top_folder=top)
    assert install(release, tmp_path).home == install(release, tmp_path).home == tmp_path / top
    assert mirror.requests == 1


def test_an_app_bundle_with_links_to_its_resources(mirror, tmp_path):
    top, inner = "Isabelle2026.app", "Contents/Resources"
    links = [entry(f"{top}/{name}", tarfile.SYMTYPE, f"{inner}/{name}") for name in ("bin", "etc")]
    release = dataclasses.replace(mirror.offer(*links, top=f"{top}/{inner}"), top_folder=top)
    found = install(release, tmp_path)
    assert found.home == tmp_path / top / inner
    assert (tmp_path / top / "bin" / "isabelle").resolve() == found.tool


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


def test_an_interrupt_while_unpacking_keeps_only_the_archive(mirror, tmp_path):
    def interrupt(stage, *_):
        if stage == "Unpacking":
            raise KeyboardInterrupt

    release = mirror.offer()
    with pytest.raises(KeyboardInterrupt):
        install_release(release, tmp_path, interrupt)
    assert contents(tmp_path) == [partial_archive(release, tmp_path)]
    assert install(release, tmp_path).tool.is_file()
    assert mirror.requests == 1


def test_what_a_killed_install_unpacked_is_removed(mirror, tmp_path):
    (tmp_path / ".partial-abc" / "Isabelle2024").mkdir(parents=True)
    found = install(mirror.offer(), tmp_path)
    assert contents(tmp_path) == [found.home]


@pytest.mark.parametrize("first_is_interrupted", [False, True])
def test_a_second_install_waits_and_uses_the_work_of_the_first(
    mirror, tmp_path, first_is_interrupted
):
    release, heard, stages, rivals = mirror.offer(), threading.Event(), [], []

    def hear(stage, *_):
        stages.append(stage)
        heard.set()

    def start_rival(stage, *_):
        if not rivals:
            rivals.append(pool.submit(install_release, release, tmp_path, hear))
            heard.wait()
        if first_is_interrupted and stage == "Unpacking":
            raise KeyboardInterrupt

    with ThreadPoolExecutor() as pool, suppress(KeyboardInterrupt):
        install_release(release, tmp_path, start_rival)
    assert contents(tmp_path) == [rivals[0].result().home]
    assert (stages[0], "Unpacking" in stages) == ("Waiting", first_is_interrupted)
    assert mirror.requests == 1


def test_without_locks_losing_a_race_with_another_install_is_fine(mirror, tmp_path, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", no_locks)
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
