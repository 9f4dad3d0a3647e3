"""One Isabelle for a module, and the whole of `repair` on texts in it."""

import itertools

import pytest

from isabelle_psl.proving import Workspace
from isabelle_psl.proving.model.development import Development
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.proving.runners.local import LocalRunner
from isabelle_psl.proving.runs.rounds import Repairs
from isabelle_psl.settings import Settings
from isabelle_psl.theory import read_source

_NUMBERS = itertools.count()


class Repaired:
    """An `Observer` that keeps what it is told."""

    def __init__(self):
        self.results, self.sites, self.messages, self.bodies = [], [], [], []

    def progress(self, *_):
        pass

    stopped = progress

    def result(self, theory, site, result):
        self.sites.append(site)
        self.results.append(result)

    def problem(self, message):
        self.messages.append(message)

    trouble = problem

    @property
    def outcomes(self):
        return [
            (site.name, str(r.outcome)) for site, r in zip(self.sites, self.results, strict=True)
        ]

    @property
    def body(self):
        return self.bodies[-1]


@pytest.fixture(scope="module")
async def runner():
    async with LocalRunner(Workspace) as runner:
        yield runner


@pytest.fixture
def repair(runner, tmp_path):
    """Each body is a theory that imports the one before it."""

    async def run(*bodies, budget=None, name=None, keywords="", **settings):
        settings = Settings(**{"jobs": 1, "timeout": 60, "store": False} | settings)
        sources, parent, done = [], "Main", Repaired()
        runner.renamings.clear()
        for body in bodies:
            path = tmp_path / ((name or f"T{next(_NUMBERS)}") + ".thy")
            path.write_bytes(
                f"theory {path.stem} imports {parent} {keywords}begin\n{body}\nend\n".encode()
            )
            keywords = ""
            sources, parent = [*sources, read_source(path)], path.stem
        development, repairs = Development(sources), Repairs(done, runner, budget)
        await repairs.run([Theory(source, settings, development) for source in sources])
        for source in sources:
            change = repairs.changes.get(source.path)
            text = change.text if change else source.text
            done.bodies.append(text.partition("\n")[2].removesuffix("\nend\n"))
        return done

    return run
