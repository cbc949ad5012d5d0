"""Whether the Vars that belong to nobody have conditions that can determine them."""

from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.common.collections import ComponentSet
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from ...common.errors import InputError, listed
from ...common.numbers import Array
from ...nlp.models import variables_of
from .least_squares import as_graph

if TYPE_CHECKING:
    from .numeric import Numeric


def undetermined(numeric: "Numeric") -> list[str]:
    """The names of such Vars that outnumber their conditions. It refuses those that have none.

    A price need not be in its clearing condition. It is enough that the followers link the two.
    """
    players, layout = numeric.players, numeric.layout
    multipliers = ComponentSet(players.multipliers.values())
    strays = ComponentSet(var for var in players.unowned if var not in multipliers)
    if not strays:
        return []
    pattern, is_stated = (
        numeric.system.pattern[:, layout.answer].tocsr(),
        numeric.is_stated.joined(),
    )
    is_linked = _columns(pattern[np.isin(numeric.groups, numeric.groups[is_stated])])
    is_in_condition = _columns(pattern[is_stated])
    rows = layout.parts(pattern)
    is_spare = unmatched(sparse.vstack((rows.first + rows.second, rows.equations), format="csr"))
    defined = _variables(c for leader in players.leaders for c in leader.constraints if c.equality)
    constrained = ComponentSet()
    if is_spare.any():
        constrained = _variables(c for follower in players.followers for c in follower.constraints)
    names = []
    for j, var in enumerate(numeric.variables[layout.declared]):
        if var not in strays or var in defined:
            continue
        looks_like_a_decision = var in players.referenced or (
            var in constrained and not is_in_condition[j]
        )
        if not is_linked[j] or (is_spare[j] and looks_like_a_decision):
            hint = " A Reference does not claim it." if var in players.referenced else ""
            raise InputError(
                f"{var.name} belongs to no player, and no condition determines it.{hint} Claim it "
                "with controls(), fix it, or add a clearing condition outside all players."
            )
        if is_spare[j]:
            names.append(var.name)
    return names


def note_of(names: list[str]) -> str:
    return (
        f"The followers' system has more unknowns than conditions, among them {listed(names, 4)}. "
        "If one of these is a player's decision, claim it with controls()."
    )


def _variables(constraints: Any) -> ComponentSet:
    return ComponentSet(var for constraint in constraints for var in variables_of(constraint))


def _columns(pattern: Any) -> Array:
    found: Array = np.asarray(pattern.sum(axis=0)).ravel() > 0
    return found


def unmatched(pattern: Any) -> Array:
    """The columns that some largest matching of rows to columns leaves without a row."""
    column_of_row = maximum_bipartite_matching(as_graph(pattern), perm_type="column")
    is_spare = np.ones(pattern.shape[1], bool)
    is_spare[column_of_row[column_of_row >= 0]] = False
    while True:
        # A row that has a spare column could take that instead, and leave its own.
        freed = column_of_row[(pattern @ is_spare > 0) & (column_of_row >= 0)]
        if is_spare[freed].all():
            return is_spare
        is_spare[freed] = True
