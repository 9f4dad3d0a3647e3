import json


def test_doctor_tries_each_tool(psl):
    run = psl("doctor", "doctor")
    lines = [line.split()[:3] for line in run.out.splitlines()]
    assert ["ok", "Quickcheck:", "refutes"] in lines
    assert ["ok", "prover", "e:"] in lines
    assert "does not compile" not in run.out
    assert ["note", "Nitpick:", "is"] in lines or ["ok", "Nitpick:", "refutes"] in lines
    assert (run.status, "MISSING" in run.out) == (0, False)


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
