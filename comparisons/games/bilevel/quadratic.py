"""The objectives are quadratic, and the constraints linear."""

from typing import Any

from .linear import candler_rows
from .statement import FREE, POSITIVE, Levels, Problem, dot


def _aiyoshi(x1: Any, x2: Any, y1: Any, y2: Any) -> Levels:
    return Levels(
        2 * x1 + 2 * x2 - 3 * y1 - 3 * y2 - 60,
        (y1 - x1 + 20) ** 2 + (y2 - x2 + 20) ** 2,
        [x1 - 2 * y1 >= 10, x2 - 2 * y2 >= 10],
        [x1 + x2 + y1 - 2 * y2 <= 40],
    )


def _bard_book(x1: Any, x2: Any, y1: Any, y2: Any) -> Levels:
    leader, follower, lower, upper = _aiyoshi(x1, x2, y1, y2)
    return Levels(follower, leader, [*lower, *upper])


def _floudas(x1: Any, x2: Any, y1: Any, y2: Any) -> Levels:
    leader, follower, lower, upper = _aiyoshi(x1, x2, y1, y2)
    return Levels(leader, follower, [*lower, *upper])


def _sinha_8(x1: Any, x2: Any, y1: Any, y2: Any) -> Levels:
    stated = _aiyoshi(x1, x2, y1, y2)
    return stated._replace(leader=stated.leader**2)


def bard_1988(x: Any, y: Any) -> Levels:
    rows = [3 * x - y >= 3, x - y / 2 <= 4, x + y <= 7]
    return Levels((x - 5) ** 2 + (2 * y + 1) ** 2, (y - 1) ** 2 - 1.5 * x * y, rows)


def _divisions(x1, x2, x3, x4, y1, y2, y3, y4) -> Levels:
    return Levels(
        (y1 + y3) * (y1 + y3 - 200) + (y2 + y4) * (y2 + y4 - 160),
        (y1 - 4) ** 2 + (y2 - 13) ** 2 + (y3 - 35) ** 2 + (y4 - 2) ** 2,
        [
            0.4 * y1 + 0.7 * y2 <= x1,
            0.6 * y1 + 0.3 * y2 <= x2,
            0.4 * y3 + 0.7 * y4 <= x3,
            0.6 * y3 + 0.3 * y4 <= x4,
        ],
        [x1 + x2 + x3 + x4 <= 40],
    )


def _calamai(x1, x2, x3, x4, y1, y2) -> Levels:
    return Levels(
        (sum((x - 1) ** 2 for x in (x1, x2, x3, x4)) + y1**2 + y2**2) / 2,
        (y1**2 + y2**2) / 2 - x1 * y1 - x2 * y2,
        [x1 - y1 <= 1, x2 - y2 <= 1, x1 + y1 <= 1.5, x2 + y2 <= 3, x1 + y1 >= 1, x2 + y2 >= 1],
    )


def _calamai_rotated(x1, x2, x3, x4, y1, y2) -> Levels:
    x = x1, x2, x3, x4
    hessian = [
        [986, 162, -648, -216],
        [162, 554, -216, -72],
        [-648, -216, 1514, -162],
        [-216, -72, -162, 1946],
    ]
    curved = sum(v * dot(row, x) for v, row in zip(x, hessian, strict=True)) / 10
    first, second = dot([13.24, 1.08, -4.32, -1.44], x), dot([1.08, 10.36, -1.44, -0.48], x)
    stated = _calamai(first, second, 1, 1, 10 * y1, 10 * y2)
    return stated._replace(
        leader=curved - dot([8.56, 9.52, 9.92, 16.64], x) + 50 * (y1**2 + y2**2) + 2
    )


def _clark(x: Any, y: Any) -> Levels:
    rows = [y - 2 * x <= 1, 2 * y - x >= 2, x + 2 * y <= 14]
    return Levels((x - 3) ** 2 + (y - 2) ** 2, (y - 5) ** 2, rows)


def _tracking(x1: Any, x2: Any, y1: Any, y2: Any, aim: float) -> Levels:
    cost = x1**2 + x2**2 - 2 * aim * (x1 + x2) + y1**2 + y2**2
    return Levels(cost, (x1 - y1) ** 2 + (x2 - y2) ** 2)


