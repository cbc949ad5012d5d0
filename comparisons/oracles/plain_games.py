"""A plain description of a game with affine followers, in fractions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

Point: TypeAlias = dict[str, mpq]
Monomial: TypeAlias = tuple[str, ...]
Operand: TypeAlias = "Polynomial | mpq | int"


class Polynomial:
    """Its `terms` map sorted tuples of the variables' names to coefficients other than 0."""

    def __init__(self, terms: Iterable[tuple[Monomial, mpq]] = ()) -> None:
        sums: dict[Monomial, mpq] = {}
        for names, coefficient in terms:
            key = tuple(sorted(names))
            sums[key] = sums.get(key, 0) + mpq(coefficient)
        self.terms = {names: coefficient for names, coefficient in sums.items() if coefficient}

    def __add__(self, other: Operand) -> "Polynomial":
        return Polynomial([*self.terms.items(), *polynomial(other).terms.items()])

    def __mul__(self, other: Operand) -> "Polynomial":
        others = polynomial(other).terms.items()
        return Polynomial((m + n, a * b) for m, a in self.terms.items() for n, b in others)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Polynomial":
        return self * -1

    def __sub__(self, other: Operand) -> "Polynomial":
        return self + -other

    def __rsub__(self, other: Operand) -> "Polynomial":
        return -self + other

    def __repr__(self) -> str:
        return " + ".join(" ".join([str(a), *names]) for names, a in self.terms.items()) or "0"

    @property
    def names(self) -> set[str]:
        return {name for names in self.terms for name in names}

    def derivative(self, name: str) -> "Polynomial":
        return Polynomial(
            (names[:k] + names[k + 1 :], coefficient)
            for names, coefficient in self.terms.items()
            for k in range(len(names))
            if names[k] == name
        )

    def in_units(self, units: Mapping[str, mpq]) -> "Polynomial":
        """The same function of variables that count in these units."""
        terms = []
        for names, coefficient in self.terms.items():
            for name in names:
                coefficient *= units[name]
            terms.append((names, coefficient))
        return Polynomial(terms)


def polynomial(value: Operand) -> Polynomial:
    return value if isinstance(value, Polynomial) else Polynomial([((), value)])


def variable(name: str) -> Polynomial:
    return Polynomial([((name,), 1)])


class Domain(NamedTuple):
    lower: mpq | None = None
    upper: mpq | None = None
    is_integer: bool = False


class Row(NamedTuple):
    """`body` ≤ 0, or = 0. A follower's row has a multiplier, which is the variable `name`."""

    name: str
    body: Polynomial
    is_equation: bool = False


@dataclass
class Player:
    name: str
    variables: dict[str, Domain] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    #: What it maximizes. If it `minimizes`, its objective is stated as the negative of this.
    profit: Polynomial = field(default_factory=Polynomial)
    minimizes: bool = False


@dataclass
class PlainGame:
    leaders: list[Player] = field(default_factory=list)
    followers: list[Player] = field(default_factory=list)
    #: The variables and rows of nobody. A row of leaders' variables alone binds all leaders.
    market: Player = field(default_factory=lambda: Player("market"))
    #: Both sides are at least 0, and one is 0.
    pairs: list[tuple[Polynomial, Polynomial]] = field(default_factory=list)

    @property
    def players(self) -> list[Player]:
        return [*self.leaders, *self.followers, self.market]

    @property
    def decisions(self) -> dict[str, Domain]:
        return {name: x for leader in self.leaders for name, x in leader.variables.items()}
