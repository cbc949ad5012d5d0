"""Who decides what in a model of players, and which conditions belong to nobody."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.base.block import BlockData
from pyomo.mpec import Complementarity

from ...common.errors import InputError, listed, shown, suggestion
from ...common.progress import checkpoint
from ...nlp.components import Description, check_block, refuse_unknown
from ...nlp.models import is_inside, root_of, used_variables, variables_of
from .blocks import FollowerData, LeaderData, PlayerData, owner_of, player_blocks
from .claims import Owners, claimed_by, entries_of
from .limits import Row, rows_of
from .multipliers import asked_multipliers
from .watch import FormulatedData

#: The blocks that the transformations add.
MARKET, EPEC = "mlfg_market", "mlfg_epec"
_KINDS = (pyo.Objective, pyo.Constraint, Complementarity)


@dataclass(eq=False)
class Player:
    """Its `variables` are those that are not fixed."""

    block: Any
    objectives: list[Any] = field(default_factory=list)
    variables: list[Any] = field(default_factory=list)
    constraints: list[Any] = field(default_factory=list)

    @property
    def name(self) -> str:
        return str(self.block.name)

    @property
    def objective(self) -> Any:
        return self.objectives[0]

    @property
    def cost(self) -> Any:
        """The objective as something to be minimized."""
        return int(self.objective.sense) * self.objective.expr


class Players:
    """The roles in a model. It refuses what is no game, and changes nothing."""

    def __init__(self, model: Any, who: str) -> None:
        _check_model(model, who)
        self.model, self.root = model, root_of(model)  # a block refers to its parent only weakly
        self._names: dict[int, str] = {}
        by_block = {id(block): Player(block) for block in player_blocks(model)}
        self.leaders = [p for p in by_block.values() if isinstance(p.block, LeaderData)]
        self.followers = [p for p in by_block.values() if isinstance(p.block, FollowerData)]
        used, self._owners = ComponentSet(used_variables(model)), Owners(player_blocks(model))
        #: The Var of each constraint whose multiplier the modeller has asked for.
        self.multipliers = asked_multipliers(
            (follower.block for follower in self.followers), used, self._owners
        )
        #: The Vars from elsewhere to which a player's block has a Reference.
        self.referenced = ComponentSet()
        #: The Vars that nobody controls: prices and the like, those multipliers included.
        self.unowned = self._share_out_variables(by_block, used)
        #: Outside all players: constraints that hold only leaders' Vars, and so bind each of them;
        #: and the constraints and complementarity conditions of the followers' system.
        self.shared: list[Any] = []
        self.clearing: list[Any] = []
        self._share_out_conditions(by_block)
        for player in by_block.values():
            _refuse_distant_claims(player, model)
            _check_player(player, self._owners)

    @cached_property
    def limits(self) -> list[tuple[Row, list[Player]]]:
        """The rows of the leaders' constraints, each with the leaders whom it binds."""
        constraints = [(c, [leader]) for leader in self.leaders for c in leader.constraints]
        constraints += [(c, self.leaders) for c in self.shared]
        return [(row, bound) for constraint, bound in constraints for row in rows_of(constraint)]

    @cached_property
    def decisions(self) -> list[Any]:
        """All leaders' Vars, in the order of a point."""
        return [var for leader in self.leaders for var in leader.variables]

    def name_of(self, item: Any) -> str:
        """Pyomo builds a name anew each time, which adds up over the settings of a sweep."""
        if (name := self._names.get(id(item))) is None:
            name = self._names[id(item)] = item.name
        return name

    def leader(self, firm: Any) -> Player:
        """The leader that is given as its block, its name or its index."""
        for matches in (
            lambda block: block is firm or (isinstance(firm, str) and block.name == firm),
            lambda block: not hasattr(firm, "ctype") and firm is not None and block.index() == firm,
        ):
            found = [leader for leader in self.leaders if matches(leader.block)]
            if len(found) == 1:
                return found[0]
        name = getattr(firm, "name", firm)
        hint = suggestion(name, (leader.name for leader in self.leaders))
        raise InputError(f"firm is {shown(name)}, which is no Leader of this model. {hint}")

    def _claimed(self, player: Player, used: ComponentSet) -> Iterator[Any]:
        """A Var that was declared again is still claimed, and the old one as long as it is used."""
        for claim in player.block.claims:
            current = claim.current(self.root)
            if getattr(current, "ctype", None) is pyo.Var:
                yield from entries_of(current)
            if current is not claim.item and claim.item.ctype is pyo.Var:
                yield from (var for var in entries_of(claim.item) if var in used)

    def _share_out_variables(self, by_block: dict[int, Player], used: ComponentSet) -> list[Any]:
        prices, owners = ComponentSet(self.multipliers.values()), ComponentMap()
        for player in by_block.values():
            checkpoint()
            declared = []
            for var in player.block.component_data_objects(pyo.Var, active=True):
                if owner_of(var) is not player.block:
                    self.referenced.add(var)
                elif var not in prices:
                    declared.append(var)
            for var in (*declared, *self._claimed(player, used)):
                if var in prices:
                    raise InputError(
                        f"{var.name} is a multiplier, so {player.name} cannot control it."
                    )
                if owners.setdefault(var, player) is not player:
                    raise InputError(
                        f"{var.name} has two owners, {owners[var].name} and {player.name}. A Var "
                        "on a player's block is that player's; claim any other only once."
                    )
        for var in used if self._owners.blocks else ():
            claimant = by_block.get(id(self._owners(var)))
            if claimant is not None and var not in prices and self._owners.is_swept_up(var):
                owners.setdefault(var, claimant)
        for var, player in owners.items():
            if not var.fixed and (var in used or isinstance(player.block, LeaderData)):
                player.variables.append(var)
        unowned = [v for v in used | prices if v not in owners and not v.fixed]
        for var in unowned:
            _refuse_stray(var)
        return unowned

    def _share_out_conditions(self, by_block: dict[int, Player]) -> None:
        decisions = ComponentSet(self.decisions)
        for item in ComponentSet(self.model.component_data_objects(_KINDS, active=True)):
            checkpoint()
            player = by_block.get(id(self._owners(item)))
            if player is not None and self._is_left_to_the_leaders(item, player, decisions):
                player = None
            if item.ctype is pyo.Objective and player is None:
                raise InputError(
                    f"The objective {item.name} belongs to nobody. Put it on a Leader or a "
                    "Follower, claim it with controls(), or deactivate it."
                )
            if item.ctype is Complementarity and player is not None:
                raise InputError(
                    f"{item.name} is a Complementarity of {player.name}, whose problem would not "
                    "be smooth and convex. Put it outside all players, and the blocks they claim."
                )
            if player is not None and item.ctype is pyo.Objective:
                player.objectives.append(item)
            elif player is not None:
                player.constraints.append(item)
            elif _holds_only(item, decisions):
                self.shared.append(item)
            else:
                self.clearing.append(item)

    def _is_left_to_the_leaders(self, item: Any, player: Player, decisions: ComponentSet) -> bool:
        """A claim on a block omits constraints of only leaders' Vars, unless they are its own."""
        if not (self._owners.is_swept_up(item) and _holds_only(item, decisions)):
            return False
        return player not in self.leaders or not _holds_only(item, ComponentSet(player.variables))