def outrata_rows(y1: Any, y2: Any) -> list[Any]:
    return [y2 - 0.333 * y1 <= 2, y1 - 0.333 * y2 <= 2]


def outrata_cost(y1: Any, y2: Any) -> Any:
    return ((y1 - 3) ** 2 + (y2 - 4) ** 2) / 2


def _outrata(
    letter: str, optimum: float, weight: float, cross: float, last: float, turned: bool = False
) -> Problem:
    def levels(x1: Any, x2: Any, y1: Any, y2: Any) -> Levels:
        first, second = (2 * x2 - x1, 3 * x1 - 3 * x2) if turned else (x1, x2)
        lower = y1**2 / 2 + cross * y1 * y2 + last * y2**2 / 2 - first * y1 - second * y2
        upper = outrata_cost(y1, y2) - 12.5 + weight * (x1**2 + x2**2)
        return Levels(upper, lower, outrata_rows(y1, y2))

    return Problem(f"Outrata1990Ex1{letter}", optimum, levels, FREE)


def _sinha_6(x: Any, y1: Any, y2: Any, term: Any) -> Levels:
    rows = [
        4 * x + 5 * y1 + 4 * y2 <= 12,
        4 * x + 5 * y1 - 4 * y2 >= 4,
        4 * x - 4 * y1 + 5 * y2 <= 4,
        4 * y1 + 5 * y2 - 4 * x <= 4,
    ]
    return Levels((x - 1) ** 2 - 2 * x + term, (2 * y1 - 4) ** 2 + (2 * y2 - 1) ** 2 + x * y1, rows)


def _five_nodes(x1, x2, x3, y1, y2, y3, y4, y5, y6, y7, y8) -> Levels:
    tolls = x1 * y3 + x2 * y4 + x3 * y8
    rows = [y1 + y2 + y3 == 1, y4 + y5 == y1, y6 + y7 == y2 + y4, y5 + y6 == y8, y3 + y7 + y8 == 1]
    return Levels(-tolls, tolls + dot([2, 6, 5, 4, 2, 6], (y1, y2, y3, y5, y6, y7)), rows)


def _two_commodities(name: str, optimum: float, weight: float) -> Problem:
    def levels(
        x1, x2, x3, y1, y2, y3, y4, y5, y6, y7, y8, y9, y10, y11, y12, y13, y14, y15, y16, y17, y18
    ) -> Levels:
        y2, y4, y6 = weight * y2, weight * y4, weight * y6
        tolls = x1 * (y1 + y2) + x2 * (y3 + y4) + x3 * (y5 + y6)
        free = y7, y8, y9, y10, y11, y12, y13, y14, y15, y16, y17, y18
        rows = [sum(free[k : k + 3]) == 1 for k in range(0, 12, 3)]
        rows += [
            y1 + y5 + y13 == y7,
            y2 + y6 + y16 == y10,
            y1 + y8 == y3 + y14,
            y2 + y11 == y4 + y17,
            y3 + y5 + y9 == y15,
            y4 + y6 + y12 == y18,
        ]
        return Levels(-tolls, 2 * tolls + dot([5, 7, 14, 7, 2, 4, 29, 20, 12, 8, 5, 2], free), rows)

    return Problem(name, optimum, levels)


def _macal(x: Any, y: Any) -> Levels:
    return Levels((x - 1) ** 2 + (y - 1) ** 2, y**2 / 2 + 500 * y - 50 * x * y)


_UNIT, _BOTH_WAYS, _AIYOSHI = (0, 1), (-1, 1), ((0, 50), (-10, 20))

