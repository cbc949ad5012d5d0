"""The speed benchmark. Everything is measured in this one run, and set beside its yardstick.

python -m comparisons.speed [--only PART ...] [--markets FILE ...] [--wide-markets FILE ...]
"""

import argparse
import itertools
import math
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.progress import unreported
from pyomo_mlfg.common.terminal import showing_progress
from pyomo_mlfg.exact.solver import loaded
from pyomo_mlfg.harness.subjects import seeded_start
from pyomo_mlfg.heuristics.methods import BuiltIn
from pyomo_mlfg.io.generator import generate

from .checks.lines import Line, faster, within
from .checks.market_benchmark import beyond_pieces, pieces, sweeps, without_pieces
from .checks.measuring import (
    command_seconds,
    is_decided,
    least_seconds,
    peak_megabytes,
    python,
    seconds_and_megabytes,
    solve_seconds,
    timed_solve,
)
from .checks.power_benchmark import power
from .games.hard_markets import HARD
from .games.storage import storage_market

#: By size: the seconds that the prototype's search took, and the target for a whole solve.
PROTOTYPE = {(20, 365): (0.05, 0.1), (100, 365): (0.6, 0.6), (50, 8760): (4.4, 3.0)}
#: By size of a wide market: the seconds that it may take, and the share that is to be decided.
WIDE = {(8, 365): (10, 0.9), (16, 365): (10, 0), (6, 8760): (60, 0)}
#: Firms, scenarios and the seconds in which a point is to be proved.
PROVED = [(4, 12, 20), (8, 12, 60), (4, 365, 60)]
LARGEST = [(100, 87_600, 10), (1000, 3650, 50)]
SCALING = {
    "scenarios": [(20, t, 5) for t in (36, 365, 3650, 36500)],
    "firms": [(n, 365, 5) for n in (20, 60, 200, 600)],
}


def case_study(options: Any) -> Iterator[Line]:
    slowest = max(solve_seconds(mlfg.load(f"gas-{k}")) for k in range(1, 8))
    yield within("slowest of gas-1 to gas-7", 1000 * slowest, 20, "ms")


def gauss_seidel(options: Any) -> Iterator[Line]:
    method = BuiltIn("gauss-seidel")
    method(mlfg.load("gas-6"), [1, 1])
    for game, factor in ((mlfg.load("gas-4"), 100), (generate(20, 52, 5, seed=1), 1000)):
        began = time.perf_counter()
        outcome = method(game, seeded_start(game, 0, 0)[0], time_limit=60)
        seconds = time.perf_counter() - began
        yield faster(
            f"{game.name}, beside Gauss-Seidel",
            solve_seconds(game),
            seconds,
            factor,
            f" ({outcome.status})",
        )


def enumeration(options: Any) -> Iterator[Line]:
    game = generate(6, 6, 2, seed=1)
    result = mlfg.solve(game, "enumeration", time_limit=90)
    assert not result.complete or result.equilibria == mlfg.solve(game).equilibria
    ours, theirs, note = (
        solve_seconds(game),
        result.statistics.seconds,
        "" if result.complete else " (unfinished)",
    )
    yield faster("6 × 6, beside enumeration", ours, theirs, 1000, note)


def markets(options: Any) -> Iterator[Line]:
    for source in options.markets:
        game = mlfg.load(source)
        seconds, result = timed_solve(game)
        prototype, most = PROTOTYPE.get((len(game.firms), len(game.scenarios)), (None, 3.0))
        yield within(
            game.name, seconds, most, "s", f"prototype {prototype} s; " if prototype else ""
        )
        yield within("  peak memory of the process", peak_megabytes(game)[0], 500, "MB")
        if result.nearest is not None:
            factor = seconds / (seconds - result.statistics.nearest_seconds)
            yield within(
                "  with nearest, against without",
                factor,
                2,
                "×",
                f"regret {result.nearest.relative_regret:.2g}; ",
            )


def scaling(options: Any) -> Iterator[Line]:
    times = {
        axis: [solve_seconds(generate(*size, seed=1)) for size in sizes]
        for axis, sizes in SCALING.items()
    }
    base, memory = times["firms"][0], peak_megabytes(generate(20, 365, 5, seed=1))[1]
    for axis, most in (("scenarios", 15), ("firms", 40)):
        yield within(f"ten times the {axis} of 20 × 365 × 5", times[axis][2] / base, most, "×")
        grown = peak_megabytes(generate(*SCALING[axis][2], seed=1))[1]
        yield within(
            "  memory that the solve allocates", grown / memory, 10, "×", f"{grown:.3g} MB; "
        )
    if options.plot:
        _plot(times, options.plot)


