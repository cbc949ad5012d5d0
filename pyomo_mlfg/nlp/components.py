"""Which models and components the NLP solvers know. All others are refused by name."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.dae import ContinuousSet, DerivativeVar, Integral
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity
from pyomo.network import Arc, Port

from ..common.errors import InputError, listed, shown

#: These state no condition by themselves. The last is the type of a Reference to mixed things.
_PASSIVE = {
    pyo.Block,
    pyo.Var,
    pyo.BooleanVar,
    pyo.Param,
    pyo.Expression,
    pyo.ExternalFunction,
    pyo.Set,
    pyo.SetOf,
    pyo.RangeSet,
    pyo.Suffix,
    pyo.BuildAction,
    pyo.BuildCheck,
    ContinuousSet,
    Port,
    IndexedComponent,
}
_REMEDIES = {
    Complementarity: "Apply mpec.simple_nonlinear first, or use mlfg.solve_mpec",
    Arc: "Apply network.expand_arcs first",
    **dict.fromkeys((DerivativeVar, Integral), "Discretize the model first"),
    **dict.fromkeys(
        (Disjunction, Disjunct, pyo.SOSConstraint, pyo.LogicalConstraint),
        "It needs a mixed-integer solver",
    ),
}


class Description:
    """A block that describes a problem, and may not yet state it as constraints."""

    def check_stated(self, model: Any) -> None:
        """Raise InputError if an NLP solver, given `model`, would miss what the block means."""
        raise NotImplementedError


class Structure(NamedTuple):
    """What is active in a model. An item that References repeat is listed once."""

    constraints: list[Any]
    objectives: list[Any]
    #: The entries of all ``scaling_factor`` Suffixes, by the ids of the Suffix and of the key.
    factors: list[tuple[int, int, Any]]


def check_block(model: Any, who: str) -> None:
    """Refuse all that is no constructed and active block."""
    if isinstance(model, ICategorizedObject):
        raise InputError(f"{who} takes no pyomo.kernel model. Write it as a pyo.ConcreteModel.")
    if isinstance(model, pyo.Block) and model.is_indexed():
        raise InputError(f"{model.name} is indexed. Pass one of its blocks, or the whole model.")
    if not isinstance(model, BlockData):
        raise InputError(f"{who} takes a Pyomo model or block, not {shown(model)}.")
    if not model.parent_component().is_constructed():
        raise InputError(
            f"{model.name} is not constructed. Add it to a ConcreteModel, or call "
            "create_instance()."
        )
    if not model.active:
        raise InputError(f"{model.name} is deactivated, so nothing would be solved. Activate it.")


def check_model(model: Any, who: str) -> None:
    """Refuse also a block that is not ready to be solved."""
    check_block(model, who)
    for block in model.block_data_objects(active=True):
        if isinstance(block, Description):
            block.check_stated(model)


def structure(model: Any) -> Structure:
    found: dict[Any, dict[int, Any]] = {pyo.Constraint: {}, pyo.Objective: {}}
    factors = []
    for block in model.block_data_objects(active=True):
        for kind in block.collect_ctypes(descend_into=False):
            if kind in found:
                found[kind].update((id(item), item) for item in _active(block, kind))
            elif kind is pyo.Suffix:
                suffix = block.component("scaling_factor")
                if isinstance(suffix, pyo.Suffix) and suffix.active:
                    factors += [(id(suffix), id(k), pyo.value(v)) for k, v in suffix.items()]
            elif kind not in _PASSIVE:
                _refuse(block, kind, "mlfg.ipopt")
    objectives = list(found[pyo.Objective].values())
    refuse_rival_objectives(objectives)
    return Structure(list(found[pyo.Constraint].values()), objectives, factors)


def refuse_unknown(model: Any, who: str, known: Collection[Any]) -> None:
    """Refuse every active component that states a condition and is of no `known` type."""
    for block in model.block_data_objects(active=True):
        for kind in block.collect_ctypes(descend_into=False):
            if kind not in _PASSIVE and kind not in known:
                _refuse(block, kind, who)


def _refuse(block: Any, kind: Any, who: str) -> None:
    for item in _active(block, kind):
        remedy = _REMEDIES.get(kind, "Transform it into constraints, or remove it")
        raise InputError(f"{who} cannot take the {kind.__name__} {item.name}. {remedy}.")


def _active(block: Any, kind: Any) -> Iterator[Any]:
    for component in block.component_map(kind, active=True).values():
        items = component.values() if isinstance(component, IndexedComponent) else [component]
        yield from (item for item in items if item.active)


def refuse_rival_objectives(objectives: list[Any]) -> None:
    if len(objectives) > 1:
        raise InputError(
            f"{listed(o.name for o in objectives)} are all active objectives. Keep one."
        )
