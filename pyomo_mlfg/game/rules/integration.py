"""The integral of a rule, which may have kinks."""

import numpy as np

from ..budgets import INTEGRAL_ERROR, MOST_OPEN_STRETCHES
from .evaluation import floats
from .formula import Formula


def mean_up_to(formula: Formula, total: float) -> float:
    """The mean from 0 to `total`, by Simpson's rule on stretches that are halved until it settles.

    Gauss rules such as scipy's see no kink just below `total`, and there an optimum often lies.
    """
    starts, width, mean = np.zeros(1), 1.0, 0.0
    enough = INTEGRAL_ERROR * abs(floats(formula, {None: np.linspace(0, total, 5)})).max()
    while len(starts):
        points = total * (starts[:, None] + width * np.linspace(0, 1, 5))
        values = floats(formula, {None: points})
        coarse, fine = width * values @ [1, 0, 4, 0, 1] / 6, width * values @ [1, 4, 2, 4, 1] / 12
        is_open = (abs(fine - coarse) > enough) & (len(starts) < MOST_OPEN_STRETCHES)
        mean += float((fine + (fine - coarse) / 15)[~is_open].sum())
        width /= 2
        starts = np.concatenate((starts[is_open], starts[is_open] + width))
    return mean