def _plot(times: dict[str, list[float]], path: Path) -> None:
    from pyomo_mlfg.report.style import axes

    ax = axes(None)
    for (axis, sizes), marker in zip(SCALING.items(), "os", strict=True):
        label = "more scenarios, 20 firms" if axis == "scenarios" else "more firms, 365 scenarios"
        ax.loglog([n * t for n, t, _ in sizes], times[axis], marker=marker, label=label)
    ax.set(xlabel="firms × scenarios", ylabel="seconds for all equilibria and nearest")
    ax.legend(frameon=False)
    ax.figure.savefig(path, dpi=100)  # type: ignore[union-attr]


def hard(options: Any) -> Iterator[Line]:
    crowded = {"crowded nodes, 600 × 1,000 × 20": partial(generate, 600, 1000, 20)}
    for name, make in (HARD | crowded).items():
        runs = [mlfg.solve(make(seed), time_limit=20).statistics for seed in range(5)]
        seconds, late = sorted(run.seconds for run in runs), sum(run.timed_out for run in runs)
        worst = f"{late} cut off at 20 s" if late else f"worst {seconds[-1]:.2g} s"
        yield Line(name, f"median {seconds[2]:.2g} s, {worst} of 5 seeds")


def wide(options: Any) -> Iterator[Line]:
    loaded("general")
    for source in options.wide_markets:
        game = mlfg.load(source)
        seconds, result = timed_solve(game)
        line = within(game.name, seconds, 2, "s")
        yield line._replace(met=line.met and is_decided(result))
    for (firms, scenarios), (limit, wanted) in WIDE.items():
        times = []
        for seed in range(options.seeds):
            game, began = generate(firms, scenarios, firms // 2, seed, ["all"]), time.perf_counter()
            result = mlfg.solve(game, time_limit=limit)
            seconds = time.perf_counter() - began
            times.append(seconds if is_decided(result) and seconds <= limit else math.inf)
        decided = [seconds for seconds in times if seconds < math.inf]
        yield Line(
            f"{firms} × {scenarios:,} with all features",
            f"{len(decided)} of {len(times)} decided in {limit} s; median "
            f"{statistics.median(times):.2g} s, "
            f"slowest of those {max(decided, default=math.nan):.2g} s",
            f"{wanted:.0%}" if wanted else "",
            len(decided) >= wanted * len(times) if wanted else None,
        )


def largest(options: Any) -> Iterator[Line]:
    year = mlfg.load("large-50x8760x10")
    seconds, _ = seconds_and_megabytes(year, "welfare", 5)
    yield Line(f"the welfare optimum of {year.name}", f"{seconds:.3g} s")
    with tempfile.TemporaryDirectory() as folder:
        seconds = command_seconds("solve", year.name, "--report", Path(folder) / "report.html")
    yield Line(f"mlfg solve {year.name} --report", f"{seconds:.3g} s")
    seconds, _ = seconds_and_megabytes(mlfg.load("large-20x365x5"), "sweep", 1)
    yield Line("a sweep of 200 settings on large-20x365x5", f"{seconds:.3g} s")
    for size in LARGEST:
        seconds, peak = seconds_and_megabytes(generate(*size, seed=1), "solve", 1)
        work = "solving " + " × ".join(f"{n:,}" for n in size)
        yield Line(work, f"{seconds:.3g} s, {peak:,.0f} MB")


def general(options: Any) -> Iterator[Line]:
    ratios = []
    for seed in range(options.seeds // 2):
        game = generate(8, 365, 4, seed)
        ratios.append(timed_solve(game, "general", 0.3)[0] / timed_solve(game, "search", 0.1)[0])
    detail = f"worst of {len(ratios)} seeds {max(ratios):.3g} ×, median "
    yield within(
        "the general search on 8 × 365, beside the ordered",
        statistics.median(ratios),
        10,
        "×",
        detail,
    )


def players(options: Any) -> Iterator[Line]:
    def timed(work: str, wanted: str, most: float, verdict_of: Callable[[], str]) -> Line:
        began = time.perf_counter()
        verdict = verdict_of()
        line = within(work, time.perf_counter() - began, most, "s", f"{verdict}; ")
        return line._replace(met=line.met and verdict == wanted)

    def judged(game: mlfg.Game, point: list[float]) -> str:
        return str(mlfg.verify(mlfg.as_players(game), point).verdict)

    for firms, scenarios, most in PROVED:
        game, point = _with_an_equilibrium(firms, scenarios)
        work = f"proving a point of {firms} × {scenarios}, as players"
        line = timed(work, "nash", most, partial(judged, game, point))
        yield line if most < 60 else Line(line.work, line.figure)
    game = generate(4, 365, 2, seed=1)
    wrong = list(seeded_start(game, 0, 0)[0].values())
    yield timed("refuting a point of 4 × 365", "not_nash", 30, partial(judged, game, wrong))
    solver = pyo.SolverFactory("mlfg.diagonalization")
    yield timed(
        "a market equilibrium with 10,000 Vars, with building",
        "nash",
        30,
        lambda: solver.solve(storage_market(1000)).verdict,
    )
    for name, tolerance, wanted in (
        ("pang-fukushima", 1e-4, "infeasible"),
        ("no-local-equilibrium", 1e-5, "infeasible"),
        ("duopoly-own", 1e-4, "optimal"),
    ):
        yield timed(f"mlfg.global on {name}", wanted, 60, partial(_cutting_planes, name, tolerance))


def _with_an_equilibrium(firms: int, scenarios: int) -> tuple[mlfg.Game, list[float]]:
    """The first seed's market that has one."""
    games = (generate(firms, scenarios, 2, seed) for seed in itertools.count(1))
    game, found = next((game, found) for game in games if (found := mlfg.solve(game).equilibria))
    return game, list(found[0].capacity.values())


def _cutting_planes(name: str, tolerance: float) -> str:
    game = mlfg.load(name)
    model = mlfg.as_players(game) if isinstance(game, mlfg.Game) else game
    solver = pyo.SolverFactory("mlfg.global", regret_tolerance=tolerance, time_limit=60)
    return str(solver.solve(model).solver.termination_condition)


def pyomo(options: Any) -> Iterator[Line]:
    def model_of(name: str) -> Any:
        model = pyo.ConcreteModel()
        model.market = mlfg.GameBlock(game=mlfg.load(name))
        return model

    for how, source in (("game", mlfg.load), ("block", model_of)):
        seconds = least_seconds(
            lambda source=source: mlfg.maximize_welfare(source("large-20x365x5")), 1
        )  # type: ignore[misc]
        yield within(f"welfare of 20 × 365 × 5 as a {how}, with building", seconds, 10, "s")
    model, solver = model_of("gas-4"), pyo.SolverFactory("mlfg.ipopt")
    model.market.load_point([0.4, 0.4, 0.4, 1])
    pyo.TransformationFactory("mlfg.leader").apply_to(model, firm="f1")
    pyo.TransformationFactory("mpec.simple_nonlinear").apply_to(model, mpec_bound=1e-6)
    for warm in (False, True):
        solver.solve(model, warmstart=warm)
        whole = inside = 0.0
        for k in range(100):
            model.market.capacity["f2"].fix(0.39 + 0.0002 * k)
            began = time.perf_counter()
            inside += solver.solve(model, warmstart=warm).ipopt_seconds
            whole += time.perf_counter() - began
        yield within(
            f"{'warm' if warm else 'cold'} re-solve of a leader, against Ipopt's time",
            whole / inside,
            1.5,
            "×",
            f"{10 * whole:.2g} ms; ",
        )


def process(options: Any) -> Iterator[Line]:
    solve = partial(python, "-m", "pyomo_mlfg", "solve", "gas-7")
    ours, imports = (
        least_seconds(run, 5)
        for run in (solve, partial(python, "-c", "import pyomo.environ, numba"))
    )
    yield within("mlfg solve gas-7, against the imports", ours / imports, 2, "×", f"{ours:.2g} s; ")
    first = min(command_seconds("solve", "gas-7", is_first=True) for _ in range(3))
    yield Line("the very first mlfg solve gas-7", f"{first:.2g} s")


def jobs(options: Any) -> Iterator[Line]:
    run = partial(mlfg.compare, ["gas-4", "gas-5", "gas-7"], ["gauss-seidel", "proximal"], starts=5)
    one, two = (least_seconds(partial(run, jobs=count), 1) for count in (1, 2))
    yield faster("harness with 2 jobs, beside 1", two, one, 1.7)


PARTS: dict[str, Callable[[Any], Iterator[Line]]] = {
    part.__name__: part
    for part in (
        case_study,
        markets,
        scaling,
        hard,
        wide,
        general,
        power,
        largest,
        players,
        pieces,
        sweeps,
        without_pieces,
        beyond_pieces,
        pyomo,
        process,
        jobs,
        enumeration,
        gauss_seidel,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument(
        "--markets", nargs="+", default=["large-20x365x5", "large-100x365x20", "large-50x8760x10"]
    )
    parser.add_argument("--wide-markets", nargs="+", default=["europe"])
    parser.add_argument("--seeds", type=int, default=40, help="of each size of wide market")
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    mlfg.solve("gas-7")
    print("| work | measured | target | met |\n|---|---|---|---|")
    for name in options.only:
        with showing_progress(name), unreported():
            for work, figure, target, met in PARTS[name](options):
                word = "" if met is None else "yes" if met else "NO"
                print(f"| {work} | {figure} | {target} | {word} |", flush=True)


if __name__ == "__main__":
    main()
