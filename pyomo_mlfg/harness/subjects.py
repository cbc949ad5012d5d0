"""What the harness asks of a game, whether that is a `Game` or a model of players."""

import io
import json
import zlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..common.errors import InputError
from ..common.progress import Clock
from ..exact.judge import Judge
from ..game.data import Game
from ..game.market import Market
from ..heuristics.players_arena import PlayersArena
from ..io.library import category_of
from ..players.budgets import TIME_LIMIT
from ..players.calls import checked_tolerance, judged_at, numeric_of
from ..players.model.points import named_point
from ..players.model.structure import Players
from ..players.verdict import Verdict
from .budgets import NEGATIVE_NOISE
from .fingerprints import digest


def digest_of(game: Any) -> str:
    if isinstance(game, Game):
        return digest(json.dumps(game.to_dict(), default=repr))
    players = Players(game, "mlfg.compare")
    game.pprint(ostream=(text := io.StringIO()))
    roles = [
        (p.name, [v.name for v in p.variables]) for p in (*players.leaders, *players.followers)
    ]
    return digest(f"{text.getvalue()} {roles} {len(players.leaders)}")


def name_of(game: Any) -> str:
    """A model's `name` would be in quotes if it had a colon or a dot."""
    return str(game.name if isinstance(game, Game) else game.local_name)


def names_in(game: Any) -> list[str]:
    """The keys of a point."""
    if isinstance(game, Game):
        return [firm.name for firm in game.firms]
    return [var.name for var in Players(game, "mlfg.compare").decisions]


def seeded_start(game: Any, seed: int, index: int) -> tuple[dict[str, float], int]:
    """A start and a seed for the methods. They depend on no other game, and on no method.

    Each capacity is uniform up to twice a Cournot firm's output at the peak, within its bounds.
    A leader's Var is uniform over its typical size.
    """
    random = np.random.default_rng([seed, zlib.crc32(game.name.encode()), index])
    if isinstance(game, Game):
        market = Market.of(game)
        start = random.uniform(size=market.firms) * 2 * market.most_capacity / (market.firms + 1)
        named = market.by_name(market.within_bounds(start).tolist())
    else:
        arena = PlayersArena(game, "mlfg.compare")
        named = arena.named(arena.random_point(random))
    return named, int(random.integers(2**31))


def cleaned(game: Any, capacity: Any) -> dict[str, float]:
    """A checked point by name. In a `Game`, what a solver leaves below 0 counts as 0."""
    if not isinstance(game, Game):
        return named_point(names_in(game), capacity)
    market = Market.of(game)
    noise = NEGATIVE_NOISE * market.most_capacity

    def lifted(value: Any) -> Any:
        return 0.0 if isinstance(value, float) and -noise <= value < 0 else value

    given = (
        {k: lifted(x) for k, x in capacity.items()}
        if hasattr(capacity, "items")
        else [*map(lifted, capacity)]
    )
    return market.by_name(market.capacities(given).tolist())


class PlayersJudge:
    """Judges points of a model of players, of which no list of equilibria is known."""

    truth = None

    def __init__(self, game: Any, regret_tolerance: float) -> None:
        self.game, self.tolerance = game, checked_tolerance(regret_tolerance)
        self._known: dict[tuple[float, ...], Verdict] = {}

    @cached_property
    def _numeric(self) -> Any:
        return numeric_of(self.game, "mlfg.compare")

    def __call__(self, capacity: Mapping[str, float]) -> Verdict:
        if (key := tuple(capacity.values())) not in self._known:
            self._known[key] = judged_at(
                self._numeric, capacity, self.tolerance, Clock(TIME_LIMIT)
            ).verdict
        return self._known[key]


AnyJudge = Judge | PlayersJudge


def judge_of(game: Any, distance_tolerance: float, regret_tolerance: float) -> AnyJudge:
    if isinstance(game, Game):
        return Judge(game, distance_tolerance, regret_tolerance)
    if not names_in(game):
        raise InputError(
            f"{game.name} has no leader with a free Var, so there are no methods to compare. Solve "
            "it with mlfg.diagonalization."
        )
    return PlayersJudge(game, regret_tolerance)


def category(game: Any) -> str | None:
    return game.category if isinstance(game, Game) else category_of(game)
