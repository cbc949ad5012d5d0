"""A point of a game of players, as a user gives it."""

from typing import Any

import numpy as np

from ...common.errors import InputError, listed, shown, suggestion
from ...common.numbers import exact


def named_point(names: list[str], given: Any) -> dict[str, float]:
    """In the order of `names`, from a mapping by Var or by name, or from numbers in that order."""
    given = getattr(given, "capacity", given)
    if hasattr(given, "items"):
        named = {str(getattr(key, "name", key)): value for key, value in given.items()}
    elif isinstance(given, list | tuple | np.ndarray) and len(given) == len(names):
        named = dict(zip(names, given, strict=True))
    else:
        raise InputError(
            f"The point is {shown(given)}, but must give one number for each of the leaders' "
            f"{len(names)} Vars {listed(names)}."
        )
    for name in named.keys() - names:
        raise InputError(
            f"The point names {shown(name)}, no free Var of a leader. {suggestion(name, names)}"
        )
    return {name: finite(name, named.get(name)) for name in names}


def finite(name: str, value: Any) -> float:
    if value is None:
        raise InputError(f"The point has no value for {name}. Give it one.")
    try:
        return float(value if isinstance(value, float) and abs(value) < 1 else exact(value))
    except ValueError as error:
        raise InputError(f"{name} is {shown(value)}, but {error}.") from None
