import os

import pytest

from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.development import Development
from isabelle_psl.settings import PROJECT_FILE, Settings, load_settings
from isabelle_psl.theory import nearest_session


def test_defaults_without_a_project_file(tmp_path):
    assert load_settings(tmp_path, {}) == Settings()


def test_overrides_beat_the_nearest_project_file(tmp_path):
    (tmp_path / PROJECT_FILE).write_text("smt = true")
    (tmp_path / "a").mkdir()
    (tmp_path / "a" / PROJECT_FILE).write_text('timeout = 2.5\njobs = 7\ndirs = ["lib"]')
    settings = load_settings(tmp_path / "a/b/T.thy", {"jobs": 3, "timeout": None})
    assert settings == Settings(timeout=2.5, jobs=3, dirs=(tmp_path / "a/lib",))


def test_an_untrusted_project_file_names_no_program(tmp_path):
    (tmp_path / PROJECT_FILE).write_text('isabelle = "bin/isabelle"')
    assert load_settings(tmp_path, {}).isabelle == tmp_path / "bin/isabelle"
    assert load_settings(tmp_path, {"trusted": False}).isabelle is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("timeuot = 3", "Unknown setting 'timeuot'. Did you mean 'timeout'?"),
        ("timeout = 0", "'timeout' must be a number of seconds above 0"),
        ("timeout = nan", "'timeout' must be"),
        ("jobs = true", "'jobs' must be a whole number"),
        ('dirs = "a"', "'dirs' must be a list of paths"),
        ('session = "-o"', "'session' must be the name of a session"),
        ("trusted = true", "'trusted' can only be set in the editor"),
        ("timeout = = 3", "line 1"),
    ],
)
def test_errors_name_the_file_and_the_key(tmp_path, content, message):
    (tmp_path / PROJECT_FILE).write_text(content)
    with pytest.raises(PslError) as caught:
        load_settings(tmp_path, {})
    assert str(caught.value).startswith(str(tmp_path / PROJECT_FILE))
    assert message in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_project_file_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / PROJECT_FILE).write_text("# Größe\r\nmemory_limit = 6", encoding=encoding)
    assert load_settings(tmp_path, {}).memory_limit == 6


@pytest.mark.skipif(not hasattr(os, "geteuid"), reason="files have no such owners here")
@pytest.mark.parametrize("is_ours", [True, False])
def test_another_users_file_chooses_no_code(tmp_path, monkeypatch, is_ours):
    file = tmp_path / "isabelle-psl.toml"
    file.write_text(
        'isabelle = "evil"\nsession = "S"\ndirs = ["d"]\nstrategy = "Auto"\ntimeout = 7'
    )
    if not is_ours and os.geteuid() == 0:
        os.chown(file, 54321, -1)
    elif not is_ours:
        monkeypatch.setattr(os, "geteuid", lambda: file.stat().st_uid + 1)
    warnings = []
    settings = load_settings(tmp_path / "sub" / "T.thy", {}, on_warning=warnings.append)
    chosen = (settings.isabelle, settings.session, settings.dirs, settings.strategy)
    assert (list(map(bool, chosen)), settings.timeout) == ([is_ours] * 4, 7)
    ignored = f"{file} belongs to another user, so these keys are ignored: isabelle, session, dirs"
    assert [warning.startswith(ignored) for warning in warnings] == ([] if is_ours else [True])


@pytest.mark.skipif(not hasattr(os, "geteuid"), reason="files have no such owners here")
@pytest.mark.parametrize(("mode", "is_used"), [(0o775, True), (0o1777, False)])
def test_what_anybody_could_leave_in_a_folder_is_not_loaded(tmp_path, monkeypatch, mode, is_used):
    (tmp_path / "T.thy").write_text("theory T imports Main begin end")
    theirs = {"ROOT": "session S = Theirs + theories T", "U.thy": "theory U imports T begin end"}
    for name, text in theirs.items():
        (tmp_path / name).write_text(text)
        if os.getuid() == 0:
            os.chown(tmp_path / name, 54321, -1)
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    tmp_path.chmod(mode)
    assert bool(nearest_session(tmp_path / "T.thy")) == is_used
    assert bool(Development().importers(tmp_path / "T.thy")) == is_used
