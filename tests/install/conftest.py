"""A machine without Isabelle, and a loopback server that offers a release."""

import hashlib
import io
import tarfile
import threading
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from isabelle_psl import folders
from isabelle_psl.prover import discovery, download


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
    monkeypatch.setattr(download, "_RELEASES", {})
    return usual


class Mirror(HTTPServer):
    body = b""
    status = 200
    bytes_withheld = 0
    requests = 0

    def offer(self, *extra: tarfile.TarInfo, top: str = "Isabelle2024") -> download.Release:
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

    def offer_bytes(self, body: bytes) -> download.Release:
        self.body = body
        url = f"http://127.0.0.1:{self.server_port}/Isabelle2024_linux.tar.gz"
        return download.Release("Isabelle2024", url, hashlib.sha256(body).hexdigest())


class MirrorHandler(BaseHTTPRequestHandler):
    server: Mirror

    def do_GET(self) -> None:
        self.server.requests += 1
        body = self.server.body
        self.send_response(self.server.status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) - self.server.bytes_withheld])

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
