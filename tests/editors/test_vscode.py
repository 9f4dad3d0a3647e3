"""The packaged extension in a real VS Code. docs/editors.md says how to turn these tests on."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import zipfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from isabelle_psl.prover.discovery import find_isabelle

CODE_SERVER = os.environ.get("PSL_TEST_CODE_SERVER")
if not CODE_SERVER:
    pytest.skip("set PSL_TEST_CODE_SERVER to run VS Code in a browser", allow_module_level=True)

from playwright.sync_api import expect  # noqa: E402

from tests.editors.workbench import Workbench, browser_on, code_server  # noqa: E402

CLIENT = Path(__file__).parents[2] / "client-vscode"
OWN_SERVER = shlex.quote(str(Path(sys.executable).with_name("isabelle-psl")))
TRUST, DISTRUST = "Yes, I trust", "No, I don't trust"


@pytest.fixture(scope="module")
def vsix() -> Path:
    subprocess.run(["npm", "run", "package"], cwd=CLIENT, check=True)
    return CLIENT / "isabelle-psl.vsix"


@pytest.fixture
def open_vscode(vsix, theory, environment, tmp_path):
    with ExitStack() as stack:

        def start(trust: str, *more_extensions: Path, **variables: str) -> Workbench:
            extensions = [vsix, *more_extensions]
            server = code_server(
                CODE_SERVER, tmp_path / "code", extensions, environment | variables
            )
            address = stack.enter_context(server)
            code = stack.enter_context(browser_on(address, theory, tmp_path / "last-screen.png"))
            code.button(trust).click()
            expect(code.status).to_be_visible()
            return code

        yield start


def recording_script(path: Path, then: str = "") -> Path:
    """A program that leaves `<path>.ran` behind."""
    path.write_text(f'#!/bin/sh\ntouch "$0.ran"\n{then}\n')
    path.chmod(0o755)
    return path


def configure(theory: Path, settings: dict[str, object]) -> None:
    (theory.parent / ".vscode").mkdir()
    (theory.parent / ".vscode" / "settings.json").write_text(json.dumps(settings))


@pytest.mark.isabelle
def test_hover_code_action_and_proving_on_save(open_vscode, theory, isabelle_accepts):
    code = open_vscode(TRUST)
    code.page.keyboard.press("Control+B")
    code.replace("oops", "try_hard")
    expect(code.lenses.last).to_contain_text("Proof found")
    hover = code.hover("try_hard")
    expect(hover).to_contain_text("induct")
    expect(hover).to_contain_text("itrev xs ys = rev xs @ ys")
    if picture := os.environ.get("PSL_TEST_SCREENSHOT"):
        code.page.screenshot(path=picture)

    code.quick_fix("try_hard", "Insert proof")
    expect(code.text).not_to_contain_text("try_hard")
    expect(code.lenses).to_have_text([re.compile(r"Search\sfor\sa\sproof")])
    code.save()
    expect(code.lenses).to_contain_text("Proof found")
    expect(code.status).to_contain_text("1 proved")
    assert "sorry" in theory.read_text()

    code.quick_fix("sorry", "Insert proof")
    code.save()
    assert isabelle_accepts(theory.read_text())


@pytest.mark.isabelle
def test_keys_commands_and_the_project_file(open_vscode, theory):
    theory.with_name("isabelle-psl.toml").write_text('strategy = "Fail"')
    code = open_vscode(TRUST)
    expect(code.lenses).to_have_count(2)
    code.click("oops")
    code.page.keyboard.press("Control+Alt+F")
    code.page.keyboard.press("Control+Alt+X")
    expect(code.lenses).to_contain_text(["Search again", "Search again"])
    code.page.keyboard.press("Control+Alt+P")
    expect(code.lenses.last).to_contain_text("No proof found")

    code.run("PSL: Prove Here with Strategy")
    code.page.get_by_placeholder("A name, or an expression").fill("Induction")
    code.page.keyboard.press("Enter")
    expect(code.status).to_contain_text("1 proved")
    code.run("PSL: Insert All Found Proofs")
    expect(code.text).not_to_contain_text("oops")


@pytest.mark.isabelle
def test_an_untrusted_workspace_starts_nothing_until_it_is_trusted(open_vscode, theory, tmp_path):
    real = shlex.join(find_isabelle().command())
    isabelle = recording_script(tmp_path / "isabelle", f'exec {real} "$@"')
    server = recording_script(tmp_path / "server", f'exec {OWN_SERVER} "$@"')
    configure(theory, {"isabellePsl.serverPath": str(server), "isabellePsl.trusted": True})
    theory.write_text(theory.read_text().replace("oops", "find_proof Induction"))

    code = open_vscode(DISTRUST, ISABELLE_TOOL=str(isabelle))
    expect(code.status).to_contain_text("restricted")
    expect(code.lenses).to_have_count(2)
    code.replace("sorry", "oops")
    code.save()
    code.page.keyboard.press("Control+Alt+P")
    expect(code.notifications).to_contain_text("needs a trusted workspace")
    code.lenses.first.locator("a").click()
    expect(code.notifications).to_contain_text("Proof search is off in an untrusted workspace")
    expect(code.hover("IsSolved")).to_contain_text("no subgoal left")
    assert list(tmp_path.glob("*.ran")) == []

    code.run("Manage Workspace Trust")
    code.button("Trust").first.click()
    code.page.locator(".tab", has_text=theory.name).click()
    expect(code.lenses.last).to_contain_text("Proof found")
    assert sorted(file.stem for file in tmp_path.glob("*.ran")) == ["isabelle", "server"]


def test_the_bundled_server_is_installed_on_request(open_vscode, tmp_path):
    """Needs the network, for the server's libraries."""
    folders = os.environ["PATH"].split(os.pathsep)
    without_server = [folder for folder in folders if not shutil.which("isabelle-psl", path=folder)]
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "python3").symlink_to(Path(sys.executable).resolve())
    code = open_vscode(TRUST, PATH=os.pathsep.join([str(tmp_path / "bin"), *without_server]))
    expect(code.notifications).to_contain_text("needs its server")
    code.button("Install").click()
    expect(code.lenses).to_have_count(2)
    expect(code.hover("IsSolved")).to_contain_text("no subgoal left")
    assert list((tmp_path / "code").glob("User/globalStorage/*/server-*/bin/isabelle-psl"))