def _holds_only(item: Any, variables: ComponentSet) -> bool:
    """Whether it is a constraint, and all its free Vars are among some that exist."""
    if item.ctype is not pyo.Constraint or not variables:
        return False
    return all(var.fixed or var in variables for var in variables_of(item))


def is_a_market(model: Any) -> bool:
    """Whether it has no players and no objective, but complementarities or only equations."""
    if not isinstance(model, BlockData) or not model.parent_component().is_constructed():
        return False
    if any(isinstance(b, Description | PlayerData) for b in model.block_data_objects(active=True)):
        return False
    kinds = {
        "equation" if item.ctype is pyo.Constraint and item.equality else item.ctype
        for item in model.component_data_objects(_KINDS, active=True)
    }
    return pyo.Objective not in kinds and (Complementarity in kinds or kinds == {"equation"})


def is_for_players(model: Any) -> bool:
    """Whether it is a model of players, or of the conditions of a market equilibrium."""
    return bool(player_blocks(model)) or is_a_market(model)


def _refuse_distant_claims(player: Player, model: Any) -> None:
    for item in claimed_by(player.block, pyo.Constraint, pyo.Objective, pyo.Block):
        if item.active and not (is_inside(item, model) or is_inside(model, item)):
            raise InputError(
                f"{player.name} claims {item.name}, which lies outside what is solved. Add it to "
                f"{model.name} as a block, or solve a model that holds both."
            )


