"""The official archives of Isabelle that we can check, and which of them fits this machine."""

import platform
from dataclasses import dataclass

from isabelle_psl.prover.discovery import HOMEPAGE, HOW_TO_POINT, IsabelleNotFound

# Newest first, by the end of the archive's name. We never run a download that we could not check.
SHA256 = {
    "Isabelle2026": {
        "linux": "858c995b32216b3876bf395c3be843147d1f1eee404bc6c958d7534ee335e48d",
        "linux_arm": "edfb1670d8bdfa42488829ca0379c219b874a1e7548340c9951ffd2250da5a7f",
        "macos": "ac750bf2a124005109df686177405551c9c3a61ad0d1064d5958b0a27af3f079",
        "macos_arm": "7244e596d44ee9fbb8b988ef2990474b3385fa4a7ec1343867b224a13b6ddc28",
    },
    "Isabelle2025-2": {
        "linux": "a20a507bc7c1270d8be96a9f3fbec06345387789d2dc2c4d3df6260d47bfb33c",
        "linux_arm": "650a9669b4a087675afb34294d82ded2f0704d47d580dd9ed45cddc9f1764bdd",
        "macos": "8f187496e295f169952e944745af9e4ae00c9c1cd2ed4cadbcf7d898e444913e",
    },
    "Isabelle2025-1": {
        "macos": "58a96bb173faa191f2e8d4da69062975db60136406841678b8a6a2eb576d435e",
    },
    "Isabelle2025": {
        "linux": "3d1d66de371823fe31aa8ae66638f73575bac244f00b31aee1dcb62f38147c56",
        "linux_arm": "a7f1e9fbb279809cb9b3a0550f931ad4cbb6392e7723c052ee0292398601d0f1",
        "macos": "ea5754c228857f5d9d3ae254ec9814797f2453ea290df20b2f6dcb2ef0e2e7f8",
    },
    "Isabelle2024": {
        "linux": "603aaaf8abea36597af3b0651d2c162a86c0a0dd4420766f47e5724039639267",
        "linux_arm": "8d7595bf5f16c2b567a955f5b382e7c9fec390eccf6b711d2d763182d283f980",
        "macos": "22035f996f71ea1f03063f6f144195eb6a04974d4d916ed0772cd79569a28bc7",
    },
}
NEWEST = next(iter(SHA256))

# The archives that run on a machine, best first.
_ARCHIVES = {
    ("Linux", "x86_64"): ["linux"],
    ("Linux", "aarch64"): ["linux_arm"],
    ("Darwin", "x86_64"): ["macos"],
    # Before Isabelle2026, one archive served both processors.
    ("Darwin", "arm64"): ["macos_arm", "macos"],
}


@dataclass(frozen=True)
class Release:
    """An archive whose one top folder is `top_folder`."""

    name: str
    url: str
    sha256: str
    top_folder: str


def pinned_release(wanted: str = NEWEST) -> Release:
    """The archive of that release for this machine. If there is none, the error says what to do."""
    name = _official_name(wanted)
    if release := _for_this_machine(name):
        return release
    if platform.system().startswith(("Windows", "CYGWIN", "MSYS", "MINGW")):
        raise IsabelleNotFound(
            f"On Windows, {name} comes with an installer. Download and run\n"
            f"  {_website(name)}dist/{name}.exe\n"
            "and let it start Isabelle once. It is then found on the Desktop; if it is elsewhere,\n"
            f"{HOW_TO_POINT}."
        )
    machine = f"{platform.system()} on {platform.machine()}"
    others = ", ".join(filter(_for_this_machine, SHA256))
    raise IsabelleNotFound(
        f"No download of {name} is pinned for {machine}.\n"
        + (f"`isabelle-psl install --release NAME` has {others}. Or:\n" if others else "")
        + manual_instructions(name)
    )


def manual_instructions(name: str) -> str:
    return f"Install {name} from {_website(name)} yourself,\nthen {HOW_TO_POINT}."


def _official_name(wanted: str) -> str:
    for name in SHA256:
        if name.lower() in (wanted.lower(), f"isabelle{wanted}"):
            return name
    raise IsabelleNotFound(
        f"--release {wanted!r}: no such release is known. Expected one of {', '.join(SHA256)}."
    )


def _for_this_machine(name: str) -> Release | None:
    for archive in _ARCHIVES.get((platform.system(), platform.machine()), []):
        if sha256 := SHA256[name].get(archive):
            top_folder = f"{name}.app" if archive.startswith("macos") else name
            url = f"{_website(name)}dist/{name}_{archive}.tar.gz"
            return Release(name, url, sha256, top_folder)
    return None


def _website(name: str) -> str:
    # Plain /dist/ has only the current release, and redirects to a host that many cannot reach.
    return f"{HOMEPAGE}/website-{name}/"
