"""What lemma invention asks of a proof assistant, beyond steps."""

from typing import Protocol


class Workbench(Protocol): ...
