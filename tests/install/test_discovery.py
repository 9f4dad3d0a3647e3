import subprocess
from pathlib import Path, PureWindowsPath

import pytest

from isabelle_psl.errors import PslError
from isabelle_psl.prover import discovery
from isabelle_psl.prover.discovery import (
    IsabelleNotFound,
    choice_notice,
    cygwin_path,
    find_isabelle,
    windows_path,
)

pytestmark = pytest.mark.usefixtures("bare_machine")


def script(path: Path, text: str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def installed(home: Path) -> Path:
    script(home / "bin" / "isabelle", 'echo "ran $1"')
    (home / "etc").mkdir()
    (home / "etc" / "symbols").touch()
    return home


def test_each_source_wins_over_the_next(bare_machine, tmp_path, monkeypatch):
    usual = installed(bare_machine / "Isabelle2026")
    assert find_isabelle().home == usual
    on_path = installed(tmp_path / "a")
    monkeypatch.setenv("PATH", str(on_path / "bin"))
    assert find_isabelle().home == on_path
    by_variable = installed(tmp_path / "b")
    monkeypatch.setenv("ISABELLE_TOOL", str(by_variable / "bin" / "isabelle"))
    assert find_isabelle().home == by_variable
    explicit = installed(tmp_path / "c")
    assert find_isabelle(explicit).home == explicit


def test_the_newest_release_is_taken(bare_machine):
    for name in [
        "Isabelle",
        "Isabelle2024",
        "Isabelle2025",
        "Isabelle2025-1-RC2",
        "Isabelle2025-1",
    ]:
        home = installed(bare_machine / name)
        assert find_isabelle().home == home
    renamed = installed(bare_machine / "isabelle-work")
    (renamed / "etc" / "ISABELLE_IDENTIFIER").write_text("Isabelle2026")
    (bare_machine / "Isabelle2027").mkdir()
    assert find_isabelle().home == renamed


def test_the_download_cache_is_a_usual_folder(monkeypatch):
    monkeypatch.undo()
    assert discovery.cache_folder() in discovery.install_folders()


@pytest.mark.parametrize(
    ("home", "named"),
    [
        ("I 2024", "I 2024"),
        ("I 2024", "I 2024/bin/isabelle"),
        ("Isabelle2024.app", "Isabelle2024.app"),
        ("Isabelle.app/Contents/Resources/Isabelle2024", "Isabelle.app"),
        ("Isabelle2024/Isabelle2024", "Isabelle2024"),
    ],
)
def test_ways_to_name_an_installation(tmp_path, home, named):
    installed(tmp_path / home)
    found = find_isabelle(tmp_path / named)
    assert found.symbols_file == tmp_path / home / "etc" / "symbols"
    assert subprocess.check_output(found.command("a b; c"), text=True) == "ran a b; c\n"


def test_the_desktop_launcher_stands_for_its_installation(tmp_path):
    home = installed(tmp_path / "Isabelle2024")
    launcher = script(home / "Isabelle2024", "echo jEdit")
    assert find_isabelle(launcher).command() == [str(home / "bin" / "isabelle")]


def test_a_symlink_on_the_path_is_resolved(tmp_path):
    home = installed(tmp_path / "real")
    (tmp_path / "path").mkdir()
    (tmp_path / "path" / "isabelle").symlink_to(home / "bin" / "isabelle")
    assert find_isabelle().home == home


@pytest.mark.parametrize("call", ['"{}/my prover/bin/isabelle"', '"$BASE/my prover/bin/isabelle"'])
def test_a_wrapper_is_run_and_its_installation_found(tmp_path, monkeypatch, call):
    monkeypatch.setenv("BASE", str(tmp_path))
    home = installed(tmp_path / "my prover")
    script(tmp_path / "path" / "isabelle", f'echo wrapped; exec {call.format(tmp_path)} "$@"')
    found = find_isabelle()
    assert found.home == home
    assert subprocess.check_output(found.command("x"), text=True) == "wrapped\nran x\n"


def test_a_wrapper_that_hides_its_installation_is_still_used_and_not_run(tmp_path):
    wrapper = script(tmp_path / "path" / "isabelle", f"echo > {tmp_path}/ran")
    assert find_isabelle().command("version") == [str(wrapper), "version"]
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("name", "problem"),
    [("missing", "does not exist"), ("folder", "without bin/isabelle"), ("text", "not executable")],
)
def test_a_wrong_path_is_an_error_even_with_another_isabelle(
    bare_machine, tmp_path, monkeypatch, name, problem
):
    installed(bare_machine / "Isabelle2024")
    (tmp_path / "folder").mkdir()
    (tmp_path / "text").touch()
    with pytest.raises(IsabelleNotFound, match=f"{name} .*{problem}"):
        find_isabelle(tmp_path / name)
    monkeypatch.setenv("ISABELLE_TOOL", str(tmp_path / name))
    with pytest.raises(IsabelleNotFound, match=f"ISABELLE_TOOL: .*{problem}"):
        find_isabelle()


def test_without_isabelle_the_error_says_what_to_do():
    with pytest.raises(IsabelleNotFound, match="isabelle-psl install"):
        find_isabelle()


