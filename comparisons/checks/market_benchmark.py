"""The parts of the benchmark for markets of players."""

import statistics
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import pyomo_mlfg as mlfg

from ..games import field_models
from ..oracles.gas_oracle import GasOracle
from .lines import Line, faster, within
from .market_timing import MARKETS, OTHERS, Timing, timings
from .measuring import python


def _regret(run: Timing) -> str:
    return "no point" if run.point is None else f"regret {run.point['relative_regret']:.2g}"


def pieces(options: Any) -> Iterator[Line]:
    medians = {}
    for name, (_, most) in MARKETS.items():
        runs = timings(name, "solve", most, range(5))
        decided = [run.status != "undecided" and run.seconds <= most for run in runs]
        each = (
            f"{run.seconds:.3g}" if is_decided else f"({_regret(run)})"
            for run, is_decided in zip(runs, decided, strict=True)
        )
        figure = f"{', '.join(each)} s; {runs[-1].megabytes:,.0f} MB"
        is_met = sum(decided) >= 4 and runs[-1].megabytes <= 2000
        medians[name] = statistics.median(run.seconds for run in runs)
        yield Line(name, figure, f"4 of 5 in {most} s and 2 GB", is_met)
    ratio = medians["3 × 3 × 1 × 8,760"] / medians["3 × 3 × 1 × 876"]
    yield within("ten times the periods, in the median", ratio, 15, "×")


def sweeps(options: Any) -> Iterator[Line]:
    """Each single solve starts afresh on the built model, as in a loop of one's own.

    Above a tariff of 7.4, best responses cycle, and both would only run to their time limits.
    """
    m, tariffs = field_models.gas(365, 4, 8), np.linspace(2, 7, 20).tolist()
    mlfg.solve(field_models.gas(12, 4, 8))
    began = time.perf_counter()
    swept = (mlfg.sweep(m, {"tariff": tariffs})["status"] == "equilibrium").sum()
    ours, began, solved = time.perf_counter() - began, time.perf_counter(), 0
    for m.tariff.value in tariffs:
        solved += mlfg.solve(m).status == "equilibrium"
    work = "a sweep of 20 tariffs of gas(365, 4, 8), beside 20 solves"
    yield faster(work, ours, time.perf_counter() - began, 2, f", with {swept} and {solved} proved")
    began = time.perf_counter()
    python("-m", "examples.gas_year")
    yield within("the worked example, with its start", time.perf_counter() - began, 120, "s")


def without_pieces(options: Any) -> Iterator[Line]:
    """Gauss-Seidel, and SCIP's proof, on the first seed of the markets with the shortest limits."""
    for name, (_, most) in MARKETS.items():
        for work in ("gauss-seidel", "scip") if most <= 15 else ():
            yield Line(f"{work} on {name}", timings(name, work, 2 * most, range(1))[0].status)


def _largest_bound(run: Timing) -> float:
    """As a share of that leader's profit."""
    bounds = run.point["regret_bound"] if run.point else {None: None}
    if None in bounds.values():
        return float("inf")
    return max(bound / abs(run.point["objective"][name]) for name, bound in bounds.items())


def _curved(name: str) -> Line:
    (run,) = timings(name, "solve", 400 if "365" in name else 60, range(1))
    figure = f"{run.point['verdict']}, {_regret(run)}, in {run.seconds:.3g} s"
    figure += f" and {run.megabytes:,.0f} MB"
    if "52" not in name:
        return Line(name, figure)
    oracle = GasOracle(field_models.gas_ring(52, 4, 8), golombek=5, tariff=4)
    gain = oracle.largest_gain(list(run.point["capacity"].values()), most=55, steps=55)
    is_met = gain <= 1e-4 and not any("assumed" in note for note in run.point["notes"])
    figure += f"; a separate scan finds a gain of {gain:.2g}"
    return Line(name, figure, "1e-4, nothing assumed", is_met)


def beyond_pieces(options: Any) -> Iterator[Line]:
    yield from (_curved(name) for name in OTHERS if "golombek" in name)
    status = mlfg.solve(field_models.five_firms()).status
    yield Line("Murphy, Sherali and Soyster", status, "equilibrium", status == "equilibrium")
    for name in (name for name in OTHERS if name.startswith("2 × 8")):
        shares = [_largest_bound(run) for run in timings(name, "solve", 60, range(5))]
        figure = "bounds of " + ", ".join(f"{100 * share:.2g}" for share in shares) + " %"
        is_met = sum(share < 0.2 for share in shares) >= 4
        yield (
            Line(name, figure, "4 of 5 below 20 %", is_met)
            if "takers" in name
            else Line(name, figure)
        )
