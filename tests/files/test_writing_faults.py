"""`prove --write` on the real Isabelle, where the files cannot simply be replaced."""

import pytest

from tests.files.conftest import prove

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.isabelle

EDIT = "(* typed meanwhile *)"
# No file may grow past this. It leaves room for what Isabelle and we write for ourselves.
ROOM = 1_000_000


def theory(name, body=""):
    return f'theory {name} imports Main begin\n{body}\nlemma "rev [a] = [a]" sorry\nend\n'


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    top = tmp_path_factory.mktemp("faults")
    folder = top / "theories"
    folder.mkdir()
    # The theory edits its own file: that is certain to be after we read it, and before we write.
    editing = f'ML \\<open>File.append (Path.explode "{folder}/Changed.thy") "{EDIT}"\\<close>'
    texts = {name: theory(name) for name in ("Locked", "Linked", "Plain")}
    texts["Changed"] = theory("Changed", editing)
    texts["Full"] = theory("Full").ljust(ROOM, "\n")
    (folder / "Linked.thy").symlink_to(top / "Target.thy")
    for name, text in texts.items():
        (folder / f"{name}.thy").write_text(text)
    (folder / "Locked.thy").chmod(0o444)
    done, goals = prove(
        folder,
        *(".", "--strategy", "Thens [Simp, IsSolved]", "--jobs", "1"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (ROOM, ROOM)),
    )
    return folder, texts, done, goals


def test_every_proof_is_printed_and_the_status_says_trouble(run):
    folder, texts, done, goals = run
    assert goals == {f"{name}.thy": [(3, None, "proved", "by simp")] for name in texts}
    assert done.returncode == 2
    assert {file.name for file in folder.iterdir()} == goals.keys()


@pytest.mark.parametrize(
    ("name", "cause", "added"),
    [
        ("Changed", "the file changed since it was read", EDIT),
        ("Locked", "the file is read-only", ""),
        ("Full", "File too large", ""),
    ],
)
def test_the_text_stays_and_the_cause_is_named(run, name, cause, added):
    folder, texts, done, _ = run
    assert f"{name}.thy: not written: {cause}" in done.stderr
    assert (folder / f"{name}.thy").read_text() == texts[name] + added


def test_the_other_files_are_written(run):
    folder, texts, _, _ = run
    assert (folder / "Linked.thy").is_symlink()
    for name, file in {
        "Linked": folder.parent / "Target.thy",
        "Plain": folder / "Plain.thy",
    }.items():
        assert file.read_text() == texts[name].replace("sorry", "by simp")
