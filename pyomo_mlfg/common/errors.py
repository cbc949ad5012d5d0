"""The errors of bad input and of a solver, and helpers that word them."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the value and the remedy."""


class SolverError(RuntimeError):
    """An NLP solver did not reach the optimum."""


def shown(value: object) -> str:
    """Quote a user's value, cut to a length that suits a message."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer of thousands of digits, or deep nesting
        text = f"<a very large {type(value).__name__}>"
    return text if len(text) <= 80 else text[:77] + "..."


def listed(names: Iterable[object], most: int = 12) -> str:
    """Join names for a message, leaving out the end of a long list."""
    items = [shown(name) for name in names]
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return (", ".join(items[:most]) or "(none)") + more


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the known name closest to a wrong one, or else the choice."""
    names = list(known)
    folded = {item.casefold(): item for item in names}
    close = difflib.get_close_matches(str(name)[:200].casefold(), folded, n=1)
    return f"Did you mean {shown(folded[close[0]])}?" if close else f"Use one of {listed(names)}."
