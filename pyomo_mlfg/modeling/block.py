"""`GameBlock`: a game as a Pyomo block."""

import logging
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData, CustomBlock, declare_custom_block
from pyomo.mpec import Complementarity

from ..common.errors import InputError, listed, shown
from ..common.names import label
from ..common.numbers import Array
from ..game.data import Game
from ..game.market import Market
from ..game.stage import stage_at
from ..nlp.components import Description
from ..nlp.models import Values, is_inside, root_of, set_values, used_variables
from ..nlp.private import forget_rule
from ..nlp.snapshot import restored_on_error
from ..players.model.blocks import player_blocks
from ..players.model.structure import refuse_mixture
from . import assignments, block_data, expressions
from .block_data import game_of_data
from .bounds import bounded_game, set_var_bounds
from .restrictions import is_bare
from .state import state
from .units import check_units


@declare_custom_block(name="GameBlock", rule="build")
class GameBlockData(BlockData, Description):  # type: ignore[misc]
    """One game inside a Pyomo model; docs/api.md lists its components."""

    def build(self, *index: Any, **fields: Any) -> None:
        """Declare the components, from ``game=`` or from the keywords of `Game`."""
        block_data.declare(self, fields)
        self.price = pyo.Expression(self.scenarios, rule=expressions.price)
        self.booking_price = pyo.Expression(self.nodes, rule=expressions.booking_price)
        self.revenue = pyo.Expression(self.firms, rule=expressions.revenue)
        self.profit = pyo.Expression(self.firms, rule=expressions.profit)
        derived = [
            self.total_output,
            self.booked,
            self.price,
            self.booking_price,
            self.revenue,
            self.profit,
        ]
        if not self.own_booking_price:
            self.market_surplus = pyo.Expression(rule=expressions.market_surplus)
            self.booking_cost = pyo.Expression(self.nodes, rule=expressions.booking_cost)
            self.welfare = pyo.Expression(
                expr=self.market_surplus - sum(self.booking_cost.values())
            )
            derived += [self.market_surplus, self.welfare]
        assignments.watch(self, derived)

    def transfer_attributes_from(self, src: Any) -> None:
        """Take over another block, with its game. Pyomo does this with what a rule returns."""
        if src is self or not isinstance(src, GameBlockData):
            if isinstance(src, pyo.Block) and src.is_indexed():
                raise InputError(f"{self.name} holds one game. Pass one entry of {src.name}.")
            super().transfer_attributes_from(src)
            return
        if assignments.is_built(self):
            raise InputError(
                f"{self.name} already holds a game. Assign to its data, or build a new GameBlock."
            )
        src.parent_component().construct()  # no model has done this for one that stands alone
        super().transfer_attributes_from(src)
        state(self).update(state(src))
        state(src).clear()

    def set_value(self, val: Any) -> None:
        raise InputError(
            f"{self.name} cannot be assigned. Pass its game as game=, or call its build() or "
            "transfer_attributes_from() in the rule."
        )

    @property
    def node_of(self) -> Mapping[Any, Any]:
        """Each firm's node. The Expressions are built on it, so it cannot be assigned."""
        nodes: Mapping[Any, Any] = state(self)["node_of"]
        return nodes

    @node_of.setter
    def node_of(self, nodes: Any) -> None:
        assignments.refuse_move()

    def check_stated(self, model: Any) -> None:
        assignments.check_consistent(self)
        assignments.check_limits(self)
        check_units(self)
        if not is_bare(self, model):
            return
        kinds = (pyo.Objective, pyo.Constraint, Complementarity)
        if next(model.component_data_objects(kinds, active=True), None) is None:
            raise InputError(
                f"{self.name} is a bare GameBlock, which states no problem for an NLP solver. Use "
                "mlfg.exact, apply a transformation such as mlfg.welfare, or deactivate the block."
            )
        # The model states some other problem, which may use the block's data or Vars.
        logging.getLogger("pyomo_mlfg").warning("%s has no formulation: not solved.", self.name)

    def to_game(self) -> Game:
        """The game with the numbers that the block and its Params hold now.

        Bounds on `capacity`, and fixed ones, become `min_capacity` and `max_capacity`.
        """
        return bounded_game(self, game_of_data(self))

    def load_point(self, point: Any) -> None:
        """Set `capacity`, and `output` to the Cournot outcome, from a point or from capacities."""
        if point is None:
            raise InputError(
                "load_point got None. `nearest` is None where there is an equilibrium."
            )
        market = Market.of(game_of_data(self))
        values = outcome_values(self, market, market.capacities(capacities_of(self, point)))
        with restored_on_error(self):
            set_values(values)


def capacities_of(block: Any, point: Any) -> Any:
    """The capacities of a point. They may be given by the keys that made the block."""
    given = getattr(point, "capacity", point)
    if hasattr(given, "items"):
        given = {
            label(key) if isinstance(key, tuple) or key in block.firms else key: capacity
            for key, capacity in given.items()
        }
    return given


def outcome_values(block: Any, market: Market, capacity: Array) -> list[tuple[Any, float]]:
    """The block's Vars, each with its value in the Cournot outcome at `capacity`."""
    return values_of(block, market, capacity, stage_at(market, capacity).output)


