"""``report.html`` of a comparison."""

from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

from ..common.progress import report
from ..exact.result import Result
from ..harness.budgets import SHIFT
from ..harness.comparison import Comparison, digest_rows
from ..harness.store import versions
from ..harness.subjects import category
from . import plots
from .pages import write_page
from .profiles import performance_profile
from .style import SIZE, embedded


def _truth_in_words(truth: Result | None) -> str:
    if truth is None:
        return "not listed"
    found = (
        f"{len(truth.equilibria)} Nash"
        if truth.equilibria
        else "none"
        if truth.complete
        else "undecided"
    )
    found += f", {len(truth.local_equilibria)} local" if truth.local_equilibria else ""
    found += (
        ", with a firm on a kink"
        if any(p.pattern and p.pattern.delta for p in truth.equilibria)
        else ""
    )
    return found if truth.complete else f"{found} (not complete)"


def write_comparison_page(comparison: Comparison, path: Path) -> None:
    report("Drawing the report")
    judges, runs = comparison._judges, comparison.runs
    methods = list(runs["method"].unique())
    cells: dict[tuple[str, str], list[dict[str, Any]]] = defaultdict(list)
    for row in comparison._rows:
        cells[row["instance"], row["method"]].append(comparison._facts(row))

    planes = []
    for name, judge in judges.items():
        if judge.truth is not None and len(judge.game.firms) == 2:
            paths = {
                method: [
                    [*run["path"], list(run["capacity"].values())]
                    for run in cells[name, method]
                    if run["capacity"]
                ]
                for method in methods
            }
            draw = partial(plots.best_responses, judge.game, judge.truth, paths=paths)
            picture = embedded(draw, (7.0, 4.6))
            planes.append((f"Best responses and paths in {name}", picture))
    reached = set(runs.loc[runs["verdict"] == "nash", "instance"])
    solvable = [
        name
        for name, judge in judges.items()
        if (judge.truth.equilibria if judge.truth else name in reached)
    ]
    timed = (runs["instance"].isin(solvable) & runs["seconds"].notna()).any()
    by_method = comparison.summary()
    write_page(
        path,
        "comparison.html",
        title="EPEC methods against the true equilibria",
        totals={key: int(by_method[key].sum()) for key in ("runs", "converged", "false_claims")},
        by_method=digest_rows(by_method),
        by_category=digest_rows(comparison.summary("category")),
        notes=comparison._notes,
        shift=SHIFT,
        epsilon=any(judge.truth is None for judge in judges.values())
        and comparison._setup["options"]["regret_tolerance"],
        methods=methods,
        instances=[
            (name, category(judge.game) or "", _truth_in_words(judge.truth))
            for name, judge in judges.items()
        ],
        cells=cells,
        profiles=[
            ("Performance profiles", embedded(partial(performance_profile, runs, solvable), SIZE))
        ]
        if timed
        else [],
        planes=planes,
        troubles=[
            [r["instance"], r["method"], r["start"], r["status"], r["message"]]
            for r in comparison._rows
            if r["message"] and (r["status"] == "error" or not r["capacity"])
        ],
        setup=[
            [key, value]
            for key, value in (comparison._setup["options"] | versions()).items()
            if value is not None
        ],
    )
