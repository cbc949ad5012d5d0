"""The instance library that ships with the package."""

import json
import re
from pathlib import Path

from ..exact.result import Result
from . import epecs

#: What ``library`` stands for in a comparison; the games of later categories must be named.
STANDARD_CATEGORIES = tuple("ABCDEFGHI")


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
        {"name": name, "category": epecs.CATEGORY, "description": build.__doc__ or ""}
        for name, build in epecs.BUILDERS.items()
    ]
    return sorted(
        entries, key=lambda e: (e["category"], re.sub(r"\d+", lambda n: n[0].zfill(9), e["name"]))
    )


def stored_result(name: str) -> Result:
    return Result.from_dict(json.loads((folder() / "results" / f"{name}.json").read_bytes()))
