"""The job of `repair`: the commands that Isabelle rejects."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import TypeVar

from isabelle_psl.porting.news import news_of
from isabelle_psl.proving.goal.job import Host, Means, SiteWork
from isabelle_psl.proving.loading.checked_text import CheckedText
from isabelle_psl.proving.loading.checker import UNFINISHED, Checker
from isabelle_psl.proving.model.runner import Sites
from isabelle_psl.proving.repair.repairer import Repairer
from isabelle_psl.proving.repair.sites import failing_sites
from isabelle_psl.theory import BrokenProof

T = TypeVar("T")


class Repairing:
    def sites(self, checked: CheckedText, imports: Sequence[Checker]) -> Sites[BrokenProof]:
        return failing_sites(checked, imports)

    async def reach(self, host: Host, site: BrokenProof) -> None:
        await host.in_text(site, lambda checked, _: _reach(checked, site))

    async def work(
        self, host: Host, site: BrokenProof, action: Callable[[SiteWork], Awaitable[T]]
    ) -> T:
        async def repair(checked: CheckedText, means: Means) -> T:
            await _reach(checked, site)
            news = await asyncio.to_thread(news_of, means.home)
            return await action(Repairer(checked, site, means, news))

        return await host.in_text(site, repair)


async def _reach(checked: CheckedText, site: BrokenProof) -> None:
    """Only the next theory command shows that a proof is not finished."""
    checker = checked.checker
    index = checker.index_at(checked.offsets.seen(site.theorem[1]))
    if site.error == UNFINISHED:
        later = range(index, len(checker.spans))
        index = next((i + 1 for i in later if checker.spans[i].is_of_theory), later.stop)
    await checker.reach(index)
