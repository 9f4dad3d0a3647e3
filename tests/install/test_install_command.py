import argparse
import io
import sys

import pytest

from isabelle_psl.cli import install
from isabelle_psl.prover.discovery import IsabelleNotFound, cache_folder, find_isabelle


class Terminal(io.StringIO):
    def isatty(self) -> bool:
        return True


@pytest.fixture(autouse=True)
def offered(bare_machine, mirror, monkeypatch):
    release = mirror.offer()
    monkeypatch.setattr(install, "pinned_release", lambda: release)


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
    assert "Downloading Isabelle2024" in screen.getvalue()
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("typed", ["n\n", "\n", ""])
def test_only_yes_is_consent(monkeypatch, mirror, typed):
    answer(monkeypatch, typed)
    with pytest.raises(IsabelleNotFound, match="install --yes"):
        install.ensure_isabelle(None)
    assert mirror.requests == 0


def test_piped_input_is_not_consent(monkeypatch, mirror):
    monkeypatch.setattr(sys, "stdin", io.StringIO("y\n"))
    with pytest.raises(IsabelleNotFound, match="Install Isabelle2024 from"):
        run_install()
    assert mirror.requests == 0


def test_yes_needs_no_terminal_and_downloads_once(mirror, capsys):
    assert run_install("--yes") == run_install("--yes") == 0
    assert mirror.requests == 1
    assert f"Isabelle is at {cache_folder() / 'Isabelle2024'}" in capsys.readouterr().out


def test_a_wrong_path_is_not_mended_by_a_download(monkeypatch, mirror, tmp_path):
    with pytest.raises(IsabelleNotFound, match="typo does not exist"):
        install.ensure_isabelle(tmp_path / "typo", consented=True)
    monkeypatch.setenv("ISABELLE_TOOL", str(tmp_path / "typo"))
    with pytest.raises(IsabelleNotFound, match="ISABELLE_TOOL"):
        run_install("--yes")
    assert mirror.requests == 0


def test_a_platform_without_a_checksum_gets_instructions(monkeypatch):
    monkeypatch.setattr(install, "pinned_release", lambda: None)
    with pytest.raises(IsabelleNotFound, match="no download is pinned for this platform"):
        run_install("--yes")
