"""VS Code in a browser: code-server on loopback, driven through Chromium as a user would."""

import json
import re
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlencode

import psutil
from playwright.sync_api import Locator, Page, expect, sync_playwright

PATIENCE_MS = 180_000
USER_SETTINGS = {
    "workbench.startupEditor": "none",
    "workbench.colorTheme": "Default Dark+",
    "workbench.tips.enabled": False,
    "security.workspace.trust.startupPrompt": "always",
    "files.autoSave": "off",
    "editor.minimap.enabled": False,
    "editor.quickSuggestions": {"other": "off"},
    "editor.fontFamily": "DejaVu Sans Mono",
    "editor.fontSize": 15,
    "editor.hover.above": False,
    "terminal.integrated.gpuAcceleration": "off",
    "breadcrumbs.enabled": False,
    "chat.commandCenter.enabled": False,
    "extensions.autoCheckUpdates": False,
    "telemetry.telemetryLevel": "off",
}


class Workbench:
    def __init__(self, page: Page) -> None:
        self.page = page
        self.status = page.locator('[id="isabelle-psl.isabelle-psl.status"]')
        self.text = page.locator(".editor-instance .view-lines")
        self.lenses = page.locator(".codelens-decoration")
        self.notifications = page.locator(".notifications-toasts")

    def button(self, label: str) -> Locator:
        return self.page.locator(".monaco-button").filter(has_text=re.compile(f"^{label}"))

    def word(self, text: str) -> Locator:
        """The highlighted piece of text that holds `text`."""
        return self.text.get_by_text(text).last

    def run(self, command: str) -> None:
        self.page.keyboard.press("F1")
        self.page.locator(".quick-input-box input").fill(f">{command}")
        self.page.locator(".quick-input-list .monaco-list-row", has_text=command).first.click()

    def replace(self, old: str, new: str) -> None:
        self.click(old, count=2)
        self.page.keyboard.type(new)

    def click(self, word: str, count: int = 1) -> None:
        self.word(word).click(click_count=count)

    def hover(self, word: str) -> Locator:
        self.click(word)
        self.page.keyboard.press("Control+K")
        self.page.keyboard.press("Control+I")
        return self.page.locator(".editor-instance .monaco-hover:visible")

    def quick_fix(self, word: str, title: str) -> None:
        self.page.keyboard.press("Escape")
        self.click(word)
        self.page.keyboard.press("Control+.")
        menu = self.page.locator(".action-widget .focused, .codeActionWidget .focused")
        expect(menu).to_contain_text(title)
        self.page.keyboard.press("Enter")

    def save(self) -> None:
        unsaved = self.page.locator(".tab.dirty")
        expect(unsaved).to_have_count(1)
        self.page.keyboard.press("Control+S")
        expect(unsaved).to_have_count(0)


@contextmanager
def code_server(
    program: str, home: Path, extensions: list[Path], environment: dict[str, str]
) -> Iterator[str]:
    """Yields the address. Has no marketplace, no telemetry and no update check."""
    (home / "User").mkdir(parents=True)
    (home / "User" / "settings.json").write_text(json.dumps(USER_SETTINGS))
    command = [program, "--config", str(home / "config.yaml"), "--user-data-dir", str(home)]
    command += ["--extensions-dir", str(home / "extensions")]
    # VSCODE_CLI keeps our PATH from being replaced by that of a login shell.
    ours = {"EXTENSIONS_GALLERY": "{}", "XDG_DATA_HOME": str(home), "VSCODE_CLI": "1"}
    environment = environment | ours
    for extension in extensions:
        install = [*command, "--install-extension", str(extension)]
        subprocess.run(install, env=environment, check=True)
    command += ["--bind-addr", "127.0.0.1:0", "--auth", "none"]
    command += ["--disable-telemetry", "--disable-update-check"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            announced = (re.search(r"http://127\.0\.0\.1:\d+", line) for line in server.stdout)
            yield next(filter(None, announced))[0]
        finally:
            end_with_children(psutil.Process(server.pid))


def end_with_children(process: psutil.Process) -> None:
    family = [process, *process.children(recursive=True)]
    for stop in (psutil.Process.terminate, psutil.Process.kill):
        for member in family:
            with suppress(psutil.NoSuchProcess):
                stop(member)
        _, family = psutil.wait_procs(family, timeout=5)


@contextmanager
def browser_on(address: str, file: Path, last_screen: Path) -> Iterator[Workbench]:
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-quic"],
        )
        page = browser.new_page(viewport={"width": 1000, "height": 640}, device_scale_factor=1.5)
        page.set_default_timeout(PATIENCE_MS)
        remote = f"vscode-remote://{address.removeprefix('http://')}{file}"
        query = {"folder": str(file.parent), "payload": json.dumps([["openFile", remote]])}
        page.goto(f"{address}/?{urlencode(query)}")
        try:
            yield Workbench(page)
        finally:
            page.screenshot(path=last_screen)
            browser.close()
