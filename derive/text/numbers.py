"""Numbers as the user meant them: 2.05 is 41/20, whether typed or a Python float."""

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq, fmpz
from sympy import Expr, Integer, Rational, floor, oo

from fadeform.derive.core import limits
from fadeform.derive.core.errors import InputError
from fadeform.derive.core.expressions import exact_floats
from fadeform.derive.text import expr_text, read_formula

# A number as a caller may give it. mpmath's and NumPy's numbers are taken too.
Real: TypeAlias = int | float | Fraction | Decimal | str | Expr
Reals: TypeAlias = Real | Iterable[Real]
_DECIMAL = re.compile(r"[+-]?(\d{1,1100}\.?\d{0,1100}|\.\d{1,1100})([eE][+-]?\d{1,3})?", re.ASCII)
_INFINITIES = {"inf": oo, "+inf": oo, "infinity": oo, "∞": oo, "-inf": -oo}


def exact(value: Real, what: str, *, infinite: bool = False) -> Expr:
    """`value` as an exact real SymPy number. Text may be a formula such as `sqrt(2)`."""
    number = _converted(value, what)
    if isinstance(number, Rational):  # asking SymPy about a new number takes a while
        return number
    if number is None or number.free_symbols or not number.is_extended_real:
        raise InputError(f"{what} must be a real number; got {str(value)[:60]!r}")
    if number.is_infinite and not infinite:
        raise InputError(f"{what} must be finite")
    return number


def _converted(value: Any, what: str) -> Expr | None:
    if isinstance(value, bool):
        return None
    if isinstance(value, Expr):
        return exact_floats(value)
    if isinstance(value, numbers.Rational | fmpz | fmpq):
        return Rational(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_") and abs(value._mpf_[2]) < 10**5 and value._mpf_[1]:
        sign, mantissa, exponent, _ = value._mpf_
        return (-1) ** sign * Integer(int(mantissa)) * Integer(2) ** int(exponent)
    if isinstance(value, numbers.Real | Decimal):
        if math.isnan(value):
            return None
        value = str(value)
    if not isinstance(value, str):
        return None
    text = value.strip().replace("−", "-")
    if text.lower() in _INFINITIES:
        return _INFINITIES[text.lower()]
    if _DECIMAL.fullmatch(text):
        return Rational(*Decimal(text).as_integer_ratio())
    if re.fullmatch(r"[+-]?\d+,\d+", text):
        raise InputError(f"{what}: write {text!r} with a decimal point, and no comma")
    try:
        return read_formula(text)
    except InputError as error:
        raise InputError(f"{what} must be a real number: {error}") from None


def number_text(number: Expr) -> str:
    """`number` as a decimal where that is exact, and else as a formula."""
    if number.is_infinite:
        return "inf" if number.is_extended_positive else "-inf"
    if not number.is_Rational or 10 ** number.q.bit_length() % number.q:
        return expr_text(number)
    places = number.q.bit_length()
    digits = str(abs(number.p) * 10**places // number.q)
    kept = digits.rstrip("0") or "0"
    exponent = len(digits) - len(kept) - places if number else 0
    decimal = Decimal((int(number.p < 0), tuple(map(int, kept)), exponent))
    return format(decimal, "f" if -7 < decimal.adjusted() < 16 else "e")


def read_values(text: str, what: str, *, infinite: bool = False) -> list[Expr]:
    """The numbers in `text`: values and ranges start:step:stop, with the stop, between commas."""
    values: list[Expr] = []
    for item in re.split(r",(?![^()]*\))", text):
        parts = item.split(":")
        if not all(part.strip() for part in parts) or len(parts) not in (1, 3):
            raise InputError(
                f"{what} takes values such as 2, or 1,2,4, or start:step:stop; got {text[:60]!r}"
            )
        if len(parts) == 1:
            values.append(exact(item, what, infinite=infinite))
            continue
        start, step, stop = (exact(part, f"a range of {what}") for part in parts)
        if step == 0 or (stop - start) / step < 0:
            raise InputError(f"{what}: {item.strip()!r} never reaches its end (start:step:stop)")
        if abs(step) > abs(stop - start) > 0:
            raise InputError(
                f"{what}: the step of {item.strip()!r} overshoots its end; write start:step:stop"
            )
        count = int(floor((stop - start) / step)) + 1
        if count + len(values) > limits.POINTS:
            raise InputError(f"{what} has more than {limits.POINTS:,} values")
        values += [start + n * step for n in range(count)]
    return values


def read_snrs(text: str) -> list[Expr]:
    """The SNRs in a text such as `10`, `10 dB`, `inf`, `0,10,20` or `-10:1:30`."""
    text = text.strip()
    return read_values(text[:-2] if text.lower().endswith("db") else text, "the SNR", infinite=True)
