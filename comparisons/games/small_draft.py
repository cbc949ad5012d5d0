"""A small game of players while it is drawn: its random numbers, Vars and features."""

from random import Random

from gmpy2 import mpq

from ..oracles.plain_games import (
    Domain,
    Operand,
    PlainGame,
    Player,
    Polynomial,
    Row,
    polynomial,
    variable,
)


class Draft:
    def __init__(self, seed: int) -> None:
        self.random, self.game = Random(seed), PlainGame()
        #: Round data are small whole numbers, which makes ties and degeneracy common.
        self.is_round = seed % 2 == 0
        self.features = {"round data"} if self.is_round else set()
        #: Whether the followers' system is monotone by construction.
        self.is_monotone = True
        #: For each of the leaders' Vars, round values that span its usual range.
        self.grid: dict[str, list[mpq]] = {}
        self._count = 0

    def number(self, least: int, most: int) -> mpq:
        parts = 1 if self.is_round else 100
        return mpq(self.random.randint(least * parts, most * parts), parts)

    def nonzero(self, size: int) -> mpq:
        return self.number(1, size) * self.random.choice([-1, 1])

    def chance(self, probability: float, feature: str = "") -> bool:
        happens = self.random.random() < probability
        if happens and feature:
            self.features.add(feature)
        return happens

    def mixture(self, parts: list[Polynomial], density: float = 0.6) -> Polynomial:
        """A random linear combination of at least one of the parts."""
        chosen = [part for part in parts if self.chance(density)] or [self.random.choice(parts)]
        return sum((part * self.nonzero(2) for part in chosen), Polynomial())

    def _name(self, stem: str) -> str:
        self._count += 1
        return f"{stem}{self._count}"

    def leader(self) -> Player:
        self.game.leaders.append(Player(self._name("leader"), minimizes=self.chance(0.3)))
        return self.game.leaders[-1]

    def follower(self) -> Player:
        self.game.followers.append(Player(self._name("follower"), minimizes=self.chance(0.5)))
        return self.game.followers[-1]

    def var(
        self, owner: Player, stem: str, lower: mpq | None = None, upper: mpq | None = None
    ) -> Polynomial:
        name = self._name(stem)
        owner.variables[name] = Domain(*(x if x is None else mpq(x) for x in (lower, upper)))
        return variable(name)

    def decision(
        self, leader: Player, stem: str, least: int, most: int, loose: float = 0.25
    ) -> Polynomial:
        """A leader's Var with this usual range. It lacks a bound with the probability `loose`."""
        name, lower, upper = self._name(stem), mpq(least), mpq(most)
        if self.chance(loose, "an unbounded Var"):
            upper = None
            lower = None if self.chance(0.5 if least < 0 else 0.15, "a free Var") else lower
        # With two unbounded integers, the oracle's branching might not end.
        has_integer = any(domain.is_integer for domain in leader.variables.values())
        is_integer = (upper is not None or not has_integer) and self.chance(0.1, "an integer Var")
        leader.variables[name] = Domain(lower, upper, is_integer)
        self.grid[name] = [mpq(x) for x in range(least, most + 1)]
        return variable(name)

    def row(self, owner: Player, body: Operand, is_equation: bool = False) -> Polynomial:
        """Add body ≤ 0 or body = 0, and return what is its multiplier if a follower owns it."""
        owner.rows.append(Row(self._name("row"), polynomial(body), is_equation))
        return variable(owner.rows[-1].name)