def _refuse_stray(var: Any) -> None:
    """A Var that nobody controls belongs to the followers' system, unless that is by accident."""
    owner = owner_of(var)
    is_price = isinstance(owner, FollowerData) and any(
        var.parent_component() is price.var for price in owner.prices
    )
    if owner is not None and not is_price:
        raise InputError(
            f"{var.name} is used, but its player {owner.name} is deactivated or lies outside "
            "what is solved. Fix the Var, or include its player."
        )
    if not var.is_continuous():
        raise InputError(
            f"{var.name} is integer and belongs to no leader. The followers' system must be "
            "continuous; give it to a Leader, or fix it."
        )


def _check_model(model: Any, who: str) -> None:
    check_block(model, who)
    if not is_for_players(model):
        raise InputError(f"{model.name} holds no active Leader or Follower. Add one.")
    refuse_mixture(model)
    if model.component(MARKET) is not None:
        raise InputError(
            f"{model.name} holds the formulation {MARKET!r}. Pass the untransformed model; "
            "create_using leaves it as it is."
        )
    refuse_unknown(model, who, _KINDS)


def refuse_mixture(model: Any) -> None:
    """Refuse players beside a block that describes a game of its own."""
    players = player_blocks(model)
    roots = () if not players else model.values() if model.is_indexed() else [model]
    for block in (block for root in roots for block in root.block_data_objects(active=True)):
        if isinstance(block, Description) and not isinstance(block, FormulatedData):
            raise InputError(
                f"{model.name} holds both players, such as {players[0].name}, and the GameBlock "
                f"{block}. Keep one kind; mlfg.as_players turns a game into players."
            )


def _refuse_borrowed_conditions(player: Player, owners: Owners) -> None:
    """A Reference to a constraint that is nobody's may be meant as a claim, or only as a name."""
    for component in player.block.component_objects((pyo.Constraint, pyo.Block), active=True):
        if component.is_reference():
            for item in (item for item in component.values() if item.active):
                is_condition = item.ctype is pyo.Constraint or any(
                    True for _ in item.component_data_objects(pyo.Constraint, active=True)
                )
                if is_condition and owners(item) is None and not isinstance(item, PlayerData):
                    raise InputError(
                        f"{component.name} refers to {item.name}, which lies outside all players. "
                        "A Reference claims nothing: move it to the player, or drop the Reference."
                    )


def _check_player(player: Player, owners: Owners) -> None:
    checkpoint()
    _refuse_borrowed_conditions(player, owners)
    if len(player.objectives) != 1:
        found = listed(o.name for o in player.objectives) if player.objectives else "none"
        raise InputError(f"{player.name} must have one active Objective, but has {found}.")
    for var in (var for var in player.variables if not var.is_continuous()):
        first, _, step = var.domain.get_interval() or (None, None, None)
        if step != 1 or (first or 0) % 1:
            raise InputError(
                f"The domain of {var.name} is neither an interval nor all integers in one. Write "
                "such a choice with integer or binary Vars."
            )
        if isinstance(player.block, FollowerData):
            raise InputError(
                f"{var.name} is integer, but the problem of the follower {player.name} must be "
                "convex. Relax the Var, fix it, or give it to a Leader."
            )
