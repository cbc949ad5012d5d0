"""Damaged instance files and tables, which the readers must take or refuse."""

import io
import json
import random
import re
import zipfile
from functools import cache
from pathlib import Path
from typing import Any

import pyomo_mlfg as mlfg
from pyomo_mlfg.harness.points import read_points
from pyomo_mlfg.io.game_tables import game_rows
from pyomo_mlfg.tables.grids import csv_text, workbook_bytes
from pyomo_mlfg.tables.table import Hints

TARGETS = ("json", "json-value", "folder", "workbook", "quantity", "price", "points")
_TOKENS = (
    "", " ", "NaN", "inf", "-1", "0", "1e999", "1e-999", "1,5", "1.234", "1/0", "9" * 400, "n/a",
    '"', "'", ";", ",", "\t", "\n", "\r", "\0", "=1+1", "<b>", "ä", "\u202e", "\ufeff", "null",
    "true", "[]", "{}", "name", "A", "f1",
    "31.02.2023", "01/02/2023", "0000-00-00", "45000", "sep=\n", "٣", "²",
)  # fmt: skip
_VALUES: tuple[Any, ...] = (
    None,
    True,
    -1,
    0,
    1e308,
    1e-308,
    10**400,
    1e59,
    1e-59,
    float("nan"),
    [],
    {},
    [[]],
    {"a": 1},
    "\ud800",
    *_TOKENS,
)
_QUANTITY = (
    "Tag;H-Gas;L-Gas;Status\n13.01.2023;1.200.500;300.100;final\n14.01.2023;1.100.000;;final\n"
    "15.01.2023;900.250;250.000;final\n"
)
_PRICE = "date,price\n2023-01-13,61.5\n2023-01-14,58.25\n2023-01-15,55\n"
_POINTS = (
    "instance,method,f1,f2,start,status\nlocal-only,mine,2.15,1.4,0,converged\n"
    "local-only,mine,2,1,1,cycled\n"
)


@cache
def _workbook() -> bytes:
    return workbook_bytes(game_rows(mlfg.load("gas-7").to_dict()))


def _damaged(text: str, rng: random.Random) -> bytes:
    for _ in range(rng.choice((1, 1, 2, 4))):
        parts = rng.choice(
            (re.split(r"([\w.]+)", text), text.splitlines(keepends=True), list(text))
        ) or [""]
        i, j = rng.randrange(len(parts)), rng.randrange(len(parts))
        parts[i] = rng.choice(
            (rng.choice(_TOKENS), parts[i] + rng.choice(_TOKENS), "", parts[j], parts[i] * 2)
        )
        text = "".join(parts)
    content = text.encode(
        rng.choice(("utf-8",) * 6 + ("utf-16", "utf-16-be", "cp1252", "utf-8-sig")), "replace"
    )
    return content[: rng.randrange(len(content) + 1)] if rng.random() < 0.08 else content


def _with_odd_value(data: dict[str, Any], rng: random.Random) -> bytes:
    holder = rng.choice(
        [
            data,
            data["units"],
            *(rng.choice(data[table]) for table in ("scenarios", "nodes", "firms")),
        ]
    )
    holder[rng.choice([*holder, "slope", "cost_shift", "booking_price"])] = rng.choice(_VALUES)
    return json.dumps(data).encode()


def _damaged_workbook(rng: random.Random) -> bytes:
    if rng.random() < 0.5:
        tables = game_rows(mlfg.load("gas-7").to_dict())
        row = rng.choice(rng.choice(list(tables.values())))
        row[rng.randrange(len(row))] = rng.choice(
            [None, True, -1, 0, 1e308, *(t for t in _TOKENS if t.isprintable())]
        )
        return workbook_bytes(tables)
    source, out = zipfile.ZipFile(io.BytesIO(_workbook())), io.BytesIO()
    victim = rng.choice(source.namelist())
    with zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            target.writestr(
                name,
                _damaged(source.read(name).decode(), rng) if name == victim else source.read(name),
            )
    return out.getvalue()[: -rng.randrange(1, 200) if rng.random() < 0.05 else None]


def read_mutant(seed: int, folder: Path) -> bool:
    """Whether the mutant was read. Any exception but a refusal gets out."""
    rng, target = random.Random(seed), TARGETS[seed % len(TARGETS)]
    data, file = mlfg.load("gas-7").to_dict(), folder / "mutant"
    try:
        if target in ("quantity", "price"):
            for name, text in (("quantity", _QUANTITY), ("price", _PRICE)):
                (folder / name).write_bytes(
                    _damaged(text, rng) if name == target else text.encode()
                )
            game = mlfg.calibrate(
                folder / "quantity", folder / "price", "gas-7", quantity_scale=1e-6
            )
        elif target == "points":
            file.write_bytes(_damaged(_POINTS, rng))
            return bool(read_points(file, {"local-only": mlfg.load("local-only")}, (), Hints()))
        elif target == "folder":
            tables = game_rows(data)
            victim = rng.choice(list(tables))
            for name, rows in tables.items():
                text = csv_text(rows)
                (folder / f"{name}.csv").write_bytes(
                    _damaged(text, rng) if name == victim else text.encode()
                )
            game = mlfg.load(folder)
        else:
            mutants = {
                "json": lambda: _damaged(json.dumps(data, indent=1), rng),
                "json-value": lambda: _with_odd_value(data, rng),
                "workbook": lambda: _damaged_workbook(rng),
            }
            file.write_bytes(mutants[target]())
            game = mlfg.load(file)
    except mlfg.InputError:
        return False
    json.dumps(mlfg.solve(game).to_dict(), allow_nan=False)  # whatever is read must also solve
    return True
