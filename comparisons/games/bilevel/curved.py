"""An objective is not quadratic, or a constraint is not linear."""

from typing import Any

from pyomo.environ import exp

from .quadratic import bard_1988, outrata_cost, outrata_rows
from .statement import FREE, Levels, Problem, dot, flexibility


def _bard(x1: Any, x2: Any, y1: Any, y2: Any, term: Any) -> Levels:
    rows = [x1**2 - 2 * x1 + x2**2 - 2 * y1 + y2 >= -3, x2 + 3 * y1 - 4 * y2 >= 4]
    return Levels(
        y2**2 - 4 * y1 - x1**2 - term, 2 * x1**2 + y1**2 - 5 * y2, rows, [x1**2 + 2 * x2 <= 4]
    )


def _colson_2(x: Any, y: Any) -> Levels:
    stated = bard_1988(x, y)
    return stated._replace(follower=stated.follower + x**3)


def _network(name: str, optimum: float, price: float) -> Problem:
    def levels(x1, x2, x3, x4, x5, y1, y2, y3, y4, y5) -> Levels:
        links = zip((x1, x2, x3, x4, x5), (y1, y2, y3, y4, y5), (1, 10, 1, 10, 1), strict=True)
        delay, free = sum(c * y**2 / (1 + x) for x, y, c in links), 50 * y1 + 10 * y3 + 50 * y5
        rows = [y1 + y3 + y5 == 6, y2 == y3 + y5, y4 == y1 + y3]
        return Levels(free + delay + price * (x1 + x2 + x3 + x4 + x5), free + delay / 2, rows)

    return Problem(name, optimum, levels, (-1, None))


def _nie(x1, x2, x3, x4, y1, y2, y3, y4) -> Levels:
    rest = y2**2 + y3**2 + y4**2
    return Levels(
        x1**2 * y1 + x2 * y2 + x3 * y3**2 + x4 * y4**2,
        y1**2 - y2 * (x1 + x2) - (x3 + x4) * (y3 + y4),
        [y1**2 + rest <= 1, rest <= y1],
        [x1**2 + x2**2 + x3**2 + x4**2 <= 1, y1 * y2 <= x1, y3 * y4 <= x3**2],
    )


def _outrata(
    name: str, optimum: float, first: Any, second: Any, rows: Any, most: Any = None
) -> Problem:
    """`first` and `second` give the curvatures from x, and `rows` the constraints."""

    def levels(x: Any, y1: Any, y2: Any) -> Levels:
        cost = (first(x) * y1**2 + second(x) * y2**2) / 2 - (3 + 1.333 * x) * y1 - x * y2
        return Levels(outrata_cost(y1, y2), cost, rows(x, y1, y2))

    return Problem(f"Outrata{name}", optimum, levels, (0, most))


def _fixed_rows(x: Any, y1: Any, y2: Any) -> list[Any]:
    return outrata_rows(y1, y2)


def _turning_rows(x: Any, y1: Any, y2: Any) -> list[Any]:
    return [(x / 10 - 0.333) * y1 + y2 <= x, y1 - (x / 10 + 0.333) * y2 <= 2]


def _shifting_rows(x: Any, y1: Any, y2: Any) -> list[Any]:
    return [(x / 10 - 0.333) * y1 + y2 + x / 10 <= 2, y1 - (x / 10 + 0.333) * y2 + x / 10 <= 2]


def _disc(x: Any, y1: Any, y2: Any) -> list[Any]:
    return [y2 - 0.333 * y1 + x / 10 <= 1, y1**2 + y2**2 - x / 10 <= 9]


def _portfolio(name: str, radius: Any) -> Problem:
    def levels(
        x, x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, y1, y2, y3, y4, y5, y6, y7, y8, y9, y10
    ) -> Levels:
        shares, returns = (
            (x1, x2, x3, x4, x5, x6, x7, x8, x9, x10),
            (y1, y2, y3, y4, y5, y6, y7, y8, y9, y10),
        )
        excess = sum(a * b for a, b in zip(shares, returns, strict=True)) - x
        distance = sum(
            (y - 1.15 - k / 200) ** 2 * 18000 / (11 * k) for k, y in enumerate(returns, 1)
        )
        upper = [excess >= 0, dot([1] * 10, shares) == 1]
        return Levels(-x, excess, [distance <= radius(shares) ** 2], upper)

    return Problem(name, -1.15, levels, [FREE] + [(0, None)] * 10)