PROBLEMS = [
    Problem("AiyoshiShimizu1984Ex2", 5, _aiyoshi, *_AIYOSHI),
    Problem("Bard1988Ex1", 17, bard_1988),
    Problem(
        "Bard1988Ex2",
        -6600,
        _divisions,
        [(0, 10), (0, 5), (0, 15), (0, 20)],
        [(0, 20), (0, 20), (0, 40), (0, 40)],
    ),
    Problem(
        "Bard1991Ex1",
        2,
        lambda x, y1, y2: Levels(x + y2, 2 * y1 + x * y2, [y1 + y2 - x >= 4]),
        (2, 4),
    ),
    Problem("BardBook1998", 0, _bard_book, *_AIYOSHI),
    Problem(
        "CalamaiVicente1994a",
        0,
        lambda x, y: Levels(
            ((x - 1) ** 2 + y**2) / 2, y / 2 - x * y, [x - y <= 1, x + y >= 1, x + y <= 1]
        ),
        FREE,
        FREE,
    ),
    Problem("CalamaiVicente1994b", 0.3125, _calamai, FREE, FREE),
    Problem("CalamaiVicente1994c", 0.3125, _calamai_rotated, FREE, FREE),
    Problem("ClarkWesterberg1990a", 5, _clark, (0, 8), FREE),
    Problem(
        "DeSilva1978", -1, lambda x1, x2, y1, y2: _tracking(x1, x2, y1, y2, 1), FREE, (0.5, 1.5)
    ),
    Problem("DempeEtal2012", -1, lambda x, y: Levels(x, x * y), _BOTH_WAYS, _UNIT),
    Problem(
        "DempeFranke2011Ex41",
        5,
        lambda x1, x2, y1, y2: Levels(x1 + y1**2 + y2**2, x1 * y1 + x2 * y2, [y2 <= 2 * y1]),
        [_BOTH_WAYS, (-1, -1)],
        [(None, 2), (0, 2)],
    ),
    Problem(
        "DempeFranke2011Ex42",
        2.13,
        lambda x1, x2, y1, y2: Levels(
            x1 + (y1 - 1) ** 2 + y2**2, x1 * y1 + x2 * y2, [y2 - y1 <= 1, y1 + y2 <= 3.5]
        ),
        [_BOTH_WAYS, (-1, -1)],
        [FREE, (None, 2)],
    ),
    Problem(
        "DempeFranke2014Ex38",
        -1,
        lambda x1, x2, y1, y2: Levels(2 * x1 + x2 + 2 * y1 - y2, x1 * y1 + x2 * y2, [y2 <= 2 * y1]),
        [_BOTH_WAYS, (-1, -0.75)],
        [(None, 2), (0, 2)],
    ),
    Problem(
        "DempeLohse2011Ex31a",
        -5.5,
        lambda x1, x2, y1, y2: Levels(
            (x1 - 0.5) ** 2 + (x2 - 0.5) ** 2 - 3 * y1 - 3 * y2,
            x1 * y1 + x2 * y2,
            [y1 + y2 <= 2, y2 <= y1],
        ),
        FREE,
    ),
    Problem(
        "DempeLohse2011Ex31b",
        -12,
        lambda x1, x2, x3, y1, y2, y3: Levels(
            (x1 - 0.5) ** 2 + (x2 - 0.5) ** 2 + x3**2 - 3 * y1 - 3 * y2 - 6 * y3,
            x1 * y1 + x2 * y2 + x3 * y3,
            [y1 + y2 + y3 <= 2, y2 <= y1],
        ),
        FREE,
    ),
    Problem(
        "FalkLiu1995",
        -2.1962,
        lambda x1, x2, y1, y2: _tracking(x1, x2, y1, y2, 1.5),
        FREE,
        (0.5, 1.5),
    ),
    Problem("FloudasEtal2013", 0, _floudas, *_AIYOSHI),
    Problem(
        "FrankeEtal2018Ex511",
        3,
        lambda y1, y2, y3: Levels(
            ((y1 - 2) ** 2 + y2**2 + (y3 - 2) ** 2) / 2, y1 + y2 + y3, [y1 + y2 >= 0, y2 <= y1]
        ),
        y=[POSITIVE, FREE, POSITIVE],
    ),
    Problem(
        "FrankeEtal2018Ex53",
        1,
        lambda y1, y2: Levels(y1**2 + y2**2, (y1 - 2) ** 2, [y2 <= 1]),
        y=_UNIT,
    ),
    Problem(
        "GumusFloudas2001Ex4",
        9,
        lambda x, y: _clark(x, y)._replace(lower=[], upper=_clark(x, y).lower),
        (0, 8),
        (0, 10),
    ),
    Problem(
        "HatzEtal2013", 0, lambda x, y1, y2: Levels(2 * y1 + y2 - x, (x - y1) ** 2 + y2**2), FREE
    ),
    Problem(
        "HendersonQuandt1958",
        -3266.67,
        lambda x, y: Levels(x * ((x + y) / 2 - 95), y * (x / 2 + y - 100)),
        (0, 200),
    ),
    Problem("HenrionSurowiec2011", 0, lambda x, y: Levels(x**2, y**2 / 2 - x * y), FREE, FREE),
    Problem(
        "LamparielloSagratella2017Ex31",
        1,
        lambda x, y: Levels(x**2 + y**2, y, [x + y >= 1]),
        (1, None),
        FREE,
    ),
    Problem(
        "LamparielloSagratella2017Ex32",
        0.5,
        lambda x, y: Levels(x**2 + y**2, (x + y - 1) ** 2),
        FREE,
        FREE,
    ),
    Problem(
        "LamparielloSagratella2017Ex33",
        0.5,
        lambda x, y1, y2: Levels(x**2 + (y1 + y2) ** 2, y1, [x + y1 + y2 >= 1]),
        (0.5, None),
    ),
    Problem(
        "LamparielloSagratella2017Ex35",
        0.8,
        lambda x, y: Levels(x**2 + y**2, -y, [2 * x + y <= 2]),
        _BOTH_WAYS,
        _UNIT,
    ),
    Problem(
        "LucchettiEtal1987", 0, lambda x, y: Levels((1 - x) / 2 + x * y, (x - 1) * y), _UNIT, _UNIT
    ),
    Problem("MacalHurter1997", 81.327, _macal, FREE, FREE),
    Problem("MorganPatrone2006a", -1, lambda x, y: Levels(-x - y, x * y), (-0.5, 0.5), _BOTH_WAYS),
    Problem(
        "MuuQuy2003Ex1",
        -2.0769,
        lambda x, y1, y2: Levels(
            x**2 - 4 * x + y1**2 + y2**2,
            y1**2 + y2**2 / 2 + y1 * y2 + (1 - 3 * x) * y1 + (1 + x) * y2,
            [2 * y1 + y2 - 2 * x <= 1],
        ),
        (0, 2),
    ),
    Problem(
        "MuuQuy2003Ex2",
        0.6426,
        lambda x1, x2, y1, y2, y3: Levels(
            4 * x2 - 7 * x1 - 4 * y2 - y1 * y3 + y1**2 + y3**2,
            y1**2 + (y2**2 + y3**2) / 2 + y1 * y2 + (1 - 3 * x1) * y1 + (1 + x2) * y2,
            [2 * x2 - x1 - 2 * y1 - y2 + y3 >= 2],
            [x1 + x2 <= 1],
        ),
    ),
    _outrata("a", -8.92, 0.1, -2, 5),
    _outrata("b", -7.56, 1, -2, 5),
    _outrata("c", -12, 0, 3, 10),
    _outrata("d", -3.6, 0.1, 3, 10),
    _outrata("e", -3.15, 0.1, 3, 10, turned=True),
    Problem(
        "Outrata1990Ex2a",
        0.5,
        lambda x, y1, y2: Levels(
            outrata_cost(y1, y2),
            (y1**2 + y2**2) / 2 - (3 + 1.333 * x) * y1 - x * y2,
            outrata_rows(y1, y2),
        ),
    ),
    Problem(
        "OutrataCervinka2009",
        0,
        lambda x1, x2, y1, y2: Levels(
            -2 * x1 - x2 / 2 - y2,
            (1 + x1) * y1 + (x2 - 1) * y2 + (y1**2 + y2**2) / 2,
            [y2 <= y1, y1 + y2 <= 0],
        ),
        [(None, 0), FREE],
        [FREE, (None, 0)],
    ),
    Problem(
        "ShimizuAiyoshi1981Ex1",
        100,
        lambda x, y: Levels(x**2 + (y - 10) ** 2, (x + 2 * y - 30) ** 2, [x + y <= 20], [y <= x]),
        (0, 15),
        (0, 20),
    ),
    Problem(
        "ShimizuAiyoshi1981Ex2",
        225,
        lambda x1, x2, y1, y2: Levels(
            (x1 - 30) ** 2 + (x2 - 20) ** 2 + 20 * (y2 - y1),
            (x1 - y1) ** 2 + (x2 - y2) ** 2,
            upper=[x1 + 2 * x2 >= 30, x1 + x2 <= 25],
        ),
        [FREE, (None, 15)],
        (0, 10),
    ),
    Problem("SinhaMaloDeb2014TP6", -1.209, lambda x, y1, y2: _sinha_6(x, y1, y2, 2 * y1)),
    Problem("SinhaMaloDeb2014TP8", 0, _sinha_8, *_AIYOSHI),
    Problem("TollSettingP1", -7, _five_nodes),
    _two_commodities("TollSettingP2", -4.5, 1),
    _two_commodities("TollSettingP3", -3.5, 10),
    Problem(
        "TollSettingP4",
        -4,
        lambda x1, x2, y1, y2, y3, y4: Levels(
            -x1 * (y2 + y3) - x2 * y3,
            8 * y1 + 6 * y4 + (2 * x1 + 3) * y2 + (2 * x1 + 2 * x2 + 3) * y3,
            [y1 + y2 == 1, y3 + y4 == 1],
        ),
        FREE,
    ),
    Problem(
        "TollSettingP5",
        -2.5,
        lambda x, y1, y2, y3, y4: Levels(
            -x * (y2 + y3),
            8 * y1 + 6 * y4 + (2 * x + 3) * y2 + (2 * x + 4) * y3,
            [y1 + y2 == 1, y3 + y4 == 1],
        ),
        FREE,
    ),
    Problem(
        "TuyEtal2007",
        22.5,
        lambda x, y: Levels(
            x**2 + y**2, -y, [3 * x + y <= 15, x + y <= 7, x + 3 * y <= 15], [y >= 0]
        ),
        y=FREE,
    ),
    Problem(
        "WanWangLv2011",
        10.62,
        lambda x1, x2, y1, y2, y3: Levels(
            (1 + x1 - x2 + 2 * y2) * (8 - x1 - 2 * y1 + y2 + 5 * y3),
            2 * y1 - y2 + y3,
            candler_rows(x1, x2, y1, y2, y3),
        ),
    ),
    Problem(
        "Yezza1996Ex31",
        1.5,
        lambda x, y: Levels(2 * x + 1 - (4 * x - 3) * y, (4 * x - 1) * y - 2 * x - 2),
        _UNIT,
        _UNIT,
    ),
    Problem(
        "Yezza1996Ex41",
        0.5,
        lambda x, y: Levels(((y - x + 2) ** 2 + (y - 2) ** 2) / 2, x - y + y**2 / 2, [y <= x]),
        FREE,
    ),
    Problem(
        "b_1998_02",
        0,
        lambda x1, x2, y: Levels(
            ((x1 - 0.8) ** 2 + (x2 - 0.2) ** 2 + (y - 1) ** 2) / 2, y**2 / 2 - (1 + x1 - 2 * x2) * y
        ),
        _UNIT,
        _UNIT,
    ),
    Problem(
        "b_1998_03",
        0,
        lambda x1, x2, y: Levels(
            ((x1 - 1) ** 2 + (x2 - 0.4) ** 2 + (y - 0.8) ** 2) / 2, y**2 / 2 - (1 + x1 - 3 * x2) * y
        ),
        _UNIT,
        _UNIT,
    ),
    Problem("b_1998_05", 1, _macal, (-100, 100), (0, 100)),
    Problem("b_1998_07", -1.41, lambda x, y1, y2: _sinha_6(x, y1, y2, 2 * y1**2), (0, 10), (0, 10)),
    Problem(
        "d_2000_01",
        0,
        lambda x, y: Levels((y - x + 1) ** 2, x * y, [x + y >= 0, y - x <= 1]),
        (-0.5, 10),
        (-10, 11),
    ),
]
