"""Both levels are linear."""

from typing import Any

from .statement import FREE, Levels, Problem, dot, flexibility


def _pentagon(x: Any, y: Any) -> list[Any]:
    return [x + 2 * y >= 10, x - 2 * y <= 6, 2 * x - y <= 21, x + 2 * y <= 38, 2 * y - x <= 18]


def _bard(x: Any, y: Any, last: float) -> list[Any]:
    return [x + y / 2 >= 2, y - x / 4 <= 2, x + y / 2 <= 8, x - 2 * y <= last]


def _triangle(x: Any, y1: Any, y2: Any) -> list[Any]:
    return [x + y1 <= 1, x + y2 <= 1, y1 + y2 <= 1]


def candler_rows(x1: Any, x2: Any, y1: Any, y2: Any, y3: Any) -> list[Any]:
    return [
        y2 + y3 - y1 <= 1,
        2 * x1 - y1 + 2 * y2 - y3 / 2 <= 1,
        2 * x2 + 2 * y1 - y2 - y3 / 2 <= 1,
    ]


def _candler(x1: Any, x2: Any, y1: Any, y2: Any, y3: Any, last: float) -> Levels:
    cost = -8 * x1 - 4 * x2 + 4 * y1 - 40 * y2 + last * y3
    return Levels(cost, x1 + 2 * x2 + y1 + y2 + 2 * y3, candler_rows(x1, x2, y1, y2, y3))


def _with_slacks(x1, x2, y1, y2, y3, y4, y5, y6) -> Levels:
    stated = _candler(x1, x2, y1, y2, y3, -4)
    rows = zip(stated.lower, (y4, y5, y6), strict=True)
    return stated._replace(lower=[row.arg(0) + slack == 1 for row, slack in rows])


def _tuy_2007(x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, y1, y2, y3, y4, y5, y6) -> Levels:
    z = x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, y1, y2, y3, y4, y5, y6
    upper = [
        ([2, 3, -14, 2, 9, -2, -1, 4, 0, -2, 3, -9, 2, 8, -1, 8], -30),
        ([-1, 7, -13, 0, 15, -2, 8, 4, -4, 7, 6, 2, -6, -2, -8, 4], 134),
    ]
    lower = [
        ([5, -7, -4, 2, -3, 9, -9, 1, 3, -11, -10, 9, 6, -4, -6, 3], -83),
        ([-6, 5, 3, 2, -8, -5, -8, 3, -7, -3, 5, 7, -1, -1, 6, -4], -92),
        ([6, 4, -2, 0, 2, -3, 3, -2, -2, -4, -10, -5, -6, 4, -3, 1], -168),
        ([-5, -6, 0, 4, -3, 8, -1, 0, -2, 3, 4, 3, 4, 4, -1, -1], 96),
        ([-11, 11, -4, -5, 10, 6, -14, 7, 11, 3, 10, 7, -7, -7, -2, -7], 133),
        ([-9, 12, 4, 10, -2, -8, -5, 11, 4, -1, -2, 5, -10, -1, -4, -5], -89),
        ([-7, 2, 6, 0, 11, -1, 2, 2, 1, 2, 5, 5, 6, 5, -1, 12], 192),
    ]
    return Levels(
        dot([12, -1, -12, 13, 0, 2, 0, -5, 6, -11, -5, -6, -4, -7, 0, 0], z),
        dot([3, -2, -3, -3, 1, 6], z[10:]),
        *([dot(row, z) >= least for row, least in rows] for rows in (lower, upper)),
    )


