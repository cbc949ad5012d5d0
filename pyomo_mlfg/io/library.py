"""The instance library that ships with the package."""

import json
import re
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from ..exact.result import Result
from . import epecs, markets

#: What ``library`` stands for in a comparison; the games of later categories must be named.
STANDARD_CATEGORIES = tuple("ABCDEFGHI")
#: The games of players by name, each with its category and what builds it.
PLAYERS = {
    name: (part.CATEGORY, build)
    for part in (epecs, markets)
    for name, build in part.BUILDERS.items()
}


def folder() -> Path:
    """``data/`` lies inside the package in a wheel, and beside it in a clone."""
    package = Path(__file__).parents[1]
    return package / "data" if (package / "data").is_dir() else package.parent / "data"


def paths() -> dict[str, Path]:
    return {path.stem: path for path in folder().glob("*.json")}


def catalogue() -> list[dict[str, str]]:
    """The name, category and description of every instance, by category."""
    games = (json.loads(path.read_bytes()) for path in paths().values())
    entries = [
        {field: game[field] for field in ("name", "category", "description")} for game in games
    ]
    entries += [
        {"name": name, "category": category, "description": build.__doc__ or ""}
        for name, (category, build) in PLAYERS.items()
    ]
    return sorted(
        entries, key=lambda e: (e["category"], re.sub(r"\d+", lambda n: n[0].zfill(9), e["name"]))
    )


def players(name: str) -> Any:
    """A new model of one of the `PLAYERS`."""
    model, (category, build) = pyo.ConcreteModel(name=name), PLAYERS[name]
    model.private_data("pyomo_mlfg")["category"] = category
    build(model)
    return model


def category_of(model: Any) -> str | None:
    category: str | None = model.private_data("pyomo_mlfg").get("category")
    return category


def stored_result(name: str) -> Result:
    return Result.from_dict(json.loads((folder() / "results" / f"{name}.json").read_bytes()))
