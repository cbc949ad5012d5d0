"""The units that headers name."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

#: In MWh.
_ENERGIES = {"wh": 1e-6, "kwh": 1e-3, "mwh": 1.0, "gwh": 1e3, "twh": 1e6, "gj": 1 / 3.6}
_ENERGIES |= {"tj": 1e3 / 3.6, "pj": 1e6 / 3.6, "mmbtu": 0.293071, "therm": 0.0293071}
#: In m³.
_VOLUMES = {"m3": 1.0, "m³": 1.0, "nm3": 1.0, "mcm": 1e6, "mscm": 1e6, "bcm": 1e9, "bcf": 2.83168e7}
_VOLUMES |= {"mmcf": 2.83168e4}
_HOURS = {"h": 1, "hour": 1, "d": 24, "day": 24, "tag": 24}
_MONEY = {
    "€": ("€", 1.0),
    "eur": ("€", 1.0),
    "euro": ("€", 1.0),
    "$": ("$", 1.0),
    "usd": ("$", 1.0),
}
_MONEY |= {"£": ("£", 1.0), "gbp": ("£", 1.0), "p": ("£", 0.01), "pence": ("£", 0.01)}
_MONEY |= dict.fromkeys(("ct", "cent", "eurocent"), ("€", 0.01))
_MONEY |= {code: (code, 1.0) for code in ("chf", "dkk", "nok", "sek", "pln", "czk")}


def _any_of(names: Iterable[str]) -> str:
    return "|".join(map(re.escape, sorted(names, key=len, reverse=True)))


#: Other ways to write these.
_SPELLINGS: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"(?<=[a-z]{2})(?=[kMGT]Wh?\b)": " ",
    r"(?i)\b(kilo|mega|giga|tera)watt[\s-]?(hours?|stunden?)\b": lambda found: f"{found[1][0]}Wh",
    r"(?i)\b(kilo|mega|giga|tera)watts?\b": lambda found: f"{found[1][0]}W",
    r"(?<=[kMGT]W)_?(el?|th|p)\b": "",
    r"(?i)(?<=cf)d\b": "/d",
    r"(?i)million btu": "MMBtu",
    r"(?i)\bdollars\b": "$",
}
_PER = r"(?:\s*/\s*|[\s_]per[\s_]|_)"
_UNIT = re.compile(
    rf"(?<![^\W_])(?:(?:(?P<money>{_any_of(_MONEY)}){_PER})?"
    rf"(?P<amount>{_any_of([*_ENERGIES, *_VOLUMES])})"
    rf"(?:{_PER}(?P<time>{_any_of(_HOURS)}))?|(?P<power>[kmgt]w))(?![^\W_])|(?P<other>%|°\s?[CF])",
    re.I,
)


class Unit(NamedTuple):
    """`size` is in the first unit of its `kind`; a rate has that much in each of its `hours`."""

    text: str
    kind: str
    size: float = 1.0
    hours: int | None = None

    def during(self, hours: float) -> float:
        """Its size as an amount, where a scenario stands for so many hours."""
        return self.size if self.hours is None else self.size * hours / self.hours


def unit_in(text: str) -> Unit | None:
    """The last unit that a header names."""
    text = text[:300]
    for form, usual in _SPELLINGS.items():
        text = re.sub(form, usual, text)
    found = next(reversed(list(_UNIT.finditer(text))), None)
    if found is None:  # it may still be a rate of something else
        rate = re.search(rf"\w+(?:\s*/\s*|\sper\s)({_any_of(_HOURS)})\b", text, re.I)
        return Unit(rate[0], rate[0].lower(), 1.0, _HOURS[rate[1].lower()]) if rate else None
    if found["other"]:
        return Unit(found[0], found[0])
    if found["power"]:
        return Unit(found[0], "energy", _ENERGIES[found[0].lower() + "h"], 1)
    amount = found["amount"].lower()
    kind, size = (
        ("energy", _ENERGIES[amount]) if amount in _ENERGIES else ("volume", _VOLUMES[amount])
    )
    if found["money"]:
        currency, worth = _MONEY[found["money"].lower()]
        return Unit(found[0], f"{currency} for {kind}", worth / size)
    return Unit(found[0], kind, size, _HOURS[found["time"].lower()] if found["time"] else None)
