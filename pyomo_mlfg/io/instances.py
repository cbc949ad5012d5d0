"""`load` and `save`: a game as JSON, as a workbook or as a folder of CSV tables."""

import difflib
import os
from pathlib import Path
from typing import Any

from ..common.errors import InputError, shown
from ..common.files import PathLike, about, write_files
from ..game.data import Game, require_no_rules
from ..game.schema import FORMAT, PROFILES
from ..tables.decoding import check_length, decode, read_bytes
from ..tables.writing import ending_of, table_files
from . import library
from .json_file import json_text, parse_json


def load(source: PathLike, *, decimal: str | None = None, encoding: str | None = None) -> Game:
    """Read a booking game; `api.load` describes the arguments."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A game is named by a path or a library name, not by {shown(source)}.")
    with about(source):
        path = _located(os.fspath(source))
        data = _data(path, decimal, encoding)
        if isinstance(data, dict) and "name" not in data:
            data["name"] = path.resolve().stem.strip() or "game"
        return Game.from_dict(data)


def _holds_a_game(path: Path) -> bool:
    return path.is_file() or (path / "firms.csv").is_file()


def names_players(source: object) -> bool:
    """Whether it names a game of players in the library."""
    return isinstance(source, str) and source in library.PLAYERS and not _holds_a_game(Path(source))


def _located(source: str) -> Path:
    path, known = Path(source), library.paths()
    if source in known and not _holds_a_game(path):
        return known[source]
    if names_players(source):
        raise InputError(
            "this is a game of leaders and followers, and no booking game. It has no file, and "
            "takes no data from one."
        )
    if not source or not path.exists():
        close = difflib.get_close_matches(source, [*known, *library.PLAYERS], n=1)
        hint = f"Did you mean {close[0]!r}?" if close else "`mlfg library` lists the instances."
        raise InputError(f"there is no such file, and no library instance of that name. {hint}")
    return path


def _data(path: Path, decimal: str | None, encoding: str | None) -> Any:
    content = b"" if path.is_dir() else read_bytes(path)
    if path.is_dir() or content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from ..tables import grids, table  # with pandas, which JSON does not need
        from . import game_tables

        hints = table.Hints(decimal=decimal, encoding=encoding)
        if grids.is_workbook(content):
            return game_tables.read_workbook(content, hints)
        return game_tables.read_folder(path, hints)
    if path.suffix.lower() == ".csv":
        raise InputError("a game is at least four CSV tables. Name the folder that holds them.")
    data = parse_json(decode(content, encoding))
    if isinstance(data, dict) and "format" not in data:
        raise InputError(f'the field \'format\' is missing. Add "format": "{FORMAT}".')
    return data


def save(game: Game, path: PathLike) -> None:
    """Write a game, whole or not at all.

    The ending of `path` chooses the form: ``.json``, ``.xlsx``, or none for a folder of CSV tables.
    """
    require_no_rules(game)
    target, data = Path(path), game.to_dict()
    kind = ending_of(path)
    with about(path):
        if kind == ".json":
            contents = {target: json_text(data).encode()}
        elif kind in ("", ".xlsx"):
            contents = _tables(data, target, kind)
        else:
            raise InputError(
                f"the ending {kind!r} names no form of a game. Use .json, .xlsx, or no ending for "
                "a folder of CSV tables."
            )
        check_length(max(map(len, contents.values())))
    write_files(dict(contents))


def _tables(data: dict[str, Any], target: Path, kind: str) -> dict[Path, bytes]:
    from .game_tables import game_rows
    from .profile_tables import profile_rows

    tables = game_rows(data)
    # In a folder, the table of a game that was saved there before must not count.
    for field in () if kind else PROFILES:
        if data["format"] != FORMAT and (target / f"{field}.csv").exists():
            tables.setdefault(field, profile_rows(data, field))
    return table_files(tables, target, kind)
