import json
import platform
from types import SimpleNamespace

import pytest

from isabelle_psl.proving.runners import diagnosis


def test_doctor_tries_each_tool(psl):
    run = psl("doctor", "doctor")
    lines = [line.split()[:3] for line in run.out.splitlines()]
    assert ["ok", "Quickcheck:", "refutes"] in lines
    assert ["ok", "prover", "e:"] in lines
    assert "does not compile" not in run.out
    assert ["note", "Nitpick:", "is"] in lines or ["ok", "Nitpick:", "refutes"] in lines
    assert (run.status, "MISSING" in run.out) == (0, False)


class WorkingProvers:
    def __init__(self, names):
        self._names = names

    async def provers(self, *_):
        return SimpleNamespace(value=self._names)

    async def proves_with(self, *_):
        return True


@pytest.mark.parametrize(
    ("machine", "installed", "absent"),
    [
        ("Linux x86_64", "cvc5", "z3"),
        ("Darwin arm64", "cvc5", "z3"),
        ("Linux aarch64", "cvc5", None),
        ("Linux aarch64", "", "cvc5"),
        ("Linux x86_64", "z3", "cvc5"),
        ("Linux x86_64", "z3 cvc4", None),
    ],
)
async def test_doctor_misses_the_provers_of_a_release(monkeypatch, machine, installed, absent):
    monkeypatch.setattr(platform, "system", lambda: machine.split()[0])
    monkeypatch.setattr(platform, "machine", lambda: machine.split()[1])
    prover = WorkingProvers(f"e vampire zipperposition spass verit {installed}".split())
    found = [finding async for finding in diagnosis._provers(prover, None)]
    notes = [each.advice.split(".")[0] for each in found if each.part == "Sledgehammer"]
    assert notes == ([f"is stronger with {absent}"] if absent else [])


def test_judge_compares_strategies_on_each_by(psl):
    strategies = ["--strategy", "Auto_Solve", "--strategy", "Thens [Smart_Induct, Auto_Solve]"]
    run = psl("judge", "judge", "Judged.thy", "--jobs", "1", *strategies)
    trials = [json.loads(line) for line in (run.folder / "judge.jsonl").read_text().splitlines()]
    proved = [(trial["line"], trial["script"]) for trial in trials if trial["outcome"] == "proved"]
    assert proved == [(10, "by (induct n) auto"), (13, "by auto")]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in run.out.splitlines()]
    assert ["Total", "3", "1 (33.3 %)", "1 (33.3 %)", "1", "1"] in rows
    assert "Goals proved" in (run.folder / "judge.svg").read_text()
    assert run.status == 0