def test_isabelle_paths_are_absolute(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = find_isabelle(installed(tmp_path / "I"))
    assert found.isabelle_path(Path("a b/T.thy")) == f"{tmp_path}/a b/T.thy"


@pytest.mark.parametrize(
    ("windows", "cygwin"),
    [
        (r"D:\My Proofs\T.thy", "/cygdrive/d/My Proofs/T.thy"),
        ("C:\\", "/cygdrive/c"),
        (r"c:\isabelle\CONTRIB\cygwin\tmp\x", "/tmp/x"),
        (r"C:\Isabelle\contrib\cygwin2", "/cygdrive/c/Isabelle/contrib/cygwin2"),
        (r"\\host\share\T.thy", "//host/share/T.thy"),
    ],
)
def test_cygwin_paths(windows, cygwin):
    root = PureWindowsPath(r"C:\Isabelle\contrib\cygwin")
    assert cygwin_path(PureWindowsPath(windows), root) == cygwin
    assert windows_path(cygwin, root) == PureWindowsPath(windows)


def test_long_windows_paths_lose_their_prefix():
    root = PureWindowsPath(r"\\?\C:\I\contrib\cygwin")
    assert cygwin_path(PureWindowsPath(r"\\?\D:\a"), root) == "/cygdrive/d/a"
    assert cygwin_path(PureWindowsPath(r"\\?\UNC\host\share\a"), root) == "//host/share/a"
    assert cygwin_path(PureWindowsPath(r"C:\I\contrib\cygwin\tmp"), root) == "/tmp"


@pytest.mark.parametrize(
    ("cygwin", "windows"),
    [
        ("/", r"C:\cygwin"),
        ("/cygdrive/d//é", r"D:\é"),
        ("/cygdrive/data", r"C:\cygwin\cygdrive\data"),
        ("///host/share/a", r"\\host\share\a"),
        ("a/b", r"a\b"),
    ],
)
def test_windows_paths(cygwin, windows):
    assert str(windows_path(cygwin, PureWindowsPath(r"C:\cygwin"))) == windows


def test_paths_from_isabelle(tmp_path, monkeypatch):
    found = find_isabelle(installed(tmp_path / "I"))
    monkeypatch.setenv("USER_HOME", "/users/é")
    assert found.platform_path("~~/src/HOL/List.thy") == tmp_path / "I/src/HOL/List.thy"
    assert found.platform_path("$ISABELLE_HOME") == tmp_path / "I"
    assert found.platform_path("~/a b.thy") == Path("/users/é/a b.thy")
    assert found.platform_path("/a/~/T.thy") == Path("/a/~/T.thy")


def test_the_launcher_in_an_app_bundle(tmp_path):
    home = installed(tmp_path / "Isabelle2024.app")
    launcher = script(home / "Contents/MacOS/Isabelle2024", "")
    assert find_isabelle(launcher).tool == home / "bin/isabelle"


def test_on_windows_the_tool_runs_in_cygwin(tmp_path, monkeypatch):
    home = installed(tmp_path / "I")
    (home / "bin/isabelle").chmod(0o644)
    monkeypatch.setenv("PATH", str(home / "bin"))
    monkeypatch.setattr(discovery, "_on_windows", lambda: True)
    found = find_isabelle()
    bash = home / "contrib/cygwin/bin/bash.exe"
    assert found.command("version") == [str(bash), "-l", f"{home}/bin/isabelle", "version"]
    script(home / "contrib/cygwin/isabelle/uninitialized", "")
    with pytest.raises(PslError, match="has not set up its Cygwin"):
        found.command("version")


def test_on_windows_the_desktop_may_be_in_onedrive(tmp_path, monkeypatch):
    monkeypatch.undo()
    monkeypatch.setattr(discovery, "_on_windows", lambda: True)
    monkeypatch.setenv("ONEDRIVE", str(tmp_path))
    assert tmp_path / "Desktop" in discovery.install_folders()


def test_the_notice_names_the_choice_the_others_and_the_way_to_them(bare_machine):
    assert choice_notice() is None
    old = installed(bare_machine / "Isabelle2024")
    assert choice_notice() is None
    new = installed(bare_machine / "Isabelle2026")
    assert choice_notice() == (
        f"Using {new}, the newest Isabelle found. For another ({old}),"
        " name its folder with --isabelle, the `isabelle` setting or ISABELLE_TOOL."
    )


def test_the_notice_explains_that_the_path_wins(bare_machine, tmp_path, monkeypatch):
    first, second = installed(tmp_path / "a"), installed(tmp_path / "b")
    new = installed(bare_machine / "Isabelle2026")
    monkeypatch.setenv("PATH", f"{first}/bin:{second}/bin")
    assert choice_notice().startswith(
        f"Using {first}, the first Isabelle on the PATH. For another ({second}, {new}),"
    )


def test_no_notice_for_a_user_who_chose(bare_machine, monkeypatch):
    old = installed(bare_machine / "Isabelle2024")
    installed(bare_machine / "Isabelle2026")
    assert choice_notice(old) is None
    monkeypatch.setenv("ISABELLE_TOOL", str(old))
    assert choice_notice() is None


def test_an_installation_that_is_reached_in_several_ways_is_one(
    bare_machine, tmp_path, monkeypatch
):
    bundle = bare_machine / "Isabelle2026.app"
    home = installed(bundle / "Contents" / "Resources")
    for name in ("bin", "etc"):
        (bundle / name).symlink_to(home / name)
    (bare_machine / "Isabelle").symlink_to(bundle)
    assert find_isabelle().home == home
    script(tmp_path / "path" / "isabelle", f'exec {bundle}/bin/isabelle "$@"')
    monkeypatch.setenv("PATH", f"{tmp_path}/path:{bundle}/bin")
    assert (find_isabelle().home, choice_notice()) == (home, None)


def test_a_wrapper_that_hides_its_installation_is_not_counted(bare_machine, tmp_path):
    wrapper = script(tmp_path / "path" / "isabelle", "")
    installed(bare_machine / "Isabelle2024")
    assert choice_notice() is None
    installed(bare_machine / "Isabelle2026")
    assert choice_notice().startswith(f"Using {wrapper}, the first Isabelle on the PATH.")
