"""Which job a site belongs to. A runner knows no more of them than this."""

from typing import Any

from isabelle_psl.proving.goal.holes import Proving
from isabelle_psl.proving.goal.job import Job
from isabelle_psl.proving.improve.job import Improving
from isabelle_psl.proving.repair.job import Repairing
from isabelle_psl.theory import BrokenProof, GoalSite
from isabelle_psl.theory.proofs import PassingProof

PROVING: Job[GoalSite] = Proving()
REPAIRING: Job[BrokenProof] = Repairing()
IMPROVING: Job[PassingProof] = Improving()
_BY_SITE: dict[type[GoalSite], Job[Any]] = {
    GoalSite: PROVING,
    BrokenProof: REPAIRING,
    PassingProof: IMPROVING,
}


def job_of(site: GoalSite) -> Job[Any]:
    return _BY_SITE[type(site)]