PROBLEMS = [
    Problem(
        "AllendeStill2013",
        1,
        lambda x1, x2, y1, y2: Levels(
            (x1 - 1) ** 2 + (x2 - 1) ** 2 + y1**2 + y2**2,
            y1**2 + y2**2 - 2 * (x1 * y1 + x2 * y2),
            [(y1 - 1) ** 2 <= 0.25, (y2 - 1) ** 2 <= 0.25],
            [y1 >= 0, y2 >= 0],
        ),
        [(0, 2), (0, None)],
        FREE,
    ),
    Problem("Bard1988Ex3", -12.68, lambda x1, x2, y1, y2: _bard(x1, x2, y1, y2, 3 * x2)),
    Problem(
        "Colson2002BIPA1",
        250,
        lambda x, y: Levels(
            (10 - x) ** 3 + (10 - y) ** 3, (x + 2 * y - 15) ** 4, [x + y <= 20], [y <= x]
        ),
        (0, 5),
        (0, 20),
    ),
    Problem("Colson2002BIPA2", 17, _colson_2),
    Problem(
        "Colson2002BIPA3",
        2,
        lambda x, y: Levels(
            (x - 5) ** 4 + (2 * y + 1) ** 4,
            exp(y - x) + (x + y) ** 2 + 2 * x + 6 * y,
            [y - x <= 2],
            [x + y <= 4],
        ),
    ),
    Problem(
        "Colson2002BIPA4",
        88.79,
        lambda x, y: Levels(
            x**2 + (y - 10) ** 2,
            x**3 - x**2 + x + 2 * y**3 - 2 * y,
            [2 * y - x <= 3],
            [x + 2 * y <= 6],
        ),
    ),
    Problem(
        "Colson2002BIPA5",
        2.75,
        lambda x, y1, y2: Levels(
            (x - y2) ** 4 + (y1 - 1) ** 2 + (y1 - y2) ** 2,
            2 * x + exp(y1) + y1**2 + 4 * y1 + 2 * y2**2 - 6 * y2,
            [6 * x + y1**2 + exp(y2) <= 15, 5 * x + y1**4 - y2 <= 25],
        ),
        y=[(0, 4), (0, 2)],
    ),
    Problem(
        "Dempe1992b",
        31.25,
        lambda x, y: Levels((x - 3.5) ** 2 + (y + 4) ** 2, (y - 3) ** 2, [y**2 <= x]),
        FREE,
        FREE,
    ),
    Problem(
        "DempeDutta2012Ex24",
        0,
        lambda x, y: Levels((x - 1) ** 2 + y**2, x**2 * y, [y**2 <= 0]),
        FREE,
        FREE,
    ),
    Problem(
        "DempeDutta2012Ex31",
        -1,
        lambda x1, x2, y1, y2: Levels(
            -y2,
            y1**2 + (y2 + 1) ** 2,
            [(y1 - x1) ** 2 + (y2 - x1 - 1) ** 2 <= 1, (y1 + x2) ** 2 + (y2 - x2 - 1) ** 2 <= 1],
            [y1 * y2 == 0],
        ),
        y=FREE,
    ),
    Problem(
        "FloudasZlobec1998",
        1,
        lambda x, y1, y2: Levels(x**3 * y1 + y2, -y2, [x * y1 <= 10, y1**2 + x * y2 <= 1]),
        (0, 1),
        [(-1, 1), (0, 100)],
    ),
    Problem(
        "FrankeEtal2018Ex513",
        -1,
        lambda y1, y2, y3: Levels(-y2, y3, [y1**2 <= y3, y1**2 + y2**2 <= 1]),
        y=[FREE, FREE, (0, None)],
    ),
    Problem(
        "GumusFloudas2001Ex1",
        2250,
        lambda x, y: Levels(
            16 * x**2 + 9 * y**2, (x + y - 20) ** 4, [4 * x + y <= 50], [y <= 4 * x]
        ),
        (0, 12.5),
        (0, 50),
    ),
    Problem(
        "IshizukaAiyoshi1992a",
        0,
        lambda x, y1, y2: Levels(
            x * y2**2, y1, [y1 <= x, y1 >= -x, y1 + y2 <= 1.5, y1 + y2 >= -1.5]
        ),
        y=FREE,
    ),
    Problem(
        "MitsosBarton2006Ex38",
        0,
        lambda x, y: Levels(y**2, (x + exp(x)) * y, upper=[y >= -0.1, y <= 0.1]),
        (-1, 1),
        (-1, 1),
    ),
    _network("NetworkDesignP1", 300.5, 100),
    _network("NetworkDesignP2", 142.9, 1),
    Problem("NieWangYe2017Ex54", -0.437, _nie, FREE, FREE),
    _outrata("1990Ex2b", 0.5, lambda x: 1 + x, lambda x: 0, _fixed_rows),
    _outrata("1990Ex2c", 1.86, lambda x: 1 + x, lambda x: 1 + x / 10, _fixed_rows),
    _outrata("1990Ex2d", 0.92, lambda x: 1, lambda x: 1, _turning_rows),
    _outrata("1990Ex2e", 0.9, lambda x: 1 + x, lambda x: 1, _turning_rows),
    _outrata("1993Ex31", 1.56, lambda x: 1 + x / 5, lambda x: 1 + x / 10, _shifting_rows),
    _outrata("1993Ex32", 3.208, lambda x: 1 + x / 5, lambda x: 1 + x / 10, _disc),
    _outrata("1994Ex31", 3.208, lambda x: 1 + x / 5, lambda x: 1 + x / 10, _disc, 10),
    _portfolio("RobustPortfolioP1", lambda shares: 1.5),
    _portfolio("RobustPortfolioP2", lambda shares: 1.5 * (1 + sum((x - 0.1) ** 2 for x in shares))),
    Problem(
        "SinhaMaloDeb2014TP3", -18.679, lambda x1, x2, y1, y2: _bard(x1, x2, y1, y2, 3 * x2**2)
    ),
    Problem(
        "Zlobec2001a", -1, lambda x, y1, y2: Levels(-y1 / x, -y1 - y2, [y1 + x * y2 <= 1]), FREE
    ),
    Problem(
        "c_2002_01",
        227.691,
        lambda x, y: Levels(
            (10 - x) ** 3 + (10 - y) ** 3, (x + 2 * y - 15) ** 4, [x + y <= 20], [y <= x]
        ),
        (0, 15),
        (0, 20),
    ),
    Problem(
        "bpp_2002_01_FI",
        0.2052,
        lambda x, x1, x2, y, y0: flexibility(
            x,
            y0,
            [(x1, 3, 1), (x2, 3, 1)],
            [
                0.08 * y**2 - x1 - x2 / 20 - 11,
                343 / 30 - y - x1**0.5 / 3,
                exp(0.21 * y) + x1 + x2 / 20 - 13.1,
            ],
        ),
        [(0, 3), (0, 6), (0, 6)],
        [(-100, 100), (-10, 10)],
    ),
    Problem(
        "gf_1987_02_FI",
        0.148,
        lambda x, x1, y, y0: flexibility(
            x,
            y0,
            [(x1, 1, 0.8)],
            [
                10 + y - 25 * x1 - y * x1 / 2,
                10 + y - 190 * x1,
                250 + y - 270 * x1,
                260 * x1 - y - 250,
            ],
        ),
        [(0, 10), (1, 9)],
        [(0, 300), (-50, 100)],
    ),
    Problem(
        "rbb_2000_01_FI",
        0.6,
        lambda x, x1, y, y0: flexibility(x, y0, [(x1, 2.5, 2.5)], [y**2 - 4 * y + x1, y - x1]),
        [(0, 10), (-22.5, 27.5)],
        [(0, 4), (-5, 5)],
    ),
]