def test_a_failing_server_is_one_message_and_can_be_brought_back(open_vscode, theory, tmp_path):
    server = recording_script(tmp_path / "server", "exit 1")
    configure(theory, {"isabellePsl.serverPath": str(server)})
    code = open_vscode(TRUST)
    messages = code.notifications.locator(".notification-list-item-message")
    expect(messages).to_contain_text(["did not start"])
    expect(messages).to_have_count(1)

    recording_script(server, f'echo $$ > "$0.pid"; exec {OWN_SERVER} "$@"')
    code.run("Clear All Notifications")
    code.run("PSL: Restart")
    expect(code.lenses).to_have_count(2)
    os.kill(int((tmp_path / "server.pid").read_text()), signal.SIGKILL)
    expect(messages).to_have_text(["The PSL server has stopped."])
    code.button("Restart").click()
    expect(code.status).to_contain_text("2 open")
    expect(code.hover("IsSolved")).to_contain_text("no subgoal left")


def test_isabelle_is_installed_in_a_terminal_that_can_ask(open_vscode, theory, tmp_path):
    ask = 'read answer; echo "$answer" > "$0.answer"'
    script = f'test "$1" = lsp && exec {OWN_SERVER} lsp; echo "$1?"; {ask}'
    configure(theory, {"isabellePsl.serverPath": str(recording_script(tmp_path / "s", script))})
    code = open_vscode(TRUST)
    code.run("PSL: Install Isabelle")
    terminal = code.page.locator(".xterm-rows")
    expect(terminal).to_contain_text("install?")
    code.page.keyboard.type("y\n")
    expect(terminal).to_contain_text("press any key")
    assert (tmp_path / "s.answer").read_text() == "y\n"


def test_a_theory_stays_with_the_extension_that_claims_it(open_vscode, tmp_path):
    """The stand-in declares its language and grammar scope as Isabelle/VSCode does."""
    contributes = {
        "languages": [{"id": "isabelle", "aliases": ["Isabelle"], "extensions": [".thy"]}],
        "grammars": [{"language": "isabelle", "scopeName": "source.isabelle", "path": "g.json"}],
    }
    manifest = {"name": "host", "publisher": "test", "version": "1.0.0", "contributes": contributes}
    manifest["engines"] = {"vscode": "^1.70.0"}
    grammar = {"scopeName": "source.isabelle", "patterns": [{"match": "fun", "name": "keyword"}]}
    with zipfile.ZipFile(tmp_path / "host.vsix", "w") as host:
        host.writestr("extension/package.json", json.dumps(manifest))
        host.writestr("extension/g.json", json.dumps(grammar))

    code = open_vscode(TRUST, tmp_path / "host.vsix")
    expect(code.lenses).to_have_count(2)
    expect(code.page.locator('[id="status.editor.mode"]')).to_have_text("Isabelle")
    # A word has an element to itself only when it is coloured.
    expect(code.word("fun")).to_have_text("fun")
    expect(code.word("IsSolved")).to_have_text("IsSolved")
