"""A machine without Isabelle, and a loopback server that offers a release."""

import hashlib
import io
import platform
import tarfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from isabelle_psl import folders
from isabelle_psl.prover import discovery, releases


@pytest.fixture
def bare_machine(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    """Hides every real Isabelle and the real download. Returns the one usual install folder."""
    usual = tmp_path / "opt"
    usual.mkdir()
    monkeypatch.delenv("ISABELLE_TOOL", raising=False)
    monkeypatch.delenv("ISABELLE_HOME", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    monkeypatch.setattr(folders.platformdirs, "user_cache_path", lambda *_, **__: tmp_path / "c")
    monkeypatch.setattr(discovery, "install_folders", lambda: [usual, discovery.cache_folder()])
    monkeypatch.setattr(releases, "_ARCHIVES", {})
    return usual


@pytest.fixture
def machine(monkeypatch: pytest.MonkeyPatch):
    """Call it to have Python report that system and processor."""

    def become(system: str, processor: str) -> None:
        monkeypatch.setattr(platform, "system", lambda: system)
        monkeypatch.setattr(platform, "machine", lambda: processor)

    return become


class Mirror(HTTPServer):
    body = b""
    status = 200
    ranges = "honoured"
    """Or "ignored"; or "misplaced", for a part that starts a byte late."""
    breaks_at: int | None = None
    """No byte from this place in the file on is ever sent."""
    bytes_per_answer: int | None = None
    chunked = False

    def __init__(self, *arguments) -> None:
        super().__init__(*arguments)
        self.starts: list[int] = []
        """For each request, the first byte that it asked for."""

    @property
    def requests(self) -> int:
        return len(self.starts)

    @property
    def address(self) -> str:
        return f"http://127.0.0.1:{self.server_port}"

    def offer(self, *extra: tarfile.TarInfo, top: str = "Isabelle2024") -> releases.Release:
        buffer = io.BytesIO()
        with tarfile.open(fileobj=buffer, mode="w:gz") as tar:
            for name, content in [
                ("bin/isabelle", b'#!/bin/sh\necho "$1"\n'),
                ("etc/symbols", b""),
            ]:
                member = tarfile.TarInfo(f"{top}/{name}")
                member.size, member.mode = len(content), 0o4777
                tar.addfile(member, io.BytesIO(content))
            for member in extra:
                tar.addfile(member)
        return self.offer_bytes(buffer.getvalue())

    def offer_bytes(self, body: bytes) -> releases.Release:
        self.body = body
        url = f"{self.address}/Isabelle2024_linux.tar.gz"
        return releases.Release(
            "Isabelle2024", url, hashlib.sha256(body).hexdigest(), "Isabelle2024"
        )


class MirrorHandler(BaseHTTPRequestHandler):
    server: Mirror

    def do_GET(self) -> None:
        mirror, size = self.server, len(self.server.body)
        if self.path.startswith("/moved/"):
            return self.answer(302, {"Location": self.path.removeprefix("/moved")})
        start = int(self.headers.get("Range", "0").removeprefix("bytes=").removesuffix("-"))
        mirror.starts.append(start)
        status, headers = mirror.status, {}
        if not start or mirror.ranges == "ignored" or status != 200:
            start = 0
        elif start >= size:
            return self.answer(416, {"Content-Range": f"bytes */{size}"})
        else:
            start += mirror.ranges == "misplaced"
            status, headers = 206, {"Content-Range": f"bytes {start}-{size - 1}/{size}"}
        sent = mirror.body[start : mirror.breaks_at][: mirror.bytes_per_answer]
        if not mirror.chunked:
            return self.answer(status, headers | {"Content-Length": str(size - start)}, sent)
        chunk = b"%x\r\n%b\r\n" % (len(sent), sent) if sent else b""
        end = b"0\r\n\r\n" if start + len(sent) == size else b""
        self.answer(status, headers | {"Transfer-Encoding": "chunked"}, chunk + end)

    def answer(self, status: int, headers: dict[str, str], body: bytes = b"") -> None:
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        with suppress(ConnectionError):  # the client need not want it
            self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        pass


@pytest.fixture
def mirror(monkeypatch: pytest.MonkeyPatch) -> Iterator[Mirror]:
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Mirror(("127.0.0.1", 0), MirrorHandler) as server:
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        yield server
        server.shutdown()
        thread.join()
