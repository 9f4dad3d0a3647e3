"""A `prove` that is running on the real Isabelle, and methods that misbehave in it."""

import json
import shlex
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil

from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.prover.guardian import is_living
from isabelle_psl.prover.server import is_ml

PATIENCE = 300
SLOW = ("--timeout", "600", "--step-timeout", "600")
NAP = "(fn () => Single_Assignment.await (Single_Assignment.var Symbol.space) : unit)"
"""ML that waits until it is interrupted."""
TRAPS = r"""
ML \<open>
  fun file name = Path.explode "FOLDER" + Path.basic name;
  fun note name = File.append (file name) "x";
  val nap = NAP;
  fun trap action = Scan.lift Args.name >> (fn name => K (SIMPLE_METHOD (fn st =>
    (action name; Seq.single st))));
  fun once action =
    trap (fn name => if File.exists (file name) then () else (note name; action ()));
  fun always action = trap (fn name => (note name; action ()));
  fun spin n : unit = spin (1 - n);
  fun hoard arrays : unit = hoard (Array.array (1000000, 0) :: arrays);
  fun crash () = (Isabelle_System.bash ("kill -9 " ^ string_of_int (ML_Pid.get ())); nap ());
\<close>
method_setup hold = \<open>once nap\<close>
method_setup shell = \<open>once (fn () => ignore (Isabelle_System.bash_process (Bash.script
  (File.read (file "script")))))\<close>
method_setup hoard_once = \<open>once (fn () => hoard [])\<close>
method_setup spin = \<open>always (fn () => spin 0)\<close>
method_setup deaf =
  \<open>always (fn () => Thread_Attributes.uninterruptible_body (fn _ => spin 0))\<close>
method_setup hoard = \<open>always (fn () => hoard [])\<close>
method_setup crash = \<open>always crash\<close>
"""


def theory(folder, *commands, name="Trapped"):
    text = f"theory {name} imports Main begin{TRAPS}".replace("NAP", NAP).replace(
        "FOLDER", str(folder)
    )
    (folder / f"{name}.thy").write_text("\n".join([text, *commands, "end\n"]))
    return folder / f"{name}.thy"


def goal(name, trap=None, around="Thens [{}, Auto_Solve]"):
    """The trap leaves a file with the goal's name."""
    strategy = around.format(f'User "{trap} {name}"') if trap else "Auto_Solve"
    return f'lemma {name}: "P \\<longrightarrow> P" find_proof {strategy} sorry'


def isabelle_with(folder, **variables):
    """A wrapper that overrides Isabelle's settings, and leaves the user's own alone."""
    installation = find_isabelle()
    settings = [f"{name}={value}" for name, value in variables.items()]
    command = shlex.join([str(installation.tool), "env", *settings, str(installation.tool)])
    wrapper = folder / "wrapper" / "isabelle"
    wrapper.parent.mkdir()
    wrapper.write_text(f'#!/bin/sh\n# {installation.home}/bin/isabelle\nexec {command} "$@"\n')
    wrapper.chmod(0o755)
    return str(wrapper)


def until(probe, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (value := probe()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


def descendants(pid, name=None):
    found = []
    for process in psutil.Process(pid).children(recursive=True):
        with suppress(psutil.Error):
            named = is_ml(process) if name == "poly" else name in (None, process.name())
            if named and is_living(process):
                found.append(process)
    return found


def assert_ended(processes):
    """Within the ten seconds that we promise."""
    assert processes
    until(lambda: not any(map(is_living, processes)), 10)


class Running:
    def __init__(self, folder, *arguments, env=None, command="prove"):
        self.folder = folder
        self._out, self._err = (tempfile.TemporaryFile("a+") for _ in range(2))  # noqa: SIM115
        self.process = subprocess.Popen(
            [sys.executable, "-m", "isabelle_psl", command, "--json", *map(str, arguments)],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=self._out,
            stderr=self._err,
            start_new_session=True,
            env=env,
        )

    def reach(self, name):
        until(lambda: (self.folder / name).exists() or self.process.poll() is not None)
        assert self.process.poll() is None, self.err

    def processes(self, name=None):
        return descendants(self.process.pid, name)

    def wait(self):
        return self.process.wait(PATIENCE)

    def end(self):
        self.process.kill()
        self.process.wait()
        self._out.close()
        self._err.close()

    @property
    def goals(self):
        return {goal["name"]: goal for goal in map(json.loads, self.out.splitlines())}

    @property
    def outcomes(self):
        return {name: goal["outcome"] for name, goal in self.goals.items()}

    @property
    def out(self):
        return _text(self._out)

    @property
    def err(self):
        return _text(self._err)


def _text(file):
    file.seek(0)
    return file.read()
