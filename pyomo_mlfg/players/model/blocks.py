"""`Leader` and `Follower`: Pyomo blocks that each hold one player's problem."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.modeling import unique_component_name
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.expr import RangedExpression

from ...common.errors import InputError, shown
from ...nlp.models import root_of
from .handles import Handle
from .limits import has_data_on_the_left, rows_of


class PlayerData(BlockData):  # type: ignore[misc]
    """The Vars on the block are the player's decisions, and its one Objective is its aim."""

    def controls(self, *variables: Any) -> None:
        """Claim Vars, Constraints, an Objective or Blocks: whole, as entries, lists or slices.

        With a Block, or the model itself, it claims what is active there when it is solved. That
        leaves out other players, what they claim, and constraints of only leaders' Vars.
        """
        self.claims.extend([Handle(item) for item in _claimable(self, variables)])

    @property
    def claims(self) -> list[Handle]:
        claims: list[Handle] = self.private_data("pyomo_mlfg").setdefault("claims", [])
        return claims

    def transfer_attributes_from(self, src: Any) -> None:
        """Pyomo calls this where a rule returns a block, and would leave the claims behind."""
        is_other_player = isinstance(src, PlayerData) and src is not self
        if is_other_player and isinstance(src, LeaderData) != isinstance(self, LeaderData):
            raise InputError(
                f"{self.name} was given a player of the other kind. Give a Leader only a Leader or "
                "a plain Block, and a Follower likewise."
            )
        super().transfer_attributes_from(src)
        if is_other_player:
            self._take_over(src)

    def _take_over(self, other: Any) -> None:
        for claim in other.claims:
            claim.move(other, self)
        self.claims.extend(other.claims)


@declare_custom_block(name="Leader")
class LeaderData(PlayerData):
    """Leaders move at once, and foresee the followers' equilibrium."""


@dataclass
class Price:
    """The Var that holds the multipliers of a Constraint."""

    constraint: Handle
    var: Any
    #: Whether all of them were asked for, and not only single ones.
    is_whole: bool = False
    #: Whether the modeller has been warned of its sign.
    is_warned: bool = False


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
        whole = constraint.parent_component()
        if whole is not None and whole.is_reference():
            return pyo.Reference({key: self.multiplier(item) for key, item in constraint.items()})
        if not self._may_own(constraint):
            raise InputError(
                f"{constraint.name} is no constraint of {self.name}. Ask the follower on whose "
                "block it is, or claim it first; a priced limit outside all players is a "
                "Complementarity."
            )
        if not whole.is_constructed():
            return self._abstract_price(whole).var
        if constraint is not whole:
            refuse_two_sides(constraint)
            return self._entry(self._price(whole), constraint)
        known = self._known_price(whole)
        if known is None or not known.is_whole or len(known.var) != len(whole):
            for entry in whole.values():
                refuse_two_sides(entry)
        price = self._price(whole)
        price.is_whole = True
        self.complete(price, whole)
        return price.var

    def _may_own(self, constraint: Any) -> bool:
        """Whether a claim does cover it is known only when the model is solved."""
        if (owner := owner_of(constraint)) is not None:
            return owner is self
        return any(claim.item.ctype in (pyo.Constraint, pyo.Block) for claim in self.claims)

    @property
    def prices(self) -> list[Price]:
        """One for each Constraint of which a multiplier was asked for."""
        prices: list[Price] = self.private_data("pyomo_mlfg").setdefault("prices", [])
        return prices

    def complete(self, price: Price, whole: Any) -> None:
        """Give a multiplier that was asked for as a whole an entry for each of its constraint's."""
        if price.is_whole and (len(price.var) != len(whole) or not whole.is_indexed()):
            for entry in whole.values():
                self._entry(price, entry)

    def remember(self, multipliers: ComponentMap) -> None:
        """Keep the values of all multipliers, by constraint, for those that are asked for later."""
        self.private_data("pyomo_mlfg")["multipliers"] = multipliers

    def remembered(self, constraint: Any) -> float | None:
        known = self.private_data("pyomo_mlfg").get("multipliers")
        return None if known is None else known.get(constraint)

    def _known_price(self, whole: Any) -> Price | None:
        root = root_of(self)
        for price in self.prices:
            fits = price.var.parent_block() is self and price.var.is_indexed() == whole.is_indexed()
            if fits and price.constraint.current(root) is whole:
                return price
        return None

    def _price(self, whole: Any) -> Price:
        price = self._known_price(whole)
        if price is None:
            var = pyo.Var(pyo.Any, dense=False) if whole.is_indexed() else pyo.Var()
            self.add_component(unique_component_name(self, f"{whole.local_name}_multiplier"), var)
            self.prices.append(price := Price(Handle(whole), var))
        return price

    def _abstract_price(self, whole: Any) -> Price:
        """It gets its entries while an instance is built, right after the constraint."""
        price = self._price(whole)
        if not price.is_whole:
            name = unique_component_name(self, f"{whole.local_name}_multiplier_entries")
            self.add_component(name, pyo.BuildAction(rule=_complete_all))
        price.is_whole = True
        return price

    def _entry(self, price: Price, constraint: Any) -> Any:
        warn_of_sign(price, constraint)
        var = price.var[constraint.index()]
        if var.value is None:
            var.value = self.remembered(constraint)
        return var

    def _take_over(self, other: Any) -> None:
        super()._take_over(other)
        for price in other.prices:
            price.constraint.move(other, self)
        self.prices.extend(other.prices)


