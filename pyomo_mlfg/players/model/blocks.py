"""`Leader` and `Follower`: Pyomo blocks that each hold one player's problem."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.expr import RangedExpression

from ...common.errors import InputError, shown


class PlayerData(BlockData):  # type: ignore[misc]
    """The Vars on the block are the player's decisions, and its one Objective is its aim."""

    def controls(self, *variables: Any) -> None:
        """Claim Vars that are declared elsewhere: whole, as entries, or as lists or slices."""
        self.claimed.extend(list(_variables(self, variables)))

    @property
    def claimed(self) -> list[Any]:
        claims: list[Any] = self.private_data("pyomo_mlfg").setdefault("claimed", [])
        return claims


@declare_custom_block(name="Leader")
class LeaderData(PlayerData):
    """Leaders move at once, and foresee the followers' equilibrium."""


@declare_custom_block(name="Follower")
class FollowerData(PlayerData):
    """Followers move at once, after the leaders. Each problem is smooth and convex in its Vars."""

    def multiplier(self, constraint: Any) -> Any:
        """A Var for the shadow price of one of this follower's constraints, indexed if that is.

        It is what the follower gains from relaxing an inequality by a unit, or from raising the
        right side of an equation.
        """
        if getattr(constraint, "ctype", None) is not pyo.Constraint:
            raise InputError(f"multiplier takes a Constraint, not {shown(constraint)}.")
        if owner_of(constraint) is not self:
            raise InputError(
                f"{constraint.name} is no constraint of {self.name}. Ask the follower on whose "
                "block it is; a priced limit outside all players is a Complementarity."
            )
        whole = constraint.parent_component()
        for entry in constraint.values() if constraint.is_indexed() else [constraint]:
            if isinstance(entry.expr, RangedExpression) and not entry.equality:
                raise InputError(
                    f"{entry.name} has two sides, and so two multipliers. Write it as two "
                    "constraints."
                )
        price = next((var for priced, var in self.prices if priced is whole), None)
        if price is None:
            price = pyo.Var(pyo.Any, dense=False) if whole.is_indexed() else pyo.Var()
            self.add_component(unique_component_name(self, f"{whole.local_name}_multiplier"), price)
            self.prices.append((whole, price))
        return price if constraint is whole else price[constraint.index()]

    @property
    def prices(self) -> list[tuple[Any, Any]]:
        """The Constraints whose multipliers were asked for, each with its Var."""
        prices: list[tuple[Any, Any]] = self.private_data("pyomo_mlfg").setdefault("prices", [])
        return prices


def _variables(player: Any, given: Iterable[Any]) -> Iterator[Any]:
    for item in given:
        is_slice = type(item).__name__ == "IndexedComponent_slice"
        if not is_slice and getattr(item, "ctype", None) is pyo.Var:
            yield item
        elif is_slice or (isinstance(item, Iterable) and not isinstance(item, str | pyo.Component)):
            yield from _variables(player, item)
        else:
            name = getattr(item, "name", None) or shown(item)
            raise InputError(f"{player.name} cannot control {name}, which is no Var.")


def owner_of(item: Any) -> Any:
    """The nearest player around a component; None if there is none."""
    block = item.parent_block()
    while block is not None and not isinstance(block, PlayerData):
        block = block.parent_block()
    return block


def player_blocks(model: Any) -> list[Any]:
    """The active players in a model or a block; none in anything else."""
    if (
        not isinstance(model, BlockData | pyo.Block)
        or not model.parent_component().is_constructed()
    ):
        return []
    roots = model.values() if model.is_indexed() else [model]
    blocks = (block for root in roots for block in root.block_data_objects(active=True))
    return [block for block in blocks if isinstance(block, PlayerData)]


if TYPE_CHECKING:
    Leader: Any
    Follower: Any
Leader.__doc__, Follower.__doc__ = LeaderData.__doc__, FollowerData.__doc__  # noqa: F821