def values_of(
    block: Any, market: Market, capacity: Array, output: Array
) -> list[tuple[Any, float]]:
    """The block's Vars with these values, which are in the order of the `market`."""
    output = output[:, market.ladder.rung]
    rows, values = market.by_name(range(market.firms)), []
    for n in block.firms:
        values.append((block.capacity[n], float(capacity[rows[label(n)]])))
        values += zip(
            (block.output[n, t] for t in block.scenarios),
            output[rows[label(n)]].tolist(),
            strict=True,
        )
    return values


def game_blocks(model: Any) -> list[Any]:
    """The active game blocks in a model or a block, itself included."""
    if not isinstance(model, BlockData | pyo.Block):
        raise InputError(f"Expected a Pyomo model or a GameBlock, not {shown(model)}.")
    if isinstance(model, GameBlock) and model.parent_block() is None:  # noqa: F821
        model.construct()  # a block that stands alone; no model does this for it
    if not model.parent_component().is_constructed():
        raise InputError(
            f"{model.name} is not constructed. Add it to a ConcreteModel, or call "
            "create_instance()."
        )
    roots = model.values() if model.is_indexed() else [model]
    found = [
        b
        for root in roots
        for b in root.block_data_objects(active=True)
        if isinstance(b, GameBlockData)
    ]
    refuse_mixture(model)
    if not found and player_blocks(model):
        raise InputError(
            f"{model.name} holds players, and no GameBlock. Use the solver mlfg.global or "
            "mlfg.diagonalization, or mlfg.verify."
        )
    if not found:
        raise InputError(
            f"{model.name} holds no active GameBlock. Add one: m.market = mlfg.GameBlock(...)."
        )
    for block in found:
        assignments.check_built(block)
    return found


def only_block(model: Any) -> Any:
    blocks = game_blocks(model)
    if len(blocks) > 1:
        raise InputError(
            f"{model.name} holds the games {listed(b.name for b in blocks)}. Pass one of these "
            "blocks."
        )
    return blocks[0]


def working_copy(game: Game, block: Any = None) -> Any:
    """A block for the package's own use: in a copy of the model of `block`, or else a new one."""
    if block is not None and root_of(block) is not root_of(block).parent_component():
        raise InputError(
            f"{block.name} lies in an indexed block that is in no model, so it cannot be copied. "
            "Add that block to a ConcreteModel."
        )
    if block is None:
        root = pyo.ConcreteModel()
        root.game = copy = GameBlock(game=block_data.Unchanging(game))  # noqa: F821
    else:
        root = root_of(block).clone()
        copy = root if root_of(block) is block else root.find_component(block)
    if block is None or not block.own_booking_price:
        set_var_bounds(copy, game)
    state(copy)["root"] = root  # Pyomo refers to a block's parent only weakly
    return copy


def copied_values(block: Any, copy: Any) -> Values:
    """The free Vars of a block's model, each with its value in a `copy` of that model."""
    root = root_of(block)
    variables = ComponentSet([*root.component_data_objects(pyo.Var), *used_variables(root)])
    pairs = [
        (var, copy.find_component(var) if is_inside(var, root) else var)
        for var in variables
        if not var.fixed
    ]
    return [(var, twin.value) for var, twin in pairs if twin.value is not None]


class _Builder:
    """The rule of a GameBlock. A class, so that an AbstractModel copies the Params in it."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        self.fields = fields

    def __call__(self, block: Any, *index: Any) -> None:
        index = () if index == (None,) else index
        fields = {}
        for name, given in self.fields.items():
            by_index = isinstance(given, Mapping) and name in ("game", "demand_slope")
            if index and (by_index or (isinstance(given, pyo.Component) and given.is_indexed())):
                given = given[index if len(index) > 1 else index[0]]
            elif callable(given) and not hasattr(given, "is_expression_type"):
                given = given(block, *index)
            fields[name] = given
        block.build(**fields)


def _init(self: Any, *index: Any, **keywords: Any) -> None:
    """A game as a Pyomo block, scalar or indexed.

    It takes ``game=`` or the keywords of `Game`. A number may be a mutable Param or an expression
    of Params, and any keyword a function of the block and its index.
    """
    of_pyomo = ("rule", "doc", "concrete")
    fields = {key: keywords.pop(key) for key in list(keywords) if key not in of_pyomo}
    if fields and "rule" in keywords:
        raise InputError(
            f"GameBlock got both rule= and {listed(fields)}. Pass those to block.build() in the "
            "rule."
        )
    keywords.setdefault("rule", _Builder(fields))
    CustomBlock.__init__(self, *index, **keywords)


def _construct(self: Any, data: Any = None) -> None:
    CustomBlock.construct(self, data)
    forget_rule(self)


if TYPE_CHECKING:
    GameBlock: Any
# The decorator above made this class, and Pyomo has no way to give it keywords of its own.
GameBlock.__init__, GameBlock.construct, GameBlock.__doc__ = _init, _construct, _init.__doc__  # noqa: F821
