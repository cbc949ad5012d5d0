"""What all pictures share: colours, labels and their way into a file."""

import base64
import io
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from ..common.errors import InputError
from ..game.data import Game
from .text import with_unit

#: The palette of Okabe and Ito, which people with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#F0E442", "#777777")
BLUE, ORANGE, GREEN, RED, *_, GREY = COLOURS
#: For lines on white, without the pale yellow.
LINE_COLOURS = (*COLOURS[:6], "#000000", GREY)
#: The mark of a best deviation.
DEVIATION: dict[str, Any] = {
    "marker": "D",
    "linestyle": "",
    "color": RED,
    "markerfacecolor": "none",
    "markersize": 9,
}
SIZE = (7.0, 4.0)
#: A result's page has narrow pictures, whose letters can still be read on a phone.
_NARROW, _FOR_A_PAGE, _LETTERS_IN_A_LINE = (5.0, 4.2), "narrow", 76


class _Ticks(ScalarFormatter):
    """With thousands marks, where ticks are whole numbers."""

    def format_ticks(self, values: list[float]) -> list[str]:
        if not all(float(x).is_integer() and abs(x) < 1e9 for x in values):
            return super().format_ticks(values)
        self.set_locs([])  # so that no power of ten is shown
        return [self.fix_minus(f"{x + 0.0:,.0f}") for x in values]


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=SIZE, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax is a {type(ax).__name__}, but must be one Axes of matplotlib.")
    ax.spines[["top", "right"]].set_visible(False)
    for axis in (ax.xaxis, ax.yaxis):
        if type(axis.get_major_formatter()) is ScalarFormatter:
            axis.set_major_formatter(_Ticks())
            axis.isDefault_majfmt = True  # dates and names still bring their own
    return ax


def close_up(ax: Axes, at_top: bool = False) -> Axes:
    """Small axes inside others, for a gain that is too small to see at full scale."""
    close = ax.inset_axes((0.42, 0.54 if at_top else 0.12, 0.42, 0.36), title="gain, close up")
    close.axhline(0, color=GREY, linewidth=0.5)
    close.tick_params(labelsize="x-small")
    close.locator_params(nbins=3)
    close.ticklabel_format(axis="x", useOffset=False)
    for text in (close.title, close.xaxis.get_offset_text(), close.yaxis.get_offset_text()):
        text.set_fontsize("x-small")
    return close


def plain(text: str, most: int = 200) -> str:
    """A user's text, which matplotlib must not take for a formula."""
    text = " ".join(text.split())
    return (text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")


def axis_title(title: str, game: Game | None, kind: str) -> str:
    return plain(title if game is None else with_unit(title, game, kind))


def legend(ax: Axes, entries: Mapping[str, Any]) -> None:
    """A legend where it hides nothing: beside the axes, or on a page below them."""
    labels, handles = list(entries), list(entries.values())
    # The joiner keeps older matplotlib from dropping a name that starts with an underscore.
    names = [plain(label, 40).replace("_", "\u2060_", label.startswith("_")) for label in labels]
    if ax.figure.get_label() == _FOR_A_PAGE:
        columns = max(_LETTERS_IN_A_LINE // (max(map(len, names), default=0) + 8), 1)
        ax.figure.legend(
            handles,
            names,
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            fontsize="small",
        )
    else:
        ax.legend(
            handles,
            names,
            frameon=False,
            fontsize="small",
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
        )


def rendered(figure: Figure, kind: str = "png") -> bytes:
    out = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(out, format=kind, dpi=120)
    return out.getvalue()


def drawn(draw: Callable[..., object], size: tuple[float, float] = SIZE) -> Figure:
    figure = Figure(figsize=size, layout="constrained")
    figure.set_label(_FOR_A_PAGE if size == _NARROW else "")
    draw(ax=figure.subplots())
    return figure


def embedded(draw: Callable[..., object], size: tuple[float, float] = _NARROW) -> str:
    """A picture as a data address, for a page that needs no other file."""
    return "data:image/png;base64," + base64.b64encode(rendered(drawn(draw, size))).decode()