PROBLEMS = [
    Problem(
        "AnandalinghamWhite1990", -49, lambda x, y: Levels(-x - 3 * y, 3 * y - x, _pentagon(x, y))
    ),
    Problem("Bard1984a", 3.11111, lambda x, y: Levels(x + y, -5 * x - y, _bard(x, y, 4))),
    Problem("Bard1984b", -37.6, lambda x, y: Levels(-5 * x - y, y, _bard(x, y, 4))),
    Problem(
        "Bard1991Ex2",
        -1,
        lambda x, y1, y2: Levels(10 * y1 - x - y2, -y1 - y2, _triangle(x, y1, y2)),
    ),
    Problem(
        "BardFalk1982Ex2",
        -3.25,
        lambda x1, x2, y1, y2: Levels(
            x2 - 2 * x1 + y1 / 2,
            x1 + x2 - 4 * y1 + y2,
            [2 * x1 - y1 + y2 >= 2.5, x1 - 3 * x2 + y2 <= 2, x1 + x2 <= 2],
        ),
    ),
    Problem(
        "BenAyedBlair1990a",
        -2.5,
        lambda x, y1, y2: Levels(
            -1.5 * x - 6 * y1 - y2, -y1 - 5 * y2, [x + 3 * y1 + y2 <= 5, 2 * x + y1 + 3 * y2 <= 5]
        ),
        x=(0, 1),
    ),
    Problem(
        "BenAyedBlair1990b",
        -6,
        lambda x, y: Levels(-x - y, y, [4 * x + 3 * y >= 19, x + 2 * y <= 11, 3 * x + y <= 13]),
    ),
    Problem(
        "BialasKarwan1984a",
        -2,
        lambda x, y1, y2: Levels(
            -x - y2,
            -y2,
            [x + y1 + y2 <= 3, x + y1 - y2 >= 1, y1 + y2 - x <= 1, x - y1 + y2 <= 1, y2 <= 0.5],
        ),
    ),
    Problem("BialasKarwan1984b", -11, lambda x, y: Levels(-y, y, _pentagon(x, y))),
    Problem(
        "CandlerTownsley1982", -29.2, lambda x1, x2, y1, y2, y3: _candler(x1, x2, y1, y2, y3, -4)
    ),
    Problem(
        "ClarkWesterberg1988",
        -37,
        lambda x, y: Levels(x - 4 * y, y, [y <= 2 * x, 2 * x + 5 * y <= 108, 3 * y - 2 * x >= 4]),
        FREE,
        FREE,
    ),
    Problem(
        "ClarkWesterberg1990b",
        -13,
        lambda x, y1, y2: Levels(
            2 * y2 - 3 * y1 - x,
            -y1,
            [y1 + 4 * y2 - 2 * x <= 16, 8 * x + 3 * y1 - 2 * y2 <= 48, 2 * x - y1 + 3 * y2 >= 12],
        ),
        (0, 8),
        [(0, 4), FREE],
    ),
    Problem(
        "GlackinEtal2009",
        6,
        lambda x1, x2, y: Levels(
            4 * x2 - 2 * x1 + 3 * y,
            -y,
            [x1 + x2 + y <= 4, 2 * x1 + 2 * x2 + y <= 6],
            [x2 - x1 >= 1],
        ),
    ),
    Problem(
        "HaurieSavardWhite1990",
        27,
        lambda x, y: Levels(
            x + 5 * y, -y, [2 * y - 3 * x <= 6, 3 * x + 4 * y <= 48, 2 * x - 5 * y <= 9, x + y >= 8]
        ),
        FREE,
        FREE,
    ),
    Problem(
        "HuHuangZhang2009",
        -8.44444,
        lambda x, y1, y2: Levels(
            -4 * x - y1 - y2, -x - 3 * y1, [x + y1 + y2 <= 25 / 9, x + y2 <= 2, y1 + y2 <= 8 / 9]
        ),
    ),
    Problem(
        "LanWenShihLee2007",
        -85.0855,
        lambda x, y: Levels(
            2 * x - 11 * y,
            x + 3 * y,
            [
                x - 2 * y <= 4,
                2 * x - y <= 24,
                3 * x + 4 * y <= 96,
                x + 7 * y <= 126,
                5 * y - 4 * x <= 65,
                x + 4 * y >= 8,
            ],
        ),
    ),
    Problem(
        "LiuHart1994",
        -16,
        lambda x, y: Levels(-x - 3 * y, y, [y - x <= 3, x + 2 * y <= 12, 4 * x - y <= 12]),
    ),
    Problem(
        "MershaDempe2006Ex2",
        -20,
        lambda x, y: Levels(
            -x - 2 * y, -y, [3 * x - y >= 3, 3 * x + y <= 30], [3 * y - 2 * x <= 12, x + y <= 14]
        ),
        FREE,
        FREE,
    ),
    Problem("MitsosBarton2006Ex31", 1, lambda y: Levels(y, -y), y=(-1, 1)),
    Problem("MitsosBarton2006Ex32", None, lambda y: Levels(y, -y, upper=[y <= 0]), y=(-1, 1)),
    Problem(
        "TuyEtal1993",
        -3.25,
        lambda x1, x2, y1, y2: Levels(
            x2 - 2 * x1 + y1 / 2,
            y2 - 4 * y1,
            [2 * x1 - y1 + y2 >= 2.5, x1 - 3 * x2 + y2 <= 2],
            [x1 + x2 <= 2],
        ),
    ),
    Problem(
        "TuyEtal1994",
        6,
        lambda x1, x2, y1, y2: Levels(
            3 * x1 + 2 * x2 + y1 + y2,
            4 * y1 + y2,
            [3 * x1 + 5 * x2 + 6 * y1 + 2 * y2 >= 15],
            [x1 + x2 + y1 + y2 <= 4],
        ),
    ),
    Problem("TuyEtal2007Ex3", -467.4613, _tuy_2007, (0, 10), (0, 10)),
    Problem("VisweswaranEtal1996", 3.11111, lambda x, y: Levels(x + y, -5 * x - y, _bard(x, y, 2))),
    Problem(
        "WangJiaoLi2005",
        -1000,
        lambda x, y1, y2: Levels(-100 * x - 1000 * y1, -y1 - y2, [x + y1 - y2 <= 1, y1 + y2 <= 1]),
        (0, 1),
        FREE,
    ),
    Problem(
        "as_2013_01", 0, lambda x, y: Levels(-x - y, y, [x <= y, y <= 0]), (-10, 10), (-10, 10)
    ),
    Problem(
        "b_1991_01v",
        -2,
        lambda x, y1, y2: Levels(10 * y1 - x - 2 * y2, -y1 - y2, _triangle(x, y1, y2)),
        (0, 10),
        (0, 10),
    ),
    Problem(
        "bf_1982_01",
        -26,
        lambda x1, x2, y1, y2, y3: _candler(x1, x2, y1, y2, y3, 4),
        (0, 10),
        (0, 10),
    ),
    Problem("ct_1982_01", -29.2, _with_slacks, (0, 10), (0, 10)),
    Problem(
        "s_1989_01",
        -14.6,
        lambda x1, x2, y1, y2, y3: _candler(x1, x2, y1, y2, y3, 4)._replace(
            follower=2 * y1 + y2 + 2 * y3, upper=[x1 + 2 * x2 - y3 <= 1.3]
        ),
        (0, 10),
        (0, 10),
    ),
    Problem(
        "sib_1997_02",
        -12,
        lambda x, y: Levels(
            x - 4 * y, y, [x + y >= 3, y <= 2 * x, 2 * x + y <= 12, 3 * x - 2 * y <= 4]
        ),
        (0, 10),
        (0, 10),
    ),
    Problem(
        "gf_1987_01_FI",
        0.5,
        lambda x, x1, x2, x3, x4, y, y0: flexibility(
            x,
            y0,
            [(x1, 620, 10), (x2, 388, 10), (x3, 583, 10), (x4, 313, 10)],
            [
                x2 - 0.67 * y - 350,
                1388.5 + y / 2 - 0.75 * x1 - x2 - x3,
                2044 + y - 1.5 * x1 - 2 * x2 - x3,
                2830 + y - 1.5 * x1 - 2 * x2 - x3 - 2 * x4,
                1.5 * x1 + 2 * x2 + x3 + 3 * x4 - y - 3153,
            ],
        ),
        [(0, 10), (520, 720), (288, 488), (483, 683), (213, 413)],
        [(0, 500), (-50, 100)],
    ),
]
