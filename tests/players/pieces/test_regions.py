"""The bound on a quadratic in one polytope, against a point at the far end of a stiff valley."""

import numpy as np
import pytest

from pyomo_mlfg.common.progress import Clock
from pyomo_mlfg.players.pieces.regions import box, cut, highest
from pyomo_mlfg.players.pieces.running import Runner


def valley(random, run):
    """A form and a region. Where the first coordinate ends, the floor of the valley is at 1."""
    count, length = random.integers(2, 4), 10 ** random.uniform(1, 5)
    direction = np.append(1, random.choice([1, -1, 2, 0.3], count - 1))
    offsets = np.append(0, random.choice([0, 5, -20], count - 1))
    form = np.zeros((count + 1, count + 1))
    for j in range(1, count):
        wall = np.zeros(count + 1)
        wall[[0, j, -1]] = direction[j], -1, offsets[j]
        form -= 10 ** random.uniform(0, 3) * np.outer(wall, wall)
    if random.random() < 0.5:
        form[0, 0] += 1 / length**2
    else:
        form[[0, -1], [-1, 0]] += 0.5 / length
    end, near = direction * length + offsets, random.choice([0, 100, 1e5], count)
    is_upward = random.random(count) < 0.5
    low = np.where(is_upward, np.minimum(end, offsets) - near, -np.inf)
    high = np.where(is_upward, np.inf, np.maximum(end, offsets) + near)
    low[0], high[0] = 0, np.inf
    limit = np.append(-np.eye(count)[0], length)
    return form, cut(box(low, high), limit, run)


@pytest.mark.parametrize("may_end", [False, True])
def test_the_far_end_of_a_valley_is_never_above_the_bound(may_end):
    random, run = np.random.default_rng(0), Runner(0, Clock())
    bounds = np.array([highest(*valley(random, run), run, may_end)[0] for _ in range(400)])
    assert bounds.min() >= 1 - 1e-6
    assert (bounds < 1.01).sum() >= 100
