import argparse
import io
import sys

import pytest

from isabelle_psl.cli import install
from isabelle_psl.folders import cache_folder
from isabelle_psl.prover import download, releases
from isabelle_psl.prover.discovery import IsabelleNotFound, find_isabelle


class Terminal(io.StringIO):
    def isatty(self) -> bool:
        return True


@pytest.fixture(autouse=True)
def offer(bare_machine, mirror, machine, monkeypatch):
    """Puts the mirror in place of the real host. It has one release at a time, first the newest."""
    machine("Linux", "x86_64")
    monkeypatch.setattr(releases, "HOMEPAGE", mirror.address)
    monkeypatch.setattr(releases, "_ARCHIVES", {("Linux", "x86_64"): ["linux"]})

    def offer(name: str) -> None:
        monkeypatch.setitem(releases.SHA256, name, {"linux": mirror.offer(top=name).sha256})

    offer("Isabelle2026")
    return offer


def answer(monkeypatch, typed: str) -> Terminal:
    monkeypatch.setattr(sys, "stdin", Terminal(typed))
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    return screen


def run_install(*arguments: str) -> int:
    parser = argparse.ArgumentParser()
    install.add_arguments(parser)
    return install.run(parser.parse_args(arguments))


def test_consent_leads_to_an_isabelle_that_later_runs_find(monkeypatch, capsys):
    screen = answer(monkeypatch, "y\n")
    assert install.ensure_isabelle(None) == find_isabelle()
    assert f"into {cache_folder()}" in screen.getvalue()
    assert "Downloading Isabelle2026" in screen.getvalue()
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("typed", ["n\n", "\n", ""])
def test_only_yes_is_consent(monkeypatch, mirror, typed):
    answer(monkeypatch, typed)
    with pytest.raises(IsabelleNotFound, match="install --yes"):
        install.ensure_isabelle(None)
    assert mirror.requests == 0


def test_piped_input_is_not_consent(monkeypatch, mirror):
    monkeypatch.setattr(sys, "stdin", io.StringIO("y\n"))
    with pytest.raises(IsabelleNotFound, match="Install Isabelle2026 from"):
        run_install()
    assert mirror.requests == 0


def test_yes_needs_no_terminal_and_downloads_once(mirror, capsys):
    assert run_install("--yes") == run_install("--yes") == 0
    assert mirror.requests == 1
    assert f"Isabelle is at {cache_folder() / 'Isabelle2026'}" in capsys.readouterr().out


def test_a_wrong_path_is_not_mended_by_a_download(monkeypatch, mirror, tmp_path):
    with pytest.raises(IsabelleNotFound, match="typo does not exist"):
        install.ensure_isabelle(tmp_path / "typo", consented=True)
    monkeypatch.setenv("ISABELLE_TOOL", str(tmp_path / "typo"))
    with pytest.raises(IsabelleNotFound, match="ISABELLE_TOOL"):
        run_install("--yes")
    assert mirror.requests == 0


def test_a_platform_without_a_checksum_gets_instructions(machine):
    machine("Linux", "riscv64")
    with pytest.raises(IsabelleNotFound, match=r"Linux on riscv64.\nInstall Isabelle2026 from"):
        run_install("--yes")


def test_on_windows_the_installer_is_named(machine, mirror):
    machine("Windows", "AMD64")
    with pytest.raises(IsabelleNotFound, match=r"(?s)was not found.*/dist/Isabelle2026\.exe"):
        install.ensure_isabelle(None, consented=True)
    assert mirror.requests == 0


def test_an_isabelle2024_from_an_earlier_download_is_used_without_a_word(offer, mirror, capsys):
    offer("Isabelle2024")
    run_install("--release", "2024", "--yes")
    capsys.readouterr()
    assert install.ensure_isabelle(None, consented=True).home == cache_folder() / "Isabelle2024"
    assert (mirror.requests, capsys.readouterr().err) == (1, "")


def test_a_named_release_is_installed_beside_another(offer, mirror, capsys):
    run_install("--yes")
    offer("Isabelle2025")
    capsys.readouterr()
    assert run_install("--release", "Isabelle2025", "--yes") == 0
    said = capsys.readouterr()
    assert said.out == f"Isabelle is at {cache_folder() / 'Isabelle2025'}\n"
    assert f"will use {cache_folder() / 'Isabelle2026'}. For Isabelle2025, name" in said.err
    assert run_install("--release", "Isabelle2025") == 0
    assert mirror.requests == 2


def test_a_named_release_needs_consent_too(offer, mirror, monkeypatch):
    offer("Isabelle2025")
    screen = answer(monkeypatch, "n\n")
    with pytest.raises(IsabelleNotFound, match="install --release Isabelle2025 --yes"):
        run_install("--release", "2025")
    assert "/website-Isabelle2025/dist/Isabelle2025_linux.tar.gz" in screen.getvalue()
    assert mirror.requests == 0


def test_a_named_release_is_installed_despite_a_wrong_variable(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("ISABELLE_TOOL", str(tmp_path / "typo"))
    assert run_install("--release", "2026", "--yes") == 0
    assert "No Isabelle at ISABELLE_TOOL" in capsys.readouterr().err


def test_an_empty_name_is_not_the_newest_release(mirror):
    with pytest.raises(IsabelleNotFound, match="Expected one of Isabelle2026, "):
        run_install("--release", "", "--yes")
    assert mirror.requests == 0


def test_the_choice_among_several_is_named_once_on_stderr(offer, capsys):
    run_install("--yes")
    offer("Isabelle2024")
    run_install("--release", "2024", "--yes")
    capsys.readouterr()
    chosen = install.ensure_isabelle(None).home
    said = capsys.readouterr()
    assert (said.out, said.err.count("\n")) == ("", 1)
    assert said.err.startswith(f"Using {chosen}, ")
    install.ensure_isabelle(chosen)
    assert capsys.readouterr().err == ""


def test_an_interrupt_and_the_next_offer_say_that_the_download_goes_on(monkeypatch, mirror):
    def interrupt(*_):
        raise KeyboardInterrupt

    screen = answer(monkeypatch, "y\ny\n")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(download, "_unpack", interrupt)
        run_install()
    assert "Run this again to go on" in screen.getvalue()
    assert "An earlier download" not in screen.getvalue()
    assert run_install() == 0
    assert "An earlier download goes on" in screen.getvalue()
    assert mirror.requests == 1
