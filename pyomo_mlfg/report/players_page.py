"""The page of ``--report`` for a model of players."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

from ..common.progress import report, unreported
from ..game.data import counted
from ..players.curves import Curves
from ..players.verdict import Verdict
from .pages import page_text
from .players_plots import draw_deviation, draw_profit
from .players_text import LEADERS_HEADER, coverage, deviation_text, leaders_rows
from .style import embedded

_MOST_PICTURES, _MOST_VALUES = 24, 300


def _drawings(curves: Curves, point: Verdict) -> Iterator[tuple[str, Callable[..., object]]]:
    """Each with its title. The leader who deviates comes first."""
    gainer = point.deviation and point.deviation.firm
    for name in sorted(curves.leaders, key=lambda name: name != gainer):
        leader, own = curves.chosen(name)
        if name == gainer and len(own) > 1:
            yield (
                f"The objective of {name} along its deviation",
                partial(draw_deviation, curves, point),
            )
        for j in own:
            title = f"The objective of {name} along {curves.names[j]}"
            yield title, partial(draw_profit, curves, point, leader, [j])


def _pictures(curves: Curves, point: Verdict) -> tuple[list[tuple[str, str]], int]:
    """And the number of those that are left out."""
    if None in point.objective.values():
        return [], 0
    drawings, pictures = list(_drawings(curves, point)), list[tuple[str, str]]()
    for title, draw in islice(drawings, _MOST_PICTURES):
        report("Drawing", len(pictures) / min(len(drawings), _MOST_PICTURES))
        with unreported():
            pictures.append((title, embedded(draw)))
    return pictures, len(drawings) - len(pictures)


def _size_in_words(curves: Curves) -> str:
    players, layout = curves.numeric.players, curves.numeric.layout
    return (
        f"It has {counted(len(players.leaders), 'leader')} with "
        f"{counted(len(players.decisions), 'variable')}, "
        f"and {counted(len(players.followers), 'follower')}. The followers' conditions have "
        f"{counted(layout.counts.first, 'complementary pair')}."
    )


def players_page(model: Any, headline: str, notes: Sequence[str], point: Verdict | None) -> str:
    curves = Curves(model, "The report")
    pictures, left_out = _pictures(curves, point) if point else ([], 0)
    values = [] if point is None else list((point.capacity or point.followers).items())
    return page_text(
        "players.html",
        title=model.local_name,
        headline=headline,
        point=point,
        header=LEADERS_HEADER,
        leaders=leaders_rows(point) if point else [],
        values=values[:_MOST_VALUES],
        more_values=max(len(values) - _MOST_VALUES, 0),
        deviation=deviation_text(point) if point else "",
        coverage=coverage(point) if point else [],
        notes=notes,
        drawn=pictures,
        left_out=left_out,
        size=_size_in_words(curves),
    )
