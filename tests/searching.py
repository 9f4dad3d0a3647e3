"""One Isabelle for the goals of a test module, each asked for by its name."""

import re

import pytest

from isabelle_psl.proving import Workspace
from isabelle_psl.settings import Settings
from isabelle_psl.theory import apply_edits, proof_edit


class Goals:
    """A goal is named by a comment just before its hole, or else by its theorem."""

    def __init__(self, workspace, path, text):
        self.workspace, self.path, self.text = workspace, path, text

    async def prove(self, name, strategy=None, **settings):
        settings = Settings(**{"jobs": 1, "timeout": 120} | settings)
        document = await self.workspace.open(self.path, self.text, settings)
        self.site = next(site for site in document.sites if self._name(site) == name)
        return await document.prove(self.site, strategy)

    async def problems_with(self, script):
        """Of the theory, with this in place of the hole that was searched last."""
        text = apply_edits(self.text, [proof_edit(self.text, self.site, script)])
        return await (await self.workspace.open(self.path, text)).problems()

    def _name(self, site):
        comment = re.search(r"\(\* (\w+) \*\)\s*$", self.text[: site.start])
        return comment[1] if comment else site.name


@pytest.fixture(scope="module")
async def goals(request, tmp_path_factory):
    text = request.module.THEORY
    path = tmp_path_factory.mktemp("goals") / f"{text.split()[1]}.thy"
    async with Workspace(Settings(jobs=1)) as workspace:
        yield Goals(workspace, path, text)
