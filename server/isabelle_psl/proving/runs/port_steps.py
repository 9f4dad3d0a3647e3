"""When the rounds of a repair port which text, and what each port has been tried on."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.porting.ports import Port
from isabelle_psl.proving.model.runner import Lost, Runner, Theory, Unloadable
from isabelle_psl.proving.repair.changes.names import missing_fact
from isabelle_psl.proving.runs.batch import Selection
from isabelle_psl.proving.runs.outdated import make_readable
from isabelle_psl.proving.runs.porting import Porter
from isabelle_psl.proving.runs.texts import File, Texts, companion
from isabelle_psl.theory import BrokenProof


class PortSteps:
    """Each step says whether it has changed a text, or made a site due again."""

    def __init__(
        self, runner: Runner, texts: Texts, selection: Selection | None, only_theories: bool
    ) -> None:
        self.ml_files = Texts(())
        self._may_port_files = not only_theories and (not selection or selection.checks_rest)
        self.renamed: dict[str, str] = {}
        """The new names of facts, as the repairs so far have shown them."""
        self._runner, self._texts, self._selection = runner, texts, selection
        self._porters: dict[Path, tuple[Theory, Porter]] = {}
        self._examined: set[Theory] = set()
        self._imports_tried: set[tuple[Path, str]] = set()

    def make_readable(self) -> None:
        make_readable(self._texts, self._wanted)

    def _wanted(self, file: File, ports: Sequence[Port]) -> Sequence[Port]:
        """A round of `--watch` needs them all, since it starts from the given texts."""
        if not self._selection or self._selection.checks_rest:
            return ports
        wants, given = self._selection.wants, file.given
        return [
            replace(port, edits=tuple(e for e in port.edits if wants(given, file.place_of(e, ""))))
            for port in ports
        ]

    def porter(self, file: File) -> Porter:
        theory, porter = self._porters.get(file.given.path, (None, None))
        if not porter or theory is not file.current:
            porter = Porter(self._runner, file.current)
            self._porters[file.given.path] = file.current, porter
        return porter

    async def port_syntax(self) -> bool:
        """In import order, so that no error is only that of an import."""
        is_any = False
        for file in self._texts:
            with suppress(Unloadable, Lost):
                while file.sites != () and file.current not in self._examined:
                    self._examined.add(file.current)
                    ports = self._wanted(file, await self.porter(file).old_syntax())
                    is_ported = self._texts.port({file.given.path: ports})
                    is_any |= is_ported or await self._port_ml(file)
        return is_any

    async def _port_ml(self, file: File) -> bool:
        for path, ports in (await self.porter(file).old_ml(self._ml_text)).items():
            if path == file.given.path:
                return self._texts.port({path: self._wanted(file, ports)})
            if self.ml_files.port({path: ports}):
                self._texts.load_instead(path, self.ml_files.changes[path].text)
                return True
        return False

    def _ml_text(self, path: Path) -> str | None:
        if self._may_port_files and path not in self.ml_files.files:
            with suppress(PslError):
                self.ml_files.files |= Texts([companion(path)]).files
        return file.current.source.text if (file := self.ml_files.files.get(path)) else None

    async def port_facts(self, only_declarations: bool = False) -> bool:
        """For the steps that are left with a missing fact: an import, or its new name alone."""
        is_any = False
        for file in (file for file in self._texts if file.sites):
            porter, path = self.porter(file), file.given.path
            left = [site for site in file.sites or () if file.key(site) in file.postponed]
            left = [site for site in left if site.declares or not only_declarations]
            for fact in dict.fromkeys(filter(None, (missing_fact(site.error) for site in left))):
                sites = [site for site in left if missing_fact(site.error) == fact]
                if file.sites and (path, fact) not in self._imports_tried and porter.homes(fact):
                    self._imports_tried.add((path, fact))
                    for key in map(file.key, sites):
                        file.retried.add(key)
                        del file.postponed[key]
                    self._texts.port({path: await porter.import_for(fact, sites)})
                    is_any = True
            if file.sites and not (is_any or only_declarations):
                is_any = self._texts.port({path: await porter.new_names(self.renamed, left)})
        return is_any

    def prepared(self, path: Path, site: BrokenProof) -> BrokenProof:
        fact, porter = missing_fact(site.error), self.porter(self._texts.files[path])
        may_import = fact and (path, fact) not in self._imports_tried and porter.homes(fact)
        return replace(site, wants_short=bool(may_import) and fact not in self.renamed)


def carry_over(file: File) -> None:
    """A port may have mended a step that waits, or changed its error."""
    if file.ported:
        waiting = {start: result for (start, _), (_, result) in file.postponed.items()}
        keys = ((file.key(site), site) for site in file.sites or ())
        file.postponed = {
            key: (file.as_given(site), waiting[key[0]]) for key, site in keys if key[0] in waiting
        }
