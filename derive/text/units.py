"""Values written with the field's units. The plain units are watts and metres."""

import re

from sympy import Expr

from fadeform.derive.core.errors import InputError
from fadeform.derive.text.numbers import Real, exact
from fadeform.derive.text.passages.conversions import POWER_UNITS, Conversion, from_decibels

_UNITS: dict[str, dict[str, Conversion]] = {
    "power": POWER_UNITS,
    "noise": POWER_UNITS,
    "bias": {"dB": from_decibels},
    "density": {"/m2": lambda v: v, "/km2": lambda v: v / 10**6},
    "snr_db": {"dB": lambda v: v},
    "threshold_db": {"dB": lambda v: v},
    # Written as -38.5 dB or as 38.5 dB, a loss attenuates.
    "reference_loss": {"dB": lambda v: from_decibels(-abs(v))},
}
_MEASURE = re.compile(
    r"\s*([-+−]?[\d.,]+(?:[eE][-+]?\d+)?+)\s*((?:/|per\b)?\s*[A-Za-z][\w²^⁻\-]*)\s*"
)
_RATIOS = re.compile(r"(K|kappa|omega|Omega)(_\d+)?|scale")


def with_unit(value: Real, what: str) -> Expr:
    """A number, or text such as "46 dBm", "6 dB" or "5 /km2", in the plain unit of `what`."""
    measure = _MEASURE.fullmatch(value) if isinstance(value, str) else None
    if measure is None or measure[2].lstrip("/ ") == "pi":
        return exact(value, what, infinite=what == "snr_db")
    units = _UNITS.get(what, {})
    unit = re.sub(r"\s|\^", "", measure[2]).replace("²", "2").replace("⁻", "-").replace("per", "/")
    unit = f"/{unit[:-2]}2" if unit.endswith("-2") else unit
    for name, convert in units.items():
        if name.casefold() == unit.casefold() and unit != "MW":
            return convert(exact(measure[1], what))
    known = f"its units are {', '.join(units)}" if units else "it is a plain number"
    raise InputError(f"{what} cannot be in {measure[2][:30]!r}; {known}")


def parameter_in_db(text: str, name: str) -> Expr:
    """A fading parameter given in dB: kept if it is one in dB, converted if it is a power ratio."""
    level = exact(text.strip().removesuffix("dB"), name)
    if "_db" in name.casefold():
        return level
    if _RATIOS.fullmatch(name):
        return from_decibels(level)
    raise InputError(
        f"{name} = {text.strip()} may mean {level} or 10^({level}/10); write the one that you mean"
    )


def without_decibels(text: str) -> tuple[str, bool]:
    """The text without its dB, and whether it had any."""
    plain = re.sub(r"(?i)\s*dB\b", "", text)
    return plain, plain != text


def argument_of(value: Real, in_db: bool, is_an_order: bool) -> Expr:
    """The y of a quantity, from a number or from text such as "10 dB"."""
    plain, marked = without_decibels(value) if isinstance(value, str) else (value, False)
    if (in_db or marked) and is_an_order:
        raise InputError("the order of a moment is not in dB")
    return from_decibels(exact(plain, "y")) if in_db or marked else exact(plain, "y")
