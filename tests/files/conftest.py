import json
import os
import subprocess
import sys


def prove(folder, *arguments, **options):
    """One `prove --write` on the real Isabelle: the finished process, and its goals by file."""
    command = [sys.executable, "-m", "isabelle_psl", "prove", "--write", "--json", *arguments]
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | {"XDG_CACHE_HOME": str(folder.parent / "cache")},
        capture_output=True,
        text=True,
        timeout=600,
        **options,
    )
    goals = {}
    for goal in map(json.loads, done.stdout.splitlines()):
        found = (goal["line"], goal["name"], goal["outcome"], goal["script"])
        goals.setdefault(goal["file"], []).append(found)
    return done, goals
