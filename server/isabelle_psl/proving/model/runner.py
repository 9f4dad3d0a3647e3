"""What the service asks of Isabelle about a theory, wherever that runs."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Generic, Protocol, TypeVar

from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.development import Development
from isabelle_psl.proving.model.effort import Share
from isabelle_psl.result import Problem, Result
from isabelle_psl.settings import Settings
from isabelle_psl.theory import Analysis, BrokenProof, GoalSite, Source, find_goals
from isabelle_psl.theory.files import normalised
from isabelle_psl.theory.lines import theorem_lines
from isabelle_psl.theory.proofs import PassingProof

S = TypeVar("S", bound=GoalSite)
REWRITTEN = "rewritten"


class Theory:
    """One text of one file. A `development` has to hold that very text."""

    def __init__(
        self,
        source: Source,
        settings: Settings | None = None,
        development: Development | None = None,
    ) -> None:
        self.source = source
        self.path = normalised(source.path)
        self.settings = settings or Settings()
        self.development = development or Development([source])
        self.keywords = self.development.keywords(self.path)
        self.goals = find_goals(source.text, self.keywords)
        self.sites: list[GoalSite] = list(self.goals)
        """What is to be worked on."""
        self.results: dict[GoalSite, Result] = {}
        self.proofs: Sequence[PassingProof] = ()
        """All that pass, once they have been timed."""
        self.errors: Sequence[Problem] | None = None
        """Those that are no site, once it has been checked to its end."""
        self.blocked_by: Sequence[Problem] = ()
        """As in its last `Sites`."""
        self.obstacle = ""
        """Why a repair could not load it."""

    @cached_property
    def analysis(self) -> Analysis:
        return self.development.analysis(self.source.path, self.source.text)

    def theorem_lines(self, line: int) -> range:
        return theorem_lines(self.source, self.keywords, line)

    def goals_at(self, line: int) -> list[GoalSite]:
        """Those on the line, or else the next one of its theorem."""
        stop = self.theorem_lines(line).stop
        if not (below := [site for site in self.goals if line <= site.line < stop]):
            raise PslError(f"{self.source.path}:{line}: no sorry, oops or search command is there")
        return [site for site in below if site.line == line] or below[:1]

    def tally(self) -> Counter[str]:
        """How many of its sites have each label. A rewriting is no proof, and counts apart."""
        return Counter(
            "not reached" if not result else REWRITTEN if result.rewritten else str(result.label)
            for result in map(self.results.get, self.sites)
        )

    def with_texts(self, texts: Mapping[Path, str]) -> "Theory":
        """As it would be if these files, itself among them or not, had these texts."""
        source = replace(self.source, text=texts.get(self.path, self.source.text))
        development = self.development.with_texts(texts) if texts else self.development
        return Theory(source, self.settings, development)


@dataclass(frozen=True)
class Sites(Generic[S]):
    """Those of one job in one theory."""

    sites: tuple[S, ...] = ()
    elsewhere: tuple[Problem, ...] = ()
    """The errors that are no site: in its imports, or in no command."""
    blocked_by: tuple[Problem, ...] = ()
    """An error of an import, once for each error here that follows from it."""


class Unloadable(PslError):
    """A theory cannot be run at all."""


class Lost(PslError):
    """Isabelle was lost twice over one piece of work."""


class Runner(Protocol):
    """Raises Unloadable or Lost for one theory or goal, and ProverFault if nothing can run."""

    def width(self, theory: Theory) -> int:
        """How many calls it can serve at once."""

    async def reach(self, theory: Theory, site: GoalSite) -> None:
        """Loads the theory up to the goal, as far as that helps the calls that follow."""

    async def shown(self, theory: Theory, site: GoalSite) -> str: ...

    async def prove(
        self,
        theory: Theory,
        site: GoalSite,
        strategy: str | None,
        share: Share,
        background: bool,
        on_progress: Callable[[str], None],
    ) -> Result: ...

    async def recheck(
        self, theory: Theory, site: GoalSite, earlier: Sequence[Result]
    ) -> Result | None:
        """The first of them that still holds."""

    async def problems(self, theory: Theory) -> list[Problem]: ...

    async def failures(self, theory: Theory) -> Sites[BrokenProof]:
        """Its failing proofs. The calls above take them as sites."""

    async def proofs(self, theory: Theory) -> Sequence[PassingProof]:
        """Those that pass, with the time of each step. They are sites too."""

    async def problems_with(
        self, theory: Theory, texts: Mapping[Path, str], in_importers: bool, part: range | None
    ) -> list[Problem]:
        """Those that it would have with these texts; with `part`, only as far as that goes."""

    async def release(self, theory: Theory) -> None:
        """No more will be asked about its file."""
