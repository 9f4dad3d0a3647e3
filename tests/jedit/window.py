"""The real Isabelle/jEdit on a display of its own, with real keys and a real mouse.

What it shows is read through remote.bsh. Places are named by a text that occurs there first.
"""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, unquote_plus

import psutil

from isabelle_psl.prover.discovery import IsabelleNotFound, find_isabelle
from tests.jedit.editor import PROVERS

HERE = Path(__file__).parent
PATIENCE_SECONDS = 120
START_SECONDS = 400
TOOLTIP, OUTPUT = "Pretty_Tooltip", "Output_Dockable"


def setting(name, environment=None):
    command = find_isabelle().command("getenv", "-b", name)
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return done.stdout.strip()


def why_no_window():
    if missing := [tool for tool in ("Xvfb", "xdotool", "import") if not shutil.which(tool)]:
        return f"it needs Xvfb, xdotool and ImageMagick's import; missing: {', '.join(missing)}"
    try:
        has_jedit = Path(setting("JEDIT_HOME"), "properties", "jEdit.props").is_file()
    except IsabelleNotFound:
        return "no Isabelle found"
    return None if has_jedit else "this Isabelle has no jEdit"


def until(condition, describe=lambda: "", pause=0.05, patience=PATIENCE_SECONDS):
    """The first true value of `condition`."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Waited in vain. {describe()}"
        time.sleep(pause)
    return value


def java(text):
    units = memoryview(str(text).encode("utf-16")).cast("H")[1:]
    return '"' + "".join(f"\\{u:03o}" if u < 128 else f"\\u{u:04x}" for u in units) + '"'


def register(environment, *arguments):
    command = [sys.executable, "-m", "isabelle_psl", "component", *arguments]
    subprocess.run(command, env=environment, check=True, capture_output=True)


class Window:
    """`environment` has a USER_HOME of its own."""

    def __init__(self, environment, *arguments):
        self.environment, self._arguments = dict(environment), arguments
        self.log = Path(environment["USER_HOME"], "jedit.log")
        self._processes = []

    def __enter__(self):
        try:
            self._start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for process in reversed(self._processes):
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                process.terminate()
                for survivor in psutil.wait_procs(family, timeout=10)[1]:
                    survivor.kill()

    def _start(self):
        screen = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x900x24", "-nolisten", "tcp"]
        display = psutil.Popen(screen, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self._processes.append(display)
        with display.stdout:
            self.environment["DISPLAY"] = f":{int(display.stdout.readline())}"
        startup = Path(setting("JEDIT_SETTINGS", self.environment), "startup")
        startup.mkdir(parents=True, exist_ok=True)
        shutil.copy(HERE / "remote.bsh", startup)
        with socket.create_server(("127.0.0.1", 0)) as server, self.log.open("w") as log:
            port = f"psl.test.port={server.getsockname()[1]}"
            command = find_isabelle().command("jedit", "-D", port, *self._arguments)
            self.process = psutil.Popen(command, env=self.environment, stdout=log, stderr=log)
            self._processes.append(self.process)
            server.settimeout(START_SECONDS)
            line = server.accept()[0]
        line.settimeout(PATIENCE_SECONDS)
        self._line = line.makefile("rw")
        self.run((HERE / "seeing.bsh").read_text())
        is_ready = "view != null && renderingOf(view.getTextArea()) != null"
        until(lambda: self.holds(is_ready), self.log.read_text, patience=START_SECONDS)
        # Without a window manager, Java may take the window to be in the corner wherever it is.
        self.run("view.setLocation(0, 0)")
        # Room for long lines.
        self.run("view.getDockableWindowManager().getLeftDockingArea().show(null)")
        self.focus()

    def run(self, script):
        self._line.write(quote(script, safe="") + "\n")
        self._line.flush()
        status, _, value = unquote_plus(self._line.readline()[:-1]).partition(" ")
        assert status == "ok", f"{script}: {value}"
        return value

    def holds(self, expression):
        return self.run(expression) == "true"

    def xdotool(self, *words):
        subprocess.run(["xdotool", *map(str, words)], env=self.environment, check=True, timeout=60)

    def focus(self):
        """There is no window manager to give the window the keys."""
        self.xdotool("mousemove", *self.run("middleOf(textArea)").split(), "click", 1)
        until(lambda: self.holds("textArea.hasFocus()"))

    def quit(self):
        leave = "new Runnable() { run() { jEdit.exit(null, true); } }"
        self.run(f"javax.swing.SwingUtilities.invokeLater({leave})")
        return self.process.wait(PATIENCE_SECONDS)

    def screenshot(self, file):
        subprocess.run(["import", "-window", "root", file], env=self.environment, check=True)

    def open(self, path, text=None):
        if text is not None:
            path.write_text(text, encoding="utf-8")
        self.run(f"jEdit.openFile(view, {java(path)})")
        is_shown = f"buffer.getPath().equals({java(path)}) && buffer.isLoaded()"
        until(lambda: self.holds(f"{is_shown} && renderingOf(textArea) != null"))

    def close_all(self):
        self.key("Escape")
        self.xdotool("mousemove", 0, 0)
        self.run("for (each : jEdit.getBuffers()) jEdit._closeBuffer(view, each);")

    @property
    def text(self):
        return self.run("buffer.getText(0, buffer.getLength())")

    @property
    def status(self):
        return self.run("statusText()")

    def offset(self, place):
        """`|` in the place says where in it; otherwise at its start."""
        text = self.text
        index = text.index(place.replace("|", "")) + max(0, place.find("|"))
        return len(text[:index].encode("utf-16-le")) // 2

    def go_to(self, place):
        self.run(f"textArea.setCaretPosition({self.offset(place)})")

    def type(self, text):
        self.xdotool("type", "--delay", 15, "--", text)

    def paste(self, place, text):
        self.go_to(place)
        self.run(f"textArea.setSelectedText({java(text)})")

    def key(self, *keys):
        self.xdotool("key", *keys)

    def act(self, action):
        self.run(f"view.getInputHandler().invokeAction({java(action)})")

    def messages(self, place):
        """Each begins with its kind, such as `information_message`."""
        return self.run(f"messagesAt({self.offset(place)})").split("\f")[:-1]

    def message(self, place, words, pause=0.05):
        def found():
            return next((message for message in self.messages(place) if words in message), None)

        return self.until(found, pause, lambda: self.messages(place))

    def is_marked(self, place):
        """On the screen, in the text and in the gutter."""
        offset = self.offset(place) + 1
        return self.holds(f"isAmber(textArea, {offset}) && hasIcon(textArea, {offset})")

    def has_result(self, place):
        return any(" found (" in message for message in self.messages(place))

    def says(self, words):
        return self.until(lambda: words in (status := self.status) and status)

    def checked(self, pause=0.05):
        """Waits for Isabelle to check the theory, and gives the number of commands that failed."""

        def finished():
            colours = self.run("progress()").split()
            return not {"unprocessed", "running"} & set(colours) and str(colours.count("error"))

        return int(self.until(finished, pause))

    def hover(self, place, words):
        """The text of the tooltip, once it has these words."""

        def shown():
            if words not in (text := self.run(f"textIn({java(TOOLTIP)})")):
                self.key("Escape")
                x, y = map(int, self.run(f"pointOf(textArea, {self.offset(place)})").split())
                self.xdotool("mousemove", x + 1, y, "sleep", 0.05, "mousemove", x, y, "sleep", 1.2)
            return words in text and text

        return self.until(shown)

    def click(self, owner, words):
        self.until(lambda: words in self.run(f"textIn({java(owner)})"))
        area = f"areaIn({java(owner)})"
        offset = f"{area}.getText().indexOf({java(words)}) + 1"

        def lights_up():
            """Isabelle finds what can be clicked as the mouse moves, and a panel may still move."""
            x, y = map(int, self.run(f"pointOf({area}, {offset})").split())
            self.xdotool("mousemove", x + 1, y, "sleep", 0.1, "mousemove", x, y, "sleep", 0.2)
            return self.holds(f"isLitUp({area}, {offset})")

        self.until(lights_up)
        self.xdotool("click", 1)

    def until(self, condition, pause=0.05, seen=lambda: ""):
        def describe():
            self.screenshot(picture := self.log.with_name(f"failure-{time.time():.0f}.png"))
            return f"Seen: {seen()}\nStatus: {self.status}\n{self.text}\nSee {picture}"

        return until(condition, describe, pause)

    def children(self, wanted):
        found = []
        for process in self.process.children(recursive=True):
            with suppress(psutil.Error):
                if process.status() != psutil.STATUS_ZOMBIE and wanted(process):
                    found.append(process)
        return found

    def engines(self):
        return self.children(lambda process: "--plugin" in process.cmdline())

    def provers(self):
        return self.children(lambda process: process.name().lower().startswith(PROVERS))

    def isabelles(self):
        """Not the Poly/ML that only reads their statistics."""
        return self.children(lambda p: p.name() == "poly" and "--exportstats" in p.cmdline())


def new_home(folder):
    """An environment for a user who has never started Isabelle."""
    folder.mkdir(parents=True, exist_ok=True)
    return {**os.environ, "USER_HOME": str(folder)}
