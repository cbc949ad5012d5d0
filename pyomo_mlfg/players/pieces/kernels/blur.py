"""What rounding may hide of a cell's profit, where that is steep or its terms are huge.

Beside a big-M, a cell can be a billionth wide and still hold all the gain.
"""

import numpy as np

from ....common.compiling import allocating_kernel
from ..budgets import DEGENERATE, ROUNDING
from .bounding import Pieces, Profits


@allocating_kernel
def blur(profits: Profits, pieces: Pieces, negligible: float) -> float:
    """Raise each form by what may be hidden of its highest value at a vertex.

    Where that is `negligible`, the form stays. Returns the most that these add up to.
    """
    points, last = pieces.vertices.points, profits.forms.shape[1] - 1
    by_block = np.zeros(len(profits.flags))
    for cell in range(len(pieces.cell)):
        form, highest, blurred = profits.forms[cell], -np.inf, -np.inf
        for v in range(pieces.starts[cell], pieces.starts[cell + 1]):
            value, error = 0.0, 0.0
            for i in range(last + 1 if points[v, last] else 0):
                half_slope = 0.0
                for j in range(last + 1):
                    half_slope += form[i, j] * points[v, j]
                    error += ROUNDING * abs(points[v, i] * form[i, j] * points[v, j])
                value += half_slope * points[v, i]
                if i < last:
                    error += 4 * DEGENERATE * abs(half_slope) * max(abs(points[v, i]), 1.0)
            if points[v, last]:
                highest, blurred = max(highest, value), max(blurred, value + error)
        if blurred - highest > negligible:
            form[last, last] += blurred - highest
        else:
            by_block[profits.block[cell]] = max(by_block[profits.block[cell]], blurred - highest)
    total = 0.0
    for error in by_block:
        total += error
    return total
