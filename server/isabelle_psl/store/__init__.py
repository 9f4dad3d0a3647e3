"""Results that outlive a run, in an SQLite file that all front ends share."""

from isabelle_psl.store.keys import GoalKey
from isabelle_psl.store.records import Record
from isabelle_psl.store.results import Store, Tried

__all__ = ["GoalKey", "Record", "Store", "Tried"]
