"""What a user's number means, and the three arithmetics that the formulas run in."""

import math
import numbers
import re
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from decimal import Context, Decimal, InvalidOperation, localcontext
from fractions import Fraction
from functools import cache
from typing import Any, cast

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from .errors import InputError, shown

#: A float, a Decimal or a fraction; a formula gets all its arguments in one of them.
Number = Any
Array = NDArray[Any]
#: The rows of an array of bounds.
LO, HI = 0, 1

#: Profits multiply four inputs, which must not overflow a double.
MAGNITUDE = 60
_RANGE = f"must be 0 or between 1e-{MAGNITUDE} and 1e{MAGNITUDE} in size; choose other units"
_RATIO = re.compile(r"[+-]?\d{1,400}/0*[1-9]\d{0,400}")


def exact(value: object) -> Fraction:
    """Read a number exactly: a float means its shortest decimal, and text may be ``"1/3"``.

    Raises ValueError with the end of a sentence that begins with the field's name.
    """
    if isinstance(value, bool | np.bool_):
        raise ValueError("must be a number")
    if isinstance(value, float | np.floating):
        value = Decimal(str(value))
    elif isinstance(value, str):
        value = _from_text(value.strip())
    if isinstance(value, Decimal):
        if not value.is_finite():
            raise ValueError("must be a finite number")
        if value and abs(value.adjusted()) > MAGNITUDE:  # before 1e999999999 is multiplied out
            raise ValueError(_RANGE)
        return Fraction(value) if value else Fraction(0)
    if not isinstance(value, numbers.Rational):
        raise ValueError("must be a number")
    top, bottom = int(value.numerator), int(value.denominator)
    if top and abs(math.log10(abs(top)) - math.log10(bottom)) > MAGNITUDE + 1:
        raise ValueError(_RANGE)
    return Fraction(top, bottom)


def as_printed(value: float) -> Fraction:
    """The shortest decimal of a float, of any size."""
    return Fraction(str(value))


def _from_text(text: str) -> Fraction | Decimal:
    if _RATIO.fullmatch(text):
        return Fraction(text)
    try:
        if len(text) > 400 or "_" in text:
            raise InvalidOperation
        return Decimal(text)
    except InvalidOperation:
        raise ValueError("must be a number, such as 14.5") from None


def plain(value: Fraction) -> int | float | str:
    """The JSON value that `exact` reads back as the same number."""
    if value.denominator == 1 and abs(value) < 2**53:
        return value.numerator
    rounded = float(value)
    return rounded if Fraction(Decimal(repr(rounded))) == value else str(value)


def checked_option(name: str, value: Any, *, least: float, whole: bool = False) -> Any:
    """Return a numeric option, or refuse it by name."""
    kind = numbers.Integral if whole else numbers.Real
    if isinstance(value, bool) or not isinstance(value, kind) or not float(value) >= least:
        wanted = "a whole number" if whole else "a number"
        raise InputError(f"{name} is {shown(value)}, but must be {wanted} of at least {least:g}.")
    return int(cast(Any, value)) if whole else float(value)


def as_fraction(value: Number) -> Fraction:
    """A number of the rational arithmetic as Python's own type."""
    return Fraction(int(value.numerator), int(value.denominator))


def fraction_text(value: Fraction) -> str:
    """As ``str``, which refuses numbers of more than 4,300 digits."""
    return str(mpq(value))


def fraction_of(text: str) -> Fraction:
    """The inverse of `fraction_text`."""
    return as_fraction(mpq(text))


def _to_rational(value: Number) -> Number:
    return mpq(value.item() if isinstance(value, np.generic) else value)


def _to_decimal(value: Number) -> Decimal:
    if isinstance(value, Fraction | mpq):
        return Decimal(int(value.numerator)) / int(value.denominator)
    return Decimal(value)


class Unresolved(Exception):
    """A question was neither answered nor ruled out. The message says why."""


@dataclass(frozen=True, eq=False)
class Arithmetic:
    """A number type, and the relative differences that it can and cannot tell from zero."""

    of: Callable[[Number], Number]
    dtype: type
    #: Up to this, two numbers are equal.
    tie: Number
    #: From `tie` up to this, they are neither equal nor different. So if one formula takes a
    #: difference for zero, no other formula that magnifies it can take it for a real one.
    doubt: Number = 0
    #: Equations are solved to this, so that what is left of them stays below `tie`.
    precision: Number = 0
    digits: int = 30

    def context(self) -> AbstractContextManager[Context]:
        """Where Decimals have this arithmetic's digits, whatever the caller's context is."""
        return localcontext(Context(prec=self.digits))

    def array(self, values: Iterable[Number]) -> Array:
        if isinstance(values, np.ndarray) and self.dtype is not object:
            return values.astype(self.dtype)
        return np.array([self.of(value) for value in values], dtype=self.dtype)

    def sign(self, value: Number, scale: Number) -> int:
        """-1, 0 or 1, for a difference of terms as large as `scale`. It may raise Unresolved."""
        if abs(value) <= self.tie * scale:
            return 0
        if abs(value) <= self.doubt * scale:
            raise Unresolved(f"{self.digits} digits did not tell whether two terms are equal")
        return 1 if value > 0 else -1


#: GMP's fractions. Those of a wide game can have thousands of digits, where Python's are too slow.
RATIONAL = Arithmetic(_to_rational, object, 0)
#: Floats guide and discard, and decide no verdict. Their tie allows for sums over many scenarios.
FLOAT = Arithmetic(float, np.float64, 1e-12)


@cache
def long_decimals(resolved: int, lost: int) -> Arithmetic:
    """Decimals that tell apart all terms that differ in their first `resolved` digits.

    One formula may cost `lost` digits, and that many lie between each threshold and the next.
    """
    doubt, tie, precision = (Decimal(f"1e-{resolved + k * lost}") for k in range(3))
    return Arithmetic(_to_decimal, object, tie, doubt, precision, resolved + 3 * lost)
