"""All tables of one calibration, read and put on one calendar."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..common.errors import InputError, shown
from ..common.files import about
from ..common.progress import report
from ..game.data import Game
from ..tables.table import Hints, Source, Table
from . import columns
from .choices import Choices, chosen_table, timeline_of
from .periods import Calendar
from .placing import align_weeks, day_start
from .profiles import Profile, base_profiles, profile_selection
from .series import Selection, Series, title_of, unit_of
from .units import Unit
from .zones import common_zone


class Wanted(NamedTuple):
    """What is asked of the table of quantities, or of that of prices."""

    source: Source
    names: list[str]
    scale: float
    choices: Choices
    unit: Unit | None = None


@dataclass(frozen=True)
class Data:
    quantities: Series
    prices: Series
    #: From files, and from the base game.
    profiles: dict[Profile, Series]
    inherited: dict[Profile, Series]
    calendar: Calendar
    account: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class Reader:
    hints: Hints
    shared: Choices

    def read(
        self,
        quantity: Wanted,
        price: Wanted,
        files: Mapping[Profile, Source],
        profile_columns: Sequence[str],
        base: Game,
    ) -> Data:
        first, second = (self._table(wanted.source, wanted.choices) for wanted in (quantity, price))
        tables = {profile: self._table(source, None) for profile, source in files.items()}
        self.shared.refuse_unused()
        for name in profile_columns:
            if all(table.find(name) is None for table in tables.values()):
                raise InputError(
                    f"--profile-column names {shown(name)}, which no profile's table has."
                )
        amounts, quotes = self._quantities_and_prices(quantity, first, price, second)
        given = {}
        for profile, table in tables.items():
            with about(title := title_of(files[profile])):
                timeline = timeline_of(table, self.shared, None)
                given[profile] = profile_selection(title, timeline, profile, profile_columns, base)
        own = base_profiles(base, files)

        selections = [amounts, quotes, *given.values(), *own.values()]
        for selection in selections:
            selection.thin_out()
        named = self.shared.zone
        timelines = [selection.timeline for selection in selections]
        zone, remarks = common_zone(timelines, named)
        is_fine = any(timeline.is_fine for timeline in timelines)
        calendar = Calendar(zone, day_start(timelines, named) * is_fine, is_fine)
        if calendar.day_start:
            remarks.append(f"Days begin at {str(calendar.day_start)[:-3]}, as those of a table do")
        account, warnings = list[str](), align_weeks(timelines)

        def series(selection: Selection, role: str, what: str | None = None) -> Series:
            found = selection.series(calendar, named is not None, what)
            account.extend([f"{role} from {selection.title}", *(f"  {x}" for x in found.account)])
            warnings.extend(f"{selection.title}: {warning}" for warning in found.warnings)
            return found

        quantities, prices = (
            series(amounts, "Quantity", "quantity"),
            series(quotes, "Price", "price"),
        )
        profiles = {
            profile: series(s, f"The {profile}", profile.field) for profile, s in given.items()
        }
        inherited = {profile: s.series(calendar, True, None) for profile, s in own.items()}
        return Data(quantities, prices, profiles, inherited, calendar, account + remarks, warnings)

    def _table(self, source: Source, own: Choices | None) -> Table:
        report(f"Reading {title_of(source)}")
        with about(title_of(source)):
            return chosen_table(source, self.hints, self.shared, own)

    def _quantities_and_prices(
        self, quantity: Wanted, first: Table, price: Wanted, second: Table
    ) -> tuple[Selection, Selection]:
        """If both are in one table, neither takes a column of the other."""
        with about(title := title_of(quantity.source)):
            timeline = timeline_of(first, self.shared, quantity.choices)
            amounts = Selection(
                title, timeline, [*map(first.require, quantity.names)], quantity.scale
            )
            if len(set(amounts.columns)) < len(amounts.columns):
                raise InputError(
                    "a quantity column is named twice, and would count twice. Name it once."
                )
        with about(title := title_of(price.source)):
            timeline = timeline_of(second, self.shared, price.choices)
            is_same = first.names == second.names and first.cells.equals(second.cells)
            free = columns.value_columns(
                second, [*timeline.columns, *(amounts.columns if is_same else ())]
            )
            chosen = [*map(second.require, price.names)] or [
                columns.only_column(second, free, "price", "--price-column (price_column=)")
            ]
        with about(amounts.title):
            taken = chosen if is_same else []
            added = amounts.columns or columns.value_columns(
                first, [*amounts.timeline.columns, *taken]
            )
            units = {column: unit_of(amounts.timeline, column) for column in added}
            columns.refuse_unlike(
                first, {c: u for c, u in units.items() if u or not amounts.columns}
            )
            if not amounts.columns:
                columns.refuse_doubtful_sum(first, added)
                amounts = replace(amounts, warnings=columns.doubtful_parts(first, added))
        quotes = Selection(title, timeline, chosen, price.scale, added if is_same else ())
        return replace(amounts, columns=added, taken=taken, unit=quantity.unit), quotes
