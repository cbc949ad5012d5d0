"""Read-only dictionaries for results."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NoReturn, TypeVar

from .numbers import fraction_text

Value = TypeVar("Value")


class FrozenDict(dict[str, Value]):
    """A dict that refuses changes. Unlike a mapping proxy, it can be pickled and dumped as JSON."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("This mapping is read-only. Change a copy: dict(mapping).")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, Value]]]:
        return type(self), (dict(self),)


class Record(FrozenDict[Any]):
    """A few named fields, read as ``record.name`` or as ``record["name"]``."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


def thawed(value: Any) -> Any:
    """A copy in the types of JSON, with fractions as text."""
    if isinstance(value, float | str | int) or value is None:
        return value
    if isinstance(value, Mapping):
        return {key: thawed(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [thawed(item) for item in value]
    return fraction_text(value) if isinstance(value, Fraction) else value.to_dict()
