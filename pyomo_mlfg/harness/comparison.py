"""`Comparison`: the runs of the harness, and their summary."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..common.errors import InputError, shown
from ..exact.judge import Judge
from ..exact.point import spans_a_continuum
from ..game.data import counted
from .budgets import SHIFT
from .store import COLUMNS, Row, cells
from .subjects import AnyJudge, category

_NUMBERS = ["regret", "relative_regret", "distance", "seconds"]
_WITHOUT_A_LIST = {
    "complete": False,
    "found": None,
    "existing": 0,
    "none_exists": False,
    "kinked": False,
}


class Comparison:
    """The outcome of `mlfg.compare`.

    Attributes
    ----------
    runs : pandas.DataFrame
        One row for each instance, method and start, with the columns of ``runs.csv``.
    """

    def __init__(
        self,
        rows: Sequence[Row],
        judges: Mapping[str, AnyJudge],
        setup: Mapping[str, Any],
        notes: Sequence[str],
    ) -> None:
        self._rows, self._judges, self._setup, self._notes = rows, judges, setup, notes
        runs = pd.DataFrame([cells(row) for row in rows], columns=list(COLUMNS))
        self.runs = runs.astype(
            dict.fromkeys(_NUMBERS, float) | {"iterations": "Int64", "nlp_solves": "Int64"}
        )

    def _facts(self, row: Row) -> dict[str, Any]:
        judge = self._judges[row["instance"]]
        claimed, nash = row["status"] == "converged", row["verdict"] == "nash"
        facts = _against_the_truth(judge, row) if isinstance(judge, Judge) else _WITHOUT_A_LIST
        is_open = row["verdict"] == "unrefuted" or (
            row["verdict"] == "near_nash" and not facts["complete"]
        )
        return {
            **row,
            **facts,
            "category": category(judge.game) or "none",
            "nash": nash,
            "converged": claimed,
            "false_claim": claimed and not nash and not is_open,
            "unresolved": claimed and is_open,
        }

    def summary(self, by: str = "method") -> pd.DataFrame:
        """One row for each ``"method"``, or for each ``"category"`` and method.

        docs/harness.md explains the columns.
        """
        if by not in ("method", "category"):
            raise InputError(f"by is {shown(by)}, but must be 'method' or 'category'.")
        keys = ["method"] if by == "method" else ["category", "method"]
        facts = pd.DataFrame([self._facts(row) for row in self._rows])
        if by == "category":
            facts = facts.sort_values("category", kind="stable")
        lines = [
            dict(zip(keys, key, strict=True)) | _figures(runs)
            for key, runs in facts.groupby(keys, sort=False)
        ]
        return pd.DataFrame(lines).set_index(keys)

    def __repr__(self) -> str:
        false_claims = int(self.summary()["false_claims"].sum())
        return (
            f"<Comparison: {counted(len(self.runs), 'run')} on "
            f"{counted(len(self._judges), 'instance')}, "
            f"{counted(false_claims, 'false claim')}>"
        )

    def _repr_html_(self) -> str:
        return str(self.summary().to_html())


def _against_the_truth(judge: Judge, row: Row) -> dict[str, Any]:
    truth, found = judge.truth, None
    if row["verdict"] == "nash" and truth.equilibria:
        distances = judge.distances(row["capacity"], truth.equilibria)
        closest = int(np.argmin(distances))
        is_listed = truth.complete or spans_a_continuum(truth.equilibria[closest])
        if distances[closest] <= judge.distance_tolerance or is_listed:
            found = f"{closest} {row['instance']}"
    return {
        "complete": truth.complete,
        "found": found,
        "existing": len(truth.equilibria),
        "none_exists": truth.status == "no_equilibrium",
        "kinked": bool(truth.equilibria)
        and all(p.pattern and p.pattern.delta for p in truth.equilibria),
    }


def _figures(runs: pd.DataFrame) -> dict[str, Any]:
    without, kinked = runs[runs["none_exists"]], runs[runs["kinked"]]
    return {
        "runs": len(runs),
        "nash_share": runs["nash"].mean(),
        "converged": runs["converged"].sum(),
        "false_claims": runs["false_claim"].sum(),
        "unresolved": runs["unresolved"].sum(),
        "errors": (runs["status"] == "error").sum(),
        "equilibria_found": runs["found"].nunique(),
        "equilibria_existing": runs.drop_duplicates("instance")["existing"].sum(),
        "runs_without_equilibrium": len(without),
        "claims_without_equilibrium": without["converged"].sum(),
        "runs_with_delta": len(kinked),
        "nash_with_delta": kinked["nash"].sum(),
        "seconds": np.exp(np.log(runs["seconds"].astype(float) + SHIFT).mean()) - SHIFT,
    }


def digest_rows(summary: pd.DataFrame) -> tuple[list[str], list[list[Any]]]:
    """A summary in few columns, for people to read."""
    header = [
        *summary.index.names,
        "runs",
        "Nash",
        "false claims",
        "unresolved",
        "errors",
        "equilibria found",
        "claims where none",
        "Nash where δ > 0",
        "seconds",
    ]
    rows = [
        [
            *(line[name] for name in summary.index.names),
            line["runs"],
            f"{line['nash_share']:.0%}",
            f"{line['false_claims']} of {line['converged']}",
            line["unresolved"],
            line["errors"],
            f"{line['equilibria_found']} of {line['equilibria_existing']}",
            f"{line['claims_without_equilibrium']} of {line['runs_without_equilibrium']}",
            f"{line['nash_with_delta']} of {line['runs_with_delta']}",
            None if pd.isna(line["seconds"]) else float(f"{line['seconds']:.2g}"),
        ]
        for line in summary.reset_index().to_dict("records")
    ]
    return header, rows
