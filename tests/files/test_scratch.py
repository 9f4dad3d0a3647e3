from pathlib import PurePosixPath, PureWindowsPath

import pytest

from isabelle_psl.prover.scratch import Scratch, folder_names
from isabelle_psl.theory.mentions import mentioned_files


def mirror(scratch, *arguments):
    return Scratch(scratch).mirror(*arguments).parent


def test_folders_that_look_alike_get_copies_of_their_own(tmp_path):
    names = ["a_b", "a:b", "a'b", "a,b", "a\nb", "a\udce9b", "~", "~~", "_", "é", "e\u0301", "e_"]
    copies = [mirror(tmp_path / "s", tmp_path / name / "T.thy", ascii(name), {}) for name in names]
    assert [(copy / "T.thy").read_text() for copy in copies] == list(map(ascii, names))
    for copy in copies:
        assert copy.name.isprintable() and copy.name.strip("~")
        assert not set(copy.name) & set("\\$:\"'<>|?*")


@pytest.mark.parametrize("name", ["m l", "é", "e\u0301", "a,b (1) & [2] 50%"])
def test_a_relative_path_leads_to_the_copy(tmp_path, name):
    theory, code = tmp_path / "it's/T.thy", tmp_path / name / "x.ML"
    code.parent.mkdir()
    code.write_text("val x = 1")
    text = f'ML_file "../{name}/x.ML"'
    copy = mirror(tmp_path / "s", theory, text, dict.fromkeys(mentioned_files(theory, text), 0))
    assert (copy / f"../{name}/x.ML").read_text() == "val x = 1"


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ('ML ‹read (\\<^master_dir> + Path.explode ("sums/" ^ name))›', "ab"),
        ('text "sums/"', ""),
        ('open_all "sums/a" "c"', "ac"),
        ('ML_val master_dir "." ".." "T"', ""),
    ],
)
def test_files_whose_names_are_computed(tmp_path, text, wanted):
    (tmp_path / "sums/deep").mkdir(parents=True)
    for name in ("sums/a.cnf", "sums/deep/b.cnf", "c.vcg", "d.vcg", "T.thy"):
        (tmp_path / name).touch()
    assert "".join(sorted(f.stem for f in mentioned_files(tmp_path / "T.thy", text))) == wanted


def test_drives_are_kept_apart():
    names = [folder_names(PureWindowsPath(f"{drive}/a")) for drive in ("C:", "D:", "//host/share")]
    assert len({first for first, _ in names}) == 3
    assert not set("".join(first for first, _ in names)) & set(":\\/")
    assert folder_names(PurePosixPath("/a/b")) == ["a", "b"]


def test_a_message_gets_the_paths_of_the_originals(tmp_path):
    scratch, theory = Scratch(tmp_path / "a b" / "server" / "s"), tmp_path / "it's" / "T.thy"
    for copy in ("", "12"):
        message = f'No such file: "{scratch.mirror(theory, "", {}, copy).with_name("x.ML")}"'
        assert scratch.with_original_paths(message) == f'No such file: "{theory.parent}/x.ML"'
    assert scratch.with_original_paths('in "~/tmp/server/s/files/a/T.thy"') == 'in "/a/T.thy"'
    assert scratch.with_original_paths(f"in {scratch.folder}/agent/x.ML") == "in .../agent/x.ML"
