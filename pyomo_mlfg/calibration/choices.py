"""The options that say where the data are and what their times mean: for all tables, or for one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any

from ..common.errors import InputError, listed, shown, suggestion
from ..common.names import label
from ..tables.headers import key
from ..tables.table import Hints, Source, Table, read_table
from .any_zone import named_zone
from .timeline import Timeline, Told


def names_in(given: Any) -> list[str]:
    """One name or several."""
    several = given if isinstance(given, list | tuple) else [] if given is None else [given]
    return [str(name) for name in several]


def pairs_in(given: Any, option: str, form: str) -> dict[str, Any]:
    """A mapping, or texts such as ``Country=Austria``."""
    if isinstance(given, Mapping):
        return {str(name): value for name, value in given.items()}
    pairs: dict[str, Any] = {}
    for text in names_in(given):
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value) or name in pairs:
            raise InputError(f"{option} is {shown(text)}, but must be {form}, once for each name.")
        pairs[name] = value
    return pairs


@dataclass
class Choices:
    """`prefix` is that of the options: empty, or such as ``price-``."""

    prefix: str
    sheets: list[str]
    date_columns: list[str]
    where: dict[str, str]
    period_columns: list[str]
    stamps: str | None
    zone: tzinfo | None
    #: The sheets and the columns of all tables that these options were tried on.
    seen_sheets: list[str] = field(default_factory=list)
    seen_columns: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        prefix: str,
        sheet: Any,
        date_column: Any,
        where: Any,
        period_column: Any,
        stamps: Any,
        timezone: Any,
    ) -> "Choices":
        def option(name: str) -> str:
            return f"--{prefix}{name} ({prefix.replace('-', '_')}{name}=)"

        if stamps not in (None, "start", "end"):
            raise InputError(f"{option('stamps')} is {shown(stamps)}, but must be start or end.")
        zone = None if timezone is None else named_zone(timezone, option("timezone"))
        pairs = pairs_in(where, f"--{prefix}where", "COLUMN=VALUE")
        try:
            texts = {name: label(value) for name, value in pairs.items()}
        except ValueError as error:
            raise InputError(f"Each value of --{prefix}where {error}.") from None
        return cls(
            prefix,
            names_in(sheet),
            names_in(date_column),
            texts,
            names_in(period_column),
            stamps,
            zone,
        )

    def see(self, table: Table) -> None:
        self.seen_sheets += [] if table.sheet is None else [table.sheet]
        self.seen_columns += filter(None, table.names.values())

    def refuse_unused(self) -> None:
        whom = f"the {self.prefix[:-1]} table does not have" if self.prefix else "no table has"
        for option, names, known in (
            ("sheet", self.sheets, self.seen_sheets),
            ("date-column", self.date_columns, self.seen_columns),
            ("period-column", self.period_columns, self.seen_columns),
            ("where", list(self.where), self.seen_columns),
        ):
            for name in (name for name in names if key(name) not in map(key, known)):
                hint = suggestion(name, dict.fromkeys(known)) if known else "Leave the option out."
                raise InputError(
                    f"--{self.prefix}{option} names {shown(name)}, which {whom}. {hint}"
                )


def chosen_table(source: Source, hints: Hints, shared: Choices, own: Choices | None) -> Table:
    table = read_table(source, None, hints, own.sheets if own and own.sheets else shared.sheets)
    for choices in filter(None, (shared, own)):
        choices.see(table)
    if own is not None:
        own.refuse_unused()
    return table


def timeline_of(table: Table, shared: Choices, own: Choices | None) -> Timeline:
    """A table's own options go before those for all."""
    first = own or shared
    told = Told(
        _column_among(table, first.date_columns or shared.date_columns, "date"),
        _column_among(table, first.period_columns or shared.period_columns, "period"),
        first.stamps or shared.stamps,
        own.zone if own else None,
        is_own=bool(own and own.stamps),
    )
    found = {
        table.find(name): value
        for name, value in (shared.where | (own.where if own else {})).items()
    }
    where = [(column, value) for column, value in found.items() if column is not None]
    return Timeline(table, told, where)


def _column_among(table: Table, names: list[str], kind: str) -> int | None:
    columns = {column for column in map(table.find, names) if column is not None}
    if len(columns) > 1:
        raise InputError(f"of the {kind} columns {listed(names)}, it has several. Name one.")
    return min(columns, default=None)
