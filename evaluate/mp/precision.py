"""Raising the working precision until a formula's value is stable."""

import math
import numbers
import re
import threading
import time
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction

import mpmath

from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.limits import DIGITS, within
from fadeform.evaluate.mp.arithmetic import LIBRARY_FAILURES, fraction, new_context
from fadeform.evaluate.mp.types import Context, Float

Formula = Callable[..., Float]
THREAD_STATE = threading.local()
SECONDS_ALLOWED = 120  # of processor time, up to 50 digits; then it grows as their square


def exact_argument(mp: Context, value: object) -> Fraction:
    """The number that the caller meant: the float 2.05 and the text "2.05" are 41/20."""
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_"):
        if mp.isfinite(number := mp.make_mpf(value._mpf_)):
            return fraction(mp, number)
    elif isinstance(value, numbers.Real | Decimal | str):
        text = str(value).strip()
        if re.fullmatch(r"[+-]?(\d+/0*[1-9]\d*|(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?)", text):
            return Fraction(text)
    raise InputError(f"an argument must be a finite real number; got {str(value)[:60]!r}")


def arguments_at(mp: Context, values: Sequence[object]) -> list[Fraction]:
    """`values` as Fractions. An irrational one comes as a function of the precision in bits."""
    return [
        value(mp.prec) if callable(value) and not hasattr(value, "_mpf_") else
        exact_argument(mp, value)
        for value in values
    ]  # fmt: skip


def displaced(point: list[Fraction], whole: Sequence[int], bits: int, turn: int) -> list[Fraction]:
    """A point nearby, in another direction at each turn, so that only a true limit is stable."""
    step = Fraction(1, 2**bits)
    return [
        x if i in whole else x + step * (i + 2) ** (turn + 1) * (x * (-1) ** turn or 1)
        for i, x in enumerate(point)
    ]


def shared_bits(mp: Context, first: Float, second: Float) -> int:
    """The number of leading bits in which two values agree."""
    if first == second:
        return mp.prec
    return max(0, mp.mag(second) - mp.mag(first - second) - 1) if second else 0


def bits_without_vanished_sums(mp: Context, compute: Callable[[], Float], value: Float) -> int:
    """The bits of `value` that stay when each sum that cancelled to nothing counts as nothing."""
    mp.vanish = True
    try:
        return shared_bits(mp, compute(), value)
    except (ArithmeticError, *LIBRARY_FAILURES):
        return 0
    finally:
        mp.vanish = False


def converge(
    mp: Context, formula: Formula, values: Sequence[object], bits: int, whole: Sequence[int]
) -> Float:
    """The value on which two precisions agree to `bits` bits."""
    previous, agreed, turn, singular = None, 0, 0, False
    mp.prec = bits + 20

    def compute() -> Float:
        point = arguments_at(mp, values)
        if singular:
            point = displaced(point, whole, bits + (16 << turn), turn)
        value = formula(mp, *point)
        if not mp.isfinite(value):
            raise ZeroDivisionError
        return value

    while True:
        mp.lost, mp.vanished = 0, False
        try:
            value = compute()
        except InputError:
            raise
        except ZeroDivisionError:
            if singular:
                raise AccuracyError("the formula is undefined at these values") from None
            # Poles of separate terms may cancel: approach the point instead.
            previous, singular, turn, mp.prec = None, True, 0, 3 * mp.prec
            continue
        except (ArithmeticError, *LIBRARY_FAILURES) as error:
            reason = " ".join(str(error).split())[:200] or "a library function did not converge"
            break
        if previous is not None:
            agreed = shared_bits(mp, previous, value)
            if agreed >= bits and mp.vanished:
                agreed = bits_without_vanished_sums(mp, compute, value)
            if agreed >= bits:
                return value
        if singular and turn > 4:
            raise AccuracyError("the formula is undefined at these values, and has no limit there")
        if mp.prec > 8 * bits + 16000 or time.thread_time() > mp.deadline:
            reason = f"at {mp.dps} working digits it stands at {mp.nstr(value, 5)}"
            reason += ", and a sum in it cannot be told from zero" if mp.vanished else ""
            break
        if singular or mp.vanished or (previous is not None and agreed < 8):
            mp.prec *= 2
        else:
            mp.prec += 16 + (bits - agreed if previous is not None else 0)
        previous, turn = value, turn + 1
    raise AccuracyError(
        f"the value reached {int(agreed * math.log10(2))} of the "
        f"{round((bits - 6) * math.log10(2))} digits asked: {reason}"
    )


def stable_number(
    formula: Formula, values: Sequence[object], bits: int, whole: Sequence[int] = ()
) -> Float:
    """formula(mp, *values) to `bits` bits, real or complex, as a number of mpmath's own context.

    `whole` holds the positions of the arguments that are integers by nature.
    """
    # Taken out while in use: a call that is interrupted or re-entered cannot spoil the next one.
    mp = vars(THREAD_STATE).pop("context", None) or new_context()
    mp.deadline = time.thread_time() + SECONDS_ALLOWED * max(1, bits / 170) ** 2
    value = converge(mp, formula, values, bits + 6, whole)
    mp.prec = bits + 16
    if abs(mp.im(value)) <= mp.ldexp(abs(value), -bits - 2):
        result = mpmath.mp.make_mpf((+mp.re(value))._mpf_)
    else:
        result = mpmath.mp.make_mpc((+value)._mpc_)
    THREAD_STATE.context = mp
    return result


def stable_value(
    formula: Formula, values: Sequence[object], digits: int, whole: Sequence[int] = ()
) -> Float:
    """The real value of formula(mp, *values), to `digits` significant digits."""
    bits = math.ceil(within(digits, DIGITS, "digits") * math.log2(10))
    value = stable_number(formula, values, bits, whole)
    if hasattr(value, "_mpc_"):
        raise AccuracyError(f"the formula is not real at these values: {mpmath.nstr(value, 8)}")
    return value
