"""Many periods as a few weighted scenarios."""

import heapq

import numpy as np

from ..common.numbers import Array


def groups_of(values: Array, weights: Array, count: int) -> list[Array]:
    """The indices of `count` groups by rising value; the last is the peak alone.

    Neighbours are merged by Ward's rule: first the two whose merging adds the least variance.
    """
    order = np.argsort(values, kind="stable")
    size = len(order) - 1
    means, mass = values[order].tolist(), weights[order].tolist()
    # A group is known by its first position, and linked to those beside it.
    after, before = {k: k + 1 for k in range(size)}, {k + 1: k for k in range(size)}

    def merging(k: int) -> tuple[float, int]:
        other = after[k]
        return mass[k] * mass[other] / (mass[k] + mass[other]) * (means[other] - means[k]) ** 2, k

    heap = sorted(map(merging, range(size - 1)))
    while len(after) >= count:
        cost, k = heapq.heappop(heap)
        if after.get(k, size) == size or merging(k) != (cost, k):
            continue  # one of the two has changed since
        other = after[k]
        joint = mass[k] + mass[other]
        means[k], mass[k] = (mass[k] * means[k] + mass[other] * means[other]) / joint, joint
        after[k] = after.pop(other)
        before[after[k]] = k
        for first in (before.get(k), k):
            if first is not None and after[first] < size:
                heapq.heappush(heap, merging(first))
    return np.split(order, sorted(after.values()))
