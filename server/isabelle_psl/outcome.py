"""How the work on a goal ended. The store and every front end use these words."""

from enum import StrEnum


class Outcome(StrEnum):
    PROVED = "proved"
    PARTIAL = "partial"
    REFUTED = "refuted"
    EXHAUSTED = "exhausted"
    TIMEOUT = "timeout"
    ERROR = "error"
