"""Named tables as the files of a workbook, or of a folder of CSV tables."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..common.files import PathLike


def ending_of(path: PathLike) -> str:
    """In lower case; empty for a folder."""
    is_folder = Path(path).is_dir() or os.fspath(path).endswith(("/", os.sep))
    return "" if is_folder else Path(path).suffix.lower()


def table_files(
    tables: Mapping[str, Sequence[Sequence[Any]]], target: Path, ending: str
) -> dict[Path, bytes]:
    from .grids import csv_text, workbook_bytes  # with pandas

    if ending == ".xlsx":
        return {target: workbook_bytes(tables)}
    texts = {target / f"{name}.csv": csv_text(rows) for name, rows in tables.items()}
    # Excel takes a file for UTF-8 only if it has the byte-order mark.
    return {
        file: text.encode("utf-8" if text.isascii() else "utf-8-sig")
        for file, text in texts.items()
    }