def _complete_all(follower: Any) -> None:
    for price in follower.prices:
        whole = price.constraint.item
        if whole.is_constructed() and price.var.is_constructed():
            follower.complete(price, whole)


def refuse_two_sides(constraint: Any) -> None:
    if isinstance(constraint.expr, RangedExpression) and len(list(rows_of(constraint))) > 1:
        raise InputError(
            f"{constraint.name} has two sides, and so two multipliers. Write it as two constraints."
        )


def warn_of_sign(price: Price, constraint: Any) -> None:
    if not price.is_warned and has_data_on_the_left(constraint):
        price.is_warned = True
        log_the_sign(constraint)


def log_the_sign(constraint: Any) -> None:
    logging.getLogger("pyomo_mlfg").warning(
        "%s has data alone on its left, so the sign of its multiplier is that of raising the "
        "side with the Vars. With a plain number there, Python would swap the sides, and the "
        "sign. Write the data on the right.",
        constraint.name,
    )


def _claimable(player: Any, given: Iterable[Any]) -> Iterator[Any]:
    for item in given:
        is_slice = isinstance(item, IndexedComponent_slice)
        if is_slice and not player.parent_component().is_constructed():
            raise InputError(
                f"{player.name} is not constructed, so a slice has no entries yet. Claim the whole "
                "component, or call controls in the player's rule."
            )
        kind = None if is_slice else getattr(item, "ctype", None)
        if kind is pyo.Block and isinstance(
            next(iter(item.values()), None) if item.is_indexed() else item, PlayerData
        ):
            raise InputError(f"{player.name} cannot control {item.name}, which is a player itself.")
        if kind in (pyo.Var, pyo.Constraint, pyo.Objective, pyo.Block):
            yield item
        elif is_slice or (isinstance(item, Iterable) and not isinstance(item, str | pyo.Component)):
            yield from _claimable(player, item)
        else:
            name = getattr(item, "name", None) or shown(item)
            raise InputError(
                f"{player.name} cannot control {name}, which is no Var, Constraint, Objective or "
                "Block."
            )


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
    return list({id(block): block for block in blocks if isinstance(block, PlayerData)}.values())


if TYPE_CHECKING:
    Leader: Any
    Follower: Any
Leader.__doc__, Follower.__doc__ = LeaderData.__doc__, FollowerData.__doc__  # noqa: F821
