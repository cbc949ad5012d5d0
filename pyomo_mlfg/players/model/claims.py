"""The player to whom a component belongs: by where it lies, or by a claim."""

from collections.abc import Iterable, Iterator
from typing import Any

import pyomo.environ as pyo

from ...common.errors import InputError
from ...nlp.models import root_of
from .blocks import PlayerData, owner_of


def entries_of(item: Any) -> list[Any]:
    return list(item.values()) if item.is_indexed() else [item]


def claimed_by(player: Any, *kinds: Any) -> Iterator[Any]:
    """The entries of those of its claims that are of these kinds, as the model has them now."""
    root = root_of(player)
    for claim in player.claims:
        current = claim.current(root)
        if getattr(current, "ctype", None) in kinds:
            yield from entries_of(current)


class Owners:
    """A claim on a single component goes before one on a block around it, and an inner block's too.

    What a player outside the given ones claims singly, a block around it does not claim either.
    """

    def __init__(self, players: Iterable[Any]) -> None:
        self._by_id: dict[int, Any] = {}
        #: The blocks that are claimed whole, each with its player.
        self.blocks: list[tuple[Any, Any]] = []
        players = list(players)
        for player in players:
            for item in claimed_by(player, pyo.Constraint, pyo.Objective, pyo.Block):
                self._claim(player, item)
                if item.ctype is pyo.Block:
                    self.blocks.append((item, player))
        if self.blocks:
            for block in root_of(players[0]).block_data_objects():
                if isinstance(block, PlayerData):
                    self._reserve(block)

    def _claim(self, player: Any, item: Any) -> None:
        other = owner_of(item)
        other = self._by_id.setdefault(id(item), player) if other is None else other
        if other is not player:
            raise InputError(
                f"{item.name} has two owners, {other.name} and {player.name}. What lies on a "
                "player's block is that player's; claim anything else only once."
            )

    def _reserve(self, player: Any) -> None:
        for item in claimed_by(player, pyo.Var, pyo.Constraint, pyo.Objective):
            self._by_id.setdefault(id(item), None)

    def __call__(self, item: Any) -> Any:
        """The player's block, or None. Single claims on Vars are not looked at."""
        if (owner := owner_of(item)) is not None or not self._by_id:
            return owner
        while item is not None and id(item) not in self._by_id:
            item = item.parent_block()
        return None if item is None else self._by_id[id(item)]

    def is_swept_up(self, item: Any) -> bool:
        """Whether it belongs to its player only through a claim on a block around it."""
        return bool(self.blocks) and id(item) not in self._by_id and owner_of(item) is None
