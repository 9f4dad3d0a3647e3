import re

import pytest

from isabelle_psl.prover.discovery import IsabelleNotFound
from isabelle_psl.prover.releases import SHA256, pinned_release


@pytest.mark.parametrize(
    ("system", "processor", "archive", "top_folder"),
    [
        ("Linux", "x86_64", "linux", "Isabelle2026"),
        ("Linux", "aarch64", "linux_arm", "Isabelle2026"),
        ("Darwin", "x86_64", "macos", "Isabelle2026.app"),
        ("Darwin", "arm64", "macos_arm", "Isabelle2026.app"),
    ],
)
def test_each_machine_gets_the_newest_release(machine, system, processor, archive, top_folder):
    machine(system, processor)
    release = pinned_release()
    assert release.url == (
        f"https://isabelle.in.tum.de/website-Isabelle2026/dist/Isabelle2026_{archive}.tar.gz"
    )
    assert (release.sha256, release.top_folder) == (SHA256["Isabelle2026"][archive], top_folder)


def test_older_releases_have_one_archive_for_all_macs(machine):
    machine("Darwin", "arm64")
    assert pinned_release("Isabelle2025-2").url.endswith("/Isabelle2025-2_macos.tar.gz")


def test_the_sums_are_whole_and_none_is_pasted_twice():
    sums = [each for archives in SHA256.values() for each in archives.values()]
    assert all(re.fullmatch("[0-9a-f]{64}", each) for each in sums)
    assert len(set(sums)) == len(sums)
    assert list(SHA256) == sorted(SHA256, reverse=True)


@pytest.mark.parametrize("name", ["Isabelle2025-2", "isabelle2025-2", "2025-2"])
def test_ways_to_name_a_release(machine, name):
    machine("Linux", "x86_64")
    assert pinned_release(name).name == "Isabelle2025-2"


@pytest.mark.parametrize("name", ["Isabelle2023", "202", "", "../Isabelle2026"])
def test_an_unknown_name_gets_the_known_ones(name):
    with pytest.raises(IsabelleNotFound) as failure:
        pinned_release(name)
    assert f"--release {name!r}" in str(failure.value)
    assert ", ".join(SHA256) in str(failure.value)


def test_a_release_without_a_sum_for_this_machine_names_those_with_one(machine):
    machine("Linux", "x86_64")
    with pytest.raises(IsabelleNotFound, match="2025-1 is pinned for Linux on x86_64") as failure:
        pinned_release("2025-1")
    assert "has Isabelle2026, Isabelle2025-2, Isabelle2025, Isabelle2024." in str(failure.value)
    assert "/website-Isabelle2025-1/" in str(failure.value)


@pytest.mark.parametrize("system", ["Windows", "CYGWIN_NT-10.0"])
def test_windows_is_told_the_installer_of_the_release(machine, system):
    machine(system, "AMD64")
    with pytest.raises(IsabelleNotFound, match=r"/website-Isabelle2025/dist/Isabelle2025\.exe"):
        pinned_release("2025")
