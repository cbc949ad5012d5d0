"""What a formulation of players was derived from, so that a later edit is reported.

Params, the leaders' problems and the values of fixed Vars stay live in a formulation. What was
differentiated or restated does not.
"""

import logging
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.base.constraint import ConstraintData, ScalarConstraint
from pyomo.mpec import Complementarity
from pyomo.mpec.complementarity import ComplementarityData, ScalarComplementarity

from ...nlp.components import Description
from ...nlp.models import variables_in
from ...nlp.private import arguments_of
from .blocks import FollowerData, PlayerData, player_blocks
from .claims import claimed_by
from .convexity import curvature_has_data, refuse_nonconvex
from .limits import bound_rows, rows_of

_KINDS = (pyo.Var, pyo.Objective, pyo.Constraint)


def _warn(name: str) -> None:
    logging.getLogger("pyomo_mlfg").warning(
        "%s was changed after the transformation, whose conditions still hold it as it was. Change "
        "the untransformed model and transform that, or use a mutable Param.",
        name,
    )


@declare_custom_block(name="Formulated")
class FormulatedData(BlockData, Description):  # type: ignore[misc]
    """The block of the followers' conditions."""

    def watch(self, players: Iterable[Any], items: Iterable[Any]) -> None:
        """Note the form of the players' problems and of further items, once all is in place."""
        players, items = list(players), list(items)
        for player in players:
            items += [*player.block.component_data_objects(_KINDS), *player.variables, player.block]
            items += [*player.constraints, player.objective]
        for item in items:
            _notice_deactivation(item)
        self.private_data("pyomo_mlfg").update(
            players=[player.block for player in players],
            curved=[
                p for p in players if isinstance(p.block, FollowerData) and curvature_has_data(p)
            ],
            swept_up=list(_swept_up(player.block for player in players)),
            everyone=player_blocks(self.parent_block()),
            forms=[(item, _form(item)) for item in items],
            named=[(node, node.expr) for node in _named_expressions(items)],
        )

    def check_stated(self, model: Any) -> None:
        if (edited := next(self._edits(), None)) is not None:
            _warn(edited.name)
            return
        for follower in self.private_data("pyomo_mlfg").get("curved", ()):
            refuse_nonconvex(follower)

    def _edits(self) -> Iterator[Any]:
        kept = self.private_data("pyomo_mlfg")
        if not kept:
            return
        for item, form in kept["forms"]:
            if item.parent_block() is None or not _is_same(_form(item), form):
                yield item
        for node, before in kept["named"]:
            if node.expr is not before and (_varies(before) or _varies(node.expr)):
                yield node
        known = {id(item) for item, _ in kept["forms"]} | set(map(id, kept["everyone"]))
        before = set(map(id, kept["swept_up"]))
        yield from (c for c in _swept_up(kept["players"]) if id(c) not in before and c.active)
        for block in kept["players"]:
            added = block.component_data_objects((pyo.Objective, pyo.Constraint), active=True)
            yield from (item for item in added if id(item) not in known)
        yield from (b for b in player_blocks(self.parent_block()) if id(b) not in known)


def _swept_up(players: Iterable[Any]) -> Iterator[Any]:
    """The constraints in the blocks that players claim, without those of formulations."""
    pending = [block for player in players for block in claimed_by(player, pyo.Block)]
    while pending:
        block = pending.pop()
        yield from block.component_data_objects(pyo.Constraint, descend_into=False)
        for inner in block.component_data_objects(pyo.Block, descend_into=False):
            if not (isinstance(inner, PlayerData) or inner.local_name.startswith("mlfg_")):
                pending.append(inner)


def _form(item: Any) -> tuple[Any, ...]:
    if item.ctype is pyo.Var:
        if item.fixed:
            return ("fixed",)
        bounds = (*_leaves(item.lower), "to", *_leaves(item.upper))
        return (*bounds, item.is_continuous(), len(bound_rows(item)))
    if item.ctype is pyo.Constraint:
        return item.expr, item.active, _blocks_are_active(item), len(list(rows_of(item)))
    if item.ctype is pyo.Objective:
        return item.expr, int(item.sense)
    if item.ctype is Complementarity:
        return (*arguments_of(item), item.active)
    return (_blocks_are_active(item) and item.active,)


def _leaves(node: Any) -> list[Any]:
    """Pyomo builds the expression of a bound anew whenever it is asked for it."""
    if node is None or node.__class__ in native_types or not node.is_expression_type():
        return [node]
    return [node.getname(), *(leaf for arg in node.args for leaf in _leaves(arg))]


def _blocks_are_active(item: Any) -> bool:
    while (item := item.parent_block()) is not None:
        if not item.active:
            return False
    return True


def _is_same(now: Any, before: Any) -> bool:
    if isinstance(now, tuple) and isinstance(before, tuple):
        return len(now) == len(before) and all(map(_is_same, now, before))
    if now.__class__ in native_types and before.__class__ in native_types:
        return bool(now == before)
    return now is before


def _varies(expression: Any) -> bool:
    """An Expression that holds only data before and after stays in the derivatives as it is."""
    return expression.__class__ not in native_types and bool(variables_in(expression, False))


def _named_expressions(items: list[Any]) -> list[Any]:
    pending = [item.expr for item in items if item.ctype in (pyo.Objective, pyo.Constraint)]
    found: dict[int, Any] = {}
    while pending:
        node = pending.pop()
        if node.__class__ in native_types or not node.is_expression_type() or id(node) in found:
            continue
        if node.is_named_expression_type():
            found[id(node)] = node
        pending += node.args
    return list(found.values())


class _ReplacedConstraintData(ConstraintData):  # type: ignore[misc]
    __slots__ = ()

    def deactivate(self) -> None:
        _warn_if_inactive(self)
        super().deactivate()


class _ReplacedConstraint(ScalarConstraint):  # type: ignore[misc]
    def deactivate(self) -> None:
        _warn_if_inactive(self)
        super().deactivate()


class _ReplacedComplementarityData(ComplementarityData):  # type: ignore[misc]
    def deactivate(self) -> None:
        _warn_if_inactive(self)
        super().deactivate()


class _ReplacedComplementarity(ScalarComplementarity):  # type: ignore[misc]
    def deactivate(self) -> None:
        _warn_if_inactive(self)
        super().deactivate()


_REPLACED = {
    ConstraintData: _ReplacedConstraintData,
    ScalarConstraint: _ReplacedConstraint,
    ComplementarityData: _ReplacedComplementarityData,
    ScalarComplementarity: _ReplacedComplementarity,
}


def _warn_if_inactive(condition: Any) -> None:
    if not condition.active:
        _warn(condition.name)


def _notice_deactivation(item: Any) -> None:
    """A condition that was taken over is inactive already, so a later call would leave no trace."""
    if type(item) in _REPLACED and not item.active:
        item.__class__ = _REPLACED[type(item)]


if TYPE_CHECKING:
    Formulated: Any
