"""The components that a user names, as on the command line."""

from contextlib import suppress
from typing import Any

import pyomo.environ as pyo

from ...common.errors import InputError, shown, suggestion
from ...nlp.models import root_of
from .claims import entries_of


def component_named(model: Any, name: Any, kinds: tuple[Any, ...]) -> list[Any]:
    """One, or with a ``*`` all that match. A component stands for itself.

    `kinds` are only those from which a close name is suggested.
    """
    root = root_of(model)
    if hasattr(name, "ctype"):
        if root_of(name) is not root:
            raise InputError(f"{name.name} belongs to another model. Name the one of {model.name}.")
        return [name]
    for text in (name, name.replace("[*]", "[**]")) if isinstance(name, str) else ():
        with suppress(
            ValueError, OSError, TypeError, AttributeError, NotImplementedError
        ):  # Pyomo cannot parse it
            if found := list(pyo.ComponentUID(text).list_components(root)):
                return found
    # Pyomo does not find an entry whose index is a date, or the like.
    known = {
        entry.name: entry
        for component in root.component_objects(kinds)
        for entry in entries_of(component)
        if hasattr(entry, "ctype")
    }
    if isinstance(name, str) and name in known:
        return [known[name]]
    hint = suggestion(name, known) if known else "It has none of the kind that is needed."
    raise InputError(f"{shown(name)} is no component of {model.name}. {hint}")


def scalar_named(model: Any, name: Any) -> Any:
    """A component that has one number."""
    kinds = pyo.Var, pyo.Expression, pyo.Objective, pyo.Param
    found, *others = component_named(model, name, kinds)
    if getattr(found, "ctype", None) not in kinds:
        raise InputError(
            f"{getattr(name, 'name', name)} is no Var, Expression, Objective or mutable Param. "
            "For a constraint, name the Var of its multiplier."
        )
    if others or found.is_indexed():
        raise InputError(
            f"{getattr(name, 'name', name)} has several entries. Name one, or an Expression that "
            "sums them up."
        )
    return found
