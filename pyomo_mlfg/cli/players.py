"""What ``solve`` and ``verify`` write for a model of players."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..common.files import check_writable, write_files
from ..common.terminal import showing_progress
from ..players.verdict import Verdict


class Outputs(NamedTuple):
    report: Path | None
    out: str | None

    def check(self) -> None:
        if self.report is not None:
            check_writable(self.report)
        if self.out is not None:
            from ..report.players_tables import check_target

            check_target(self.out)

    def write(self, model: Any, headline: str, notes: Sequence[str], point: Verdict | None) -> None:
        """All files, or none."""
        files: dict[Path, bytes | str] = {}
        with showing_progress("Writing"):
            if self.report is not None:
                from ..report.players_page import players_page

                files[self.report] = players_page(model, headline, notes, point)
            if self.out is not None:
                from ..report.players_tables import result_files

                files |= result_files(model, headline, notes, point, self.out)
            write_files(files)
