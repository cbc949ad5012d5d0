"""A firm's availability or cost shift over time: from a file, or from the base game."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ..common.errors import InputError, shown, suggestion
from ..game.data import Game
from ..game.schema import PROFILES, ByScenario, in_scenario
from ..tables.stamps import stamp_readings
from ..tables.table import Hints, Source, read_table
from . import columns
from .choices import pairs_in
from .series import Selection, unit_of
from .timeline import Timeline, Told


class Profile(NamedTuple):
    field: str
    firm: str

    def __str__(self) -> str:
        return f"{self.field} of {shown(self.firm)}"

    @property
    def option(self) -> str:
        return "--" + self.field.replace("_", "-")


def profile_files(base: Game, given: Mapping[str, Any]) -> dict[Profile, Source]:
    """`given` has, by field, a mapping from firms to tables or texts such as ``LNG=costs.csv``."""
    firms, files = [firm.name for firm in base.firms], {}
    for field, pairs in given.items():
        option = Profile(field, "").option
        for firm, source in pairs_in(pairs, option, "FIRM=FILE").items():
            if firm not in firms:
                raise InputError(
                    f"{option} names {shown(firm)}, no firm of the base game. "
                    f"{suggestion(firm, firms)}"
                )
            files[Profile(field, firm)] = source
    return files


def profile_selection(
    title: str, timeline: Timeline, profile: Profile, names: Sequence[str], base: Game
) -> Selection:
    """The column that has the firm's name, or is named, or is the only one."""
    table = timeline.table
    own, in_per_cent = table.find(profile.firm), set()
    for column, cells in table.cells.items() if profile.field == "availability" else ():
        if column not in timeline.columns and any(str(cell).endswith("%") for cell in cells):
            table.cells[column] = cells.map(lambda cell: str(cell).removesuffix("%").strip())
            in_per_cent.add(column)
    named = [column for column in map(table.find, names) if column is not None]
    found = [own] if own is not None else named or columns.value_columns(table, timeline.columns)
    column = columns.only_column(table, found, profile.field, "--profile-column (profile_columns=)")
    if own is None and not named and any(table.find(firm.name) == column for firm in base.firms):
        raise InputError(
            f"its only column is that of {shown(table.names[column])}, another firm. "
            "If that is meant, name it with --profile-column (profile_columns=)."
        )
    unit, scale = unit_of(timeline, column), 1.0
    if profile.field == "availability":
        # A spreadsheet shows 40 % under such a header, and stores 0.4.
        values = table.numbers(column)[0]
        says_so = unit and unit.kind == "%" and max(values.values(), default=0) > 1
        scale = 0.01 if says_so or column in in_per_cent else 1.0
        for row, value in values.items():
            if not 0 <= value * scale <= 1:
                raise InputError(
                    f"{table.place(column, row)}, but an availability must be from 0 to 1. If the "
                    "values are per cent, put % in the header."
                )
    return Selection(title, timeline, [column], scale)


def base_profiles(base: Game, replaced: Collection[Profile]) -> dict[Profile, Selection]:
    """Those of the base game's firms, as series over the times that its scenarios are named for."""
    found, names = {}, [scenario.name for scenario in base.scenarios]
    for firm in base.firms:
        for profile in (Profile(field, firm.name) for field in PROFILES):
            if profile in replaced or not isinstance(getattr(firm, profile.field), ByScenario):
                continue
            for name in (name for name in names if not stamp_readings(name)):
                raise cannot_keep(profile, f"its scenario {shown(name)} is no date")
            values = [float(in_scenario(firm, profile.field, name)) for name in names]
            table = read_table(pd.DataFrame({"scenario": names, "value": values}), None, Hints())
            found[profile] = Selection(base.name, Timeline(table, Told(0, stamps="start"), ()), [1])
    return found


def cannot_keep(profile: Profile, cause: str) -> InputError:
    return InputError(
        f"The base game has the {profile} by scenario, which cannot be carried over: {cause}. "
        f"Give the series with {profile.option} {shown(profile.firm + '=FILE')}, or remove it "
        "from the base game."
    )
