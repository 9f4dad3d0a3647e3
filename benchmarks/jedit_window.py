"""What the plugin costs and how fast it answers, in the real window of Isabelle/jEdit under Xvfb.

    python benchmarks/jedit_window.py [--trials 7] [--lemmas 24]

Prints one JSON object. Times are in milliseconds.

checking    The user's own proofs after an edit above them, by turns with no search and with two
            searches that Sledgehammer was running at the edit. The target is a ratio of 1.1.
cores_free  From an edit that ends such searches until their provers are gone, and Isabelle and the
            engine use under a fifth of a core. The target is 1000.
mark        From the last key of `sorry` until the mark is on the screen. The target is 1000.
"""

import argparse
import json
import os
import platform
import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.jedit.goals import HARD, TALLY
from tests.jedit.window import Window, new_home, register, why_no_window

SAMPLE_SECONDS = 0.1
IDLE_CORES = 0.2
# Auto Quickcheck and its kind start a second after an edit, and are Isabelle's own work.
SETTLING_SECONDS = 3
HOLES = "".join(f"{HARD.replace('hard', f'hard{n}')} sorry\n" for n in range(2))
OWN = 'lemma "foldr (+) [0..<{n}] 0 = (\\<Sum>i<{n}. i::nat)" by code_simp\n'


def summary(seconds: list[float]) -> dict[str, int]:
    figures = {"median": statistics.median(seconds), "min": min(seconds), "max": max(seconds)}
    return {name: round(1000 * value) for name, value in figures.items()} | {"n": len(seconds)}


def show(window: Window, folder: Path, name: str, body: str, settings: str) -> None:
    window.close_all()
    (folder / name).mkdir()
    (folder / name / "isabelle-psl.toml").write_text(f"store = false\n{settings}")
    window.open(folder / name / f"{name}.thy", f"theory {name} imports Main begin\n{body}\nend\n")
    window.focus()
    if window.checked():
        raise SystemExit(f"The theory {name} has an error")


def start_searches(window: Window) -> None:
    window.key("ctrl+s")
    # Past the short searches that come first, which end by themselves.
    time.sleep(2 * SETTLING_SECONDS)
    window.until(window.provers)


def checking_time(window: Window, is_searching: bool) -> float:
    window.act("isabelle-psl.stop")
    window.until(lambda: not window.provers())
    time.sleep(SETTLING_SECONDS)
    if is_searching:
        start_searches(window)
    window.go_to("(*edit|")
    started = time.perf_counter()
    window.run('textArea.setSelectedText("x")')
    window.checked(SAMPLE_SECONDS)
    return time.perf_counter() - started


def checking(window: Window, folder: Path, args: argparse.Namespace) -> dict[str, object]:
    proofs = "".join(OWN.format(n=20 + number % 8) for number in range(args.lemmas))
    body = f'{HOLES}definition edited where (*edit*) "edited = True"\n{proofs}'
    show(window, folder, "Own", body, 'strategy = "Hammer"\ntimeout = 600')
    pairs = [
        (checking_time(window, False), checking_time(window, True)) for _ in range(args.trials)
    ]
    alone, beside = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    ratio = round(statistics.median(beside) / statistics.median(alone), 3)
    return {"alone": summary(alone), "with_searches": summary(beside), "ratio": ratio}


def cores_free(window: Window, folder: Path, number: int) -> float:
    show(window, folder, f"Busy{number}", HOLES, 'strategy = "Hammer"\ntimeout = 600')
    time.sleep(SETTLING_SECONDS)
    start_searches(window)
    processes = [*window.isabelles(), *window.engines()]
    start, end = window.offset("lemma"), window.offset("\nend")

    def used() -> float:
        return sum(sum(process.cpu_times()[:2]) for process in processes)

    started = time.perf_counter()
    window.run(f"buffer.remove({start}, {end - start})")
    while True:
        before = used()
        time.sleep(SAMPLE_SECONDS)
        if used() - before < IDLE_CORES * SAMPLE_SECONDS and not window.provers():
            return time.perf_counter() - started


def mark_time(window: Window, number: int) -> float:
    statement = f'lemma "tally (xs @ {number} # ys) = tally xs + {number} + tally ys"'
    window.paste("\nend", f"\n{statement}\n  (*{number}*)")
    time.sleep(SETTLING_SECONDS)
    window.go_to(f"(*{number}*)")
    is_marked = f"isAmber(textArea, {window.offset(f'(*{number}*)') + 1})"
    window.type("sorr")
    started = time.perf_counter()
    window.type("y")
    window.until(lambda: window.holds(is_marked), pause=0.02)
    seconds = time.perf_counter() - started
    window.key("Escape", "ctrl+shift+i")
    window.until(lambda: "sorry" not in window.text)
    return seconds


def measure(window: Window, folder: Path, args: argparse.Namespace) -> dict[str, object]:
    figures: dict[str, object] = {"machine": platform.machine(), "cores": os.cpu_count()}
    show(window, folder, "Easy", TALLY, "")
    first, *later = [mark_time(window, number) for number in range(2, args.trials + 3)]
    figures |= {"first_mark": summary([first]), "mark": summary(later)}
    figures["cores_free"] = summary([cores_free(window, folder, n) for n in range(args.trials)])
    return figures | {"checking": checking(window, folder, args)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=7)
    parser.add_argument("--lemmas", type=int, default=24, help="how many proofs the user has")
    args = parser.parse_args()
    if min(args.trials, args.lemmas) < 1:
        parser.error("each number must be at least 1")
    if reason := why_no_window():
        raise SystemExit(f"No window of Isabelle/jEdit: {reason}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        environment = new_home(folder / "home")
        register(environment)
        with Window(environment) as window:
            print(json.dumps(measure(window, folder, args), indent=2))


if __name__ == "__main__":
    main()
