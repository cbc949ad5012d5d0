"""The independent blocks of a game with affine followers, such as its periods."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...common.numbers import Array
from .functions import Quadratic
from .layout import Layout


class Labels(NamedTuple):
    blocks: int
    #: The block of each row of the system, and of each entry of the answer.
    of_row: Array
    of_unknown: Array


def labels_of(layout: Layout, slopes: Any, costs: Quadratic) -> Labels:
    """`slopes` are the system's by the answer. A product in an objective joins blocks too."""
    entries, (count, _), start = slopes.tocoo(), slopes.shape, layout.answer.start
    rows, (_, first, second, _) = layout.parts(np.arange(count)), costs.products
    joins, nodes = (first >= start) & (second >= start), sum(slopes.shape)
    starts = np.concatenate((entries.row, rows.first, count + first[joins] - start))
    ends = np.concatenate((count + entries.col, rows.second, count + second[joins] - start))
    graph = sparse.coo_array((np.ones(len(starts)), (starts, ends)), shape=(nodes, nodes))
    blocks, labels = connected_components(graph, directed=False) if nodes else (0, starts)
    return Labels(int(blocks), labels[:count].astype(np.int64), labels[count:].astype(np.int64))
