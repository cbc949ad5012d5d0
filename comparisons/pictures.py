"""Draw the pictures of the docs, from the synthetic year and the library.

python -m comparisons.pictures [FOLDER]
"""

import sys
from functools import partial
from pathlib import Path

import pyomo_mlfg as mlfg
from examples.gas_year.__main__ import main as gas_year
from pyomo_mlfg.common.files import write_files
from pyomo_mlfg.report.style import drawn, rendered
from pyomo_mlfg.report.sweep_plot import sweep_figure

from .library import DATA


def main(folder: Path) -> None:
    files = (DATA / "year" / name for name in ("demand.csv", "prices.csv", "suppliers.json"))
    year = mlfg.calibrate(*files, quantity_scale=1e-6, name="year")
    result, optimum, plots = mlfg.solve(year), mlfg.maximize_welfare(year), mlfg.plots
    point = (result.equilibria or [result.nearest])[0]
    duopoly = mlfg.load("local-only")
    drawings = {
        "dispatch": partial(plots.dispatch, year, point),
        "price-duration": partial(plots.price_duration, year, point, optimum),
        "bookings": partial(plots.bookings, year, point),
        "welfare": partial(plots.welfare, year, optimum),
        "profit": partial(plots.profit, duopoly, mlfg.solve(duopoly).local_equilibria[0]),
        "best-responses": partial(plots.best_responses, duopoly, mlfg.solve(duopoly)),
    }
    figures = {name: drawn(draw) for name, draw in drawings.items()}
    figures["sweep"] = sweep_figure(
        mlfg.sweep(year, {"nodes.East.technical_capacity": "0.3:1.2:19"}), year
    )
    write_files({folder / f"{name}.png": rendered(figure) for name, figure in figures.items()})
    gas_year(picture=str(folder / "gas-year.png"))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else DATA.parent / "docs/pictures")
