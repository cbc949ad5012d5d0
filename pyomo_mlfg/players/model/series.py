"""The present values of a model's components, as pandas tables."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.common.numeric_types import native_types
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice

from ...common.errors import InputError, shown
from ...nlp.evaluation import level
from ...nlp.models import root_of
from ...nlp.private import slice_entries
from .blocks import FollowerData, log_the_sign, player_blocks
from .claims import Owners
from .limits import has_data_on_the_left
from .multipliers import asked_multipliers

KINDS = (pyo.Var, pyo.Expression, pyo.Objective, pyo.Param)


class _Entry(NamedTuple):
    """A component, one of its keys, and what it has there."""

    component: Any
    key: Any
    item: Any


def table(component: Any) -> pd.Series:
    """The present values of a Var, Expression, Objective, Param or slice, as a Series.

    Its index has a level for each index of the blocks and of the component, named after their Sets.
    For followers' constraints it has their multipliers. What has no value is NaN.
    """
    entries = list(_entries_in(component))
    return _series(entries, _Values(entries[0].component.parent_block() if entries else None))


def all_tables(model: Any) -> dict[str, pd.Series]:
    """By name without indices: each Var and Expression, and the followers' multipliers."""
    values, groups = _Values(model), dict[str, list[_Entry]]()
    asked = ComponentSet(var.parent_component() for var in values.asked.values())
    for component in model.component_objects((pyo.Var, pyo.Expression, pyo.Constraint)):
        entries, name = list(_entries_in(component)), _generic_name(component)
        if component.ctype is pyo.Constraint:
            entries, name = [e for e in entries if values.is_priced(e.item)], f"{name}_multiplier"
        if entries and component not in asked:
            groups.setdefault(name, []).extend(entries)
    return {name: _series(entries, values).rename(name) for name, entries in groups.items()}


def _entries_in(given: Any) -> Iterator[_Entry]:
    if isinstance(given, IndexedComponent_slice):
        for component, key, item in slice_entries(given):
            is_number = item.__class__ in native_types  # that of an immutable Param
            yield from [_Entry(component, key, item)] if is_number else _entries_in(item)
    elif getattr(given, "ctype", None) not in (*KINDS, pyo.Constraint):
        raise InputError(
            "mlfg.table takes a Var, Expression, Objective, Param, follower's Constraint or a "
            f"slice of one, not {getattr(given, 'name', None) or shown(given)}."
        )
    elif not given.parent_component().is_constructed():
        raise InputError(f"{given.name} is not constructed. Call create_instance() first.")
    elif given.is_indexed():
        yield from (_Entry(given, key, item) for key, item in given.items())
    else:
        yield _Entry(given.parent_component(), given.index(), given)


class _Values:
    """Those of the entries in the model around a block."""

    def __init__(self, block: Any) -> None:
        self._block, self._warned = block, ComponentSet()

    @cached_property
    def _players(self) -> list[Any]:
        return [] if self._block is None else player_blocks(root_of(self._block))

    @cached_property
    def owners(self) -> Owners:
        return Owners(self._players)

    @cached_property
    def asked(self) -> ComponentMap:
        followers = (player for player in self._players if isinstance(player, FollowerData))
        return asked_multipliers(followers, ComponentSet(), self.owners)

    def is_priced(self, constraint: Any) -> bool:
        return isinstance(self.owners(constraint), FollowerData)

    def __call__(self, item: Any) -> Any:
        if item.__class__ in native_types or not hasattr(item, "ctype"):
            return item
        if item.ctype is pyo.Constraint:
            return self._multiplier(item)
        if item.ctype in (pyo.Param, pyo.Var):
            value = pyo.value(item, exception=False)
            return math.nan if value is None else value
        return level(item)

    def _multiplier(self, constraint: Any) -> float:
        if not self.is_priced(constraint):
            raise InputError(
                f"{constraint.name} is no follower's constraint, so it has no multiplier. Ask for "
                "the Var of its price, or claim it with controls()."
            )
        if constraint.parent_component() not in self._warned and has_data_on_the_left(constraint):
            self._warned.add(constraint.parent_component())
            log_the_sign(constraint)
        var = self.asked.get(constraint)
        value = self.owners(constraint).remembered(constraint) if var is None else var.value
        return math.nan if value is None else float(value)


def _series(entries: list[_Entry], values: _Values) -> pd.Series:
    name = _generic_name(entries[0].component) if entries else None
    numbers = [values(entry.item) for entry in entries]
    kind = float if all(isinstance(x, int | float) for x in numbers) else object
    outer: dict[int, tuple[Any, ...]] = {}
    keys = []
    for component, key, _ in entries:
        if id(component) not in outer:
            outer[id(component)] = _keys_of(component.parent_block())
        keys.append(outer[id(component)] + (_parts(key) if component.is_indexed() else ()))
    levels = max(map(len, keys), default=0)
    if not levels:
        return pd.Series(numbers, [_generic_name(entry.component) for entry in entries], kind, name)
    names = _level_names(*entries[list(map(len, keys)).index(levels)][:2])
    index = pd.MultiIndex.from_tuples([key + ("",) * (levels - len(key)) for key in keys])
    index = index.set_names(names)
    return pd.Series(numbers, index if levels > 1 else index.get_level_values(0), kind, name)


def _parts(key: Any) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else (key,)


def _indexed_around(block: Any) -> list[tuple[Any, Any]]:
    """From the outside in: each indexed block that holds this one or is it, with the key."""
    found = []
    while block is not None and block.parent_block() is not None:
        if block.parent_component().is_indexed():
            found.append((block.parent_component(), block.index()))
        block = block.parent_block()
    return found[::-1]


def _keys_of(block: Any) -> tuple[Any, ...]:
    return tuple(part for _, key in _indexed_around(block) for part in _parts(key))


def _level_names(component: Any, key: Any) -> list[str | None]:
    indexed = _indexed_around(component.parent_block())
    indexed += [(component, key)] if component.is_indexed() else []
    return _numbered(name for whole, at in indexed for name in _set_names(whole, len(_parts(at))))


def _set_names(component: Any, count: int) -> list[str | None]:
    """One for each part of a key. A Var of multipliers goes by its constraint's Sets."""
    block = component.parent_block()
    for price in block.prices if isinstance(block, FollowerData) else ():
        if price.var is component:
            component = price.constraint.item
    names: list[str | None] = []
    for part in component.index_set().subsets(expand_all_set_operators=False):
        whole, home = part.parent_component(), part.parent_block()
        has_name = home is not None and home.component(whole.local_name) is whole
        width = part.dimen if isinstance(part.dimen, int) else 0
        names += [whole.local_name if has_name else None] * width
    return names if len(names) == count else [None] * count


def _numbered(given: Iterable[str | None]) -> list[str | None]:
    """A name that occurs twice gets a number each time, so that it says which level is meant."""
    names, seen = list(given), Counter[str]()
    numbered: list[str | None] = []
    for name in names:
        if name is not None and names.count(name) > 1:
            seen[name] += 1
            name = f"{name}_{seen[name]}"
        numbered.append(name)
    return numbered


def _generic_name(component: Any) -> str:
    """Its name without the indices of the blocks."""
    names = [component.local_name]
    while (block := component.parent_block()) is not None and block.parent_block() is not None:
        component = block.parent_component()
        names.append(component.local_name)
    return ".".join(names[::-1])
