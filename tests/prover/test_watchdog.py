"""Which process the watchdog blames."""

from types import SimpleNamespace

import psutil

from isabelle_psl.prover import watchdog

JVM = "java isabelle.Isabelle_Tool server -n psl-0123456789abcdef"
KODKODI = "java -classpath kodkodi.jar isabelle.kodkodi.Kodkodi -max-msecs 1000"


class Process:
    def __init__(self, command, gib=1, status=psutil.STATUS_RUNNING):
        self.cmdline, self.name = command.split, lambda: command.split()[0]
        self.memory_info = lambda: SimpleNamespace(rss=gib * 2**30)
        self.cpu_times, self.status = lambda: (0, 0), lambda: status
        self.is_killed = False

    def kill(self):
        self.is_killed = True


class Server:
    ml = ()

    async def call(self, name):
        pass


def watching(monkeypatch):
    monkeypatch.setattr(psutil.Process, "status", lambda process: process.status())
    return watchdog.Watchdog(Server(), 4, lambda warning: None)


async def test_the_memory_limit_ends_a_tool_in_java_and_spares_isabelle(monkeypatch):
    family = [Process(JVM), Process("poly --exportstats"), Process(KODKODI, gib=3)]
    assert watching(monkeypatch)._ailment(family) is None
    assert [process.is_killed for process in family] == [False, False, True]


async def test_the_memory_limit_ends_isabelle_for_its_own_jvm(monkeypatch):
    family = [Process(JVM, gib=5), Process(KODKODI, gib=0.1)]
    assert watching(monkeypatch)._ailment(family).startswith("Isabelle grew past 4 GiB")


async def test_a_stopped_tool_in_java_is_no_frozen_isabelle(monkeypatch):
    family = [Process(JVM), Process(KODKODI, status=psutil.STATUS_STOPPED)]
    dog = watching(monkeypatch)
    assert not any(dog._ailment(family) for _ in range(5))
