"""One line of the benchmark's table."""

from typing import NamedTuple


class Line(NamedTuple):
    work: str
    figure: str
    target: str = ""
    met: bool | None = None


def faster(work: str, ours: float, theirs: float, factor: float, note: str = "") -> Line:
    return Line(
        work,
        f"{ours:.3g} s against {theirs:.3g} s{note}: {theirs / ours:,.1f} ×",
        f"{factor:,} × faster",
        theirs / ours >= factor,
    )


def within(work: str, value: float, most: float, unit: str, detail: str = "") -> Line:
    return Line(work, f"{detail}{value:.3g} {unit}", f"at most {most:g} {unit}", value <= most)
