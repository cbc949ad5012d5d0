"""What the formulations share: their targets, their units and their objective."""

import logging
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.common.config import ConfigDict, ConfigValue
from pyomo.common.timing import TransformationTimer
from pyomo.core.base import Transformation
from pyomo.mpec import Complementarity, complements

from ...common.errors import InputError, shown, suggestion
from ...nlp.models import is_inside
from ...nlp.snapshot import restored_on_error
from ...players.calls import symbolic_numeric_of
from ...players.model.blocks import player_blocks
from ..assignments import check_consistent
from ..block import game_blocks
from ..restrictions import FORMULATIONS, objectives
from ..state import state
from ..units import Units, units_at_first

if TYPE_CHECKING:
    from ...players.smooth.numeric import Numeric


def units_of(block: Any) -> Units:
    """The units that the block had when it was first transformed."""
    if "units" not in state(block):
        state(block)["units"] = first = units_at_first(block)
        for var in (block.capacity, block.output):
            set_scale(block, var, first.quantity)
    units: Units = state(block)["units"]
    return units


def set_scale(block: Any, component: Any, size: float) -> None:
    """Tell solvers the typical size of a component, through Pyomo's ``scaling_factor`` Suffix."""
    if block.component("scaling_factor") is None:
        block.scaling_factor = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    if component not in block.scaling_factor:
        block.scaling_factor.set_value(component, 1 / size, expand=False)


def add_formulation(block: Any, name: str) -> Any:
    """A new sub-block. A block takes the market and at most one other formulation."""
    for other in FORMULATIONS:
        if block.component(other) is not None and (other != "cournot" or name == "planner"):
            raise InputError(
                f"{block.name} already holds the formulation {other!r}. Derive each formulation "
                "from the untransformed model, with create_using."
            )
    block.add_component(name, pyo.Block())
    return block.component(name)


def add_complementarity(part: Any, name: str, pairs: Mapping[Any, tuple[Any, Any]]) -> None:
    """Add ``0 ≤ a ⊥ b ≥ 0`` for each pair (a, b), indexed by its key."""
    conditions = Complementarity(list(pairs))
    part.add_component(name, conditions)
    for key, (a, b) in pairs.items():
        conditions[key].set_value(complements(a >= 0, b >= 0))


def maximize(model: Any, part: Any, value: Any, size: float) -> None:
    """Make `value` the objective, as ``part.objective``."""
    deactivate_objectives(model)
    part.objective = pyo.Objective(expr=value, sense=pyo.maximize)
    set_scale(part, part.objective, size)


def deactivate_objectives(model: Any) -> None:
    for objective in objectives(model):
        logging.getLogger("pyomo_mlfg").warning("The objective %s was deactivated.", objective.name)
        objective.deactivate()


class Formulation(Transformation):  # type: ignore[misc]
    """A transformation of the GameBlocks anywhere in a model, or in ``targets``; or of players."""

    CONFIG = ConfigDict()
    CONFIG.declare(
        "targets", ConfigValue(None, description="A GameBlock or a list; by default all")
    )

    def __init__(self, **keywords: Any) -> None:
        """Options given here hold for every use. Pyomo's base class would drop them."""
        super().__init__()
        self._keywords = {key: value for key, value in keywords.items() if key != "name"}

    def apply_to(self, model: Any, **keywords: Any) -> None:
        """Transform the model in place, whole or not at all."""
        timer = TransformationTimer(self, "in-place")
        if player_blocks(model):
            with restored_on_error(model):
                self._transform_players(model, model, keywords)
            timer.report()
            return
        blocks, options = self._read(model, keywords)
        states = [(state(block), dict(state(block))) for block in blocks]
        try:
            with restored_on_error(model):
                self.formulate(blocks, **options)
        except BaseException:
            for kept, before in states:
                kept.clear()
                kept.update(before)
            raise
        timer.report()

    def create_using(self, model: Any, **keywords: Any) -> Any:
        """A transformed copy of the model."""
        timer = TransformationTimer(self, "out-of-place")
        if player_blocks(model):
            self._transform_players(model, copy := model.clone(), keywords)
            timer.report()
            return copy
        blocks, options = self._read(model, keywords)
        copies: dict[Any, Any] = {}
        copy = model.clone(copies)
        self.formulate([copies[id(block)] for block in blocks], **options)
        timer.report()
        return copy

    def _options(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        options = {**self._keywords, **keywords}
        for key in options.keys() - self.CONFIG.keys():
            raise InputError(
                f"The transformation has no option {shown(key)}. {suggestion(key, self.CONFIG)}"
            )
        return options

    def _transform_players(self, original: Any, model: Any, keywords: Mapping[str, Any]) -> None:
        """`model` is the `original` or its copy, whose players are in the same order."""
        options = self._options(keywords)
        if options.pop("targets", None) is not None:
            raise InputError(
                "targets picks GameBlocks. For players, pass the block that holds them."
            )
        twins = dict(zip(map(id, player_blocks(original)), player_blocks(model), strict=True))
        options = {key: twins.get(id(value), value) for key, value in options.items()}
        numeric = symbolic_numeric_of(model, "The transformation")
        from ...players.formulations import warn_of_endless_limits, watch  # with casadi and scipy

        warn_of_endless_limits(numeric.players)
        self.formulate_players(numeric, **options)
        watch(numeric)

    def _read(self, model: Any, keywords: Mapping[str, Any]) -> tuple[list[Any], dict[str, Any]]:
        """The blocks to transform, each once, and the other options."""
        options = self._options(keywords)
        targets = options.pop("targets", None)
        if not isinstance(targets, list | tuple):
            targets = [model if targets is None else targets]
        blocks = list(ComponentSet(block for target in targets for block in game_blocks(target)))
        if not blocks:
            raise InputError("targets is empty. Name a GameBlock, or leave it out for all.")
        for block in blocks:
            if not is_inside(block, model):
                raise InputError(f"The target {block.name} is not in this model. Pass its own.")
            check_consistent(block)
        return blocks, options

    def formulate(self, blocks: list[Any], **options: Any) -> None:
        raise NotImplementedError

    def formulate_players(self, numeric: "Numeric", **options: Any) -> None:
        raise InputError(
            "This transformation takes a GameBlock. Players have no welfare of their own; write it "
            "as an objective."
        )
