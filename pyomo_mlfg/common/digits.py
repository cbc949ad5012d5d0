"""Numbers as people read them: with thousands marks, and with like digits down a column."""

import math
from collections.abc import Sequence
from typing import Any

#: The digits of a column's largest number, and the fewest that its smallest keeps.
DIGITS, LEAST_DIGITS = 6, 2
#: With more decimals than this, or beyond this size, a power of ten is easier to read.
MOST_DECIMALS, LARGEST = 8, 1e15


def _decimals(value: float, digits: int) -> int:
    return max(digits - 1 - math.floor(math.log10(abs(value))), 0)


def alike(values: Sequence[Any], digits: int = DIGITS) -> list[str]:
    """The cells of one column. None and NaN are empty, and text stays as it is."""
    sizes = [abs(x) for x in values if isinstance(x, float) and x and math.isfinite(x)]
    form = ",.0f"
    if sizes:
        decimals = max(_decimals(max(sizes), digits), _decimals(min(sizes), LEAST_DIGITS))
        while decimals and all(
            f"{x:.{decimals}f}".endswith("0") and round(x, decimals) for x in sizes
        ):
            decimals -= 1
        is_plain = decimals <= MOST_DECIMALS and max(sizes) < LARGEST
        form = f",.{decimals}f" if is_plain else f".{min(digits, 3) - 1}e"

    def text(cell: Any) -> str:
        if cell is None or cell != cell:
            return ""
        if isinstance(cell, float):
            return "0" if not cell and form.endswith("e") else format(cell + 0.0, form)
        return f"{cell:,}" if type(cell) is int else str(cell)

    return [text(cell) for cell in values]


def figure(value: float, unit: str | None = None, digits: int = DIGITS) -> str:
    """One number, with its unit if that is known."""
    return f"{alike([float(value)], digits)[0]} {unit or ''}".rstrip()
