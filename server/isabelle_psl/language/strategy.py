"""A checked strategy: every name is resolved and every combinator has the right members."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Atom:
    """A built-in strategy without arguments, under its canonical name."""

    name: str


@dataclass(frozen=True)
class User:
    method: str


@dataclass(frozen=True)
class Dynamic:
    """Variants of the method of the atom with this name."""

    atom: str


# Compared by identity: names let a short text stand for an exponentially large tree.
@dataclass(frozen=True, eq=False)
class Combinator:
    name: str
    members: tuple["Strategy", ...]
    amount: float = 0
    """The number between the name and the members, as in `Cut 3 (a)`."""


@dataclass(frozen=True, eq=False)
class Named:
    """A use of a defined name, kept so that progress can say what is being tried."""

    name: str
    body: "Strategy"


Strategy = Atom | User | Dynamic | Combinator | Named
