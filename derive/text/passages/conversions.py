"""Conversions from the field's units, and whether a formula needs one for a value in its text."""

import re
from collections.abc import Callable, Mapping

from sympy import Dummy, Expr, Integer, Rational, S, Symbol, erf, erfc, factor_terms, log, pi
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from fadeform.derive.core.errors import InputError, Misread

Conversion = Callable[[Expr], Expr]
_LARGEST_DB = 3000  # 10^300, which a double still holds
_NEPERS_PER_DB = ("0.230", "0.115")  # the first digits of ln(10)/10 and ln(10)/20


def from_decibels(decibels: Expr) -> Expr:
    if abs(decibels) > _LARGEST_DB:
        raise InputError(f"a level must lie within ±{_LARGEST_DB} dB")
    return Integer(10) ** (decibels / 10)


POWER_UNITS: dict[str, Conversion] = {
    "W": lambda v: v,
    "mW": lambda v: v / 1000,
    "kW": lambda v: v * 1000,
    "dBW": from_decibels,
    "dBm": lambda v: from_decibels(v - 30),
}
POWER_RATIO = re.compile(r"(?:K|T|kappa|[Oo]mega|rho|theta|tau)(?![a-z])|.*(?i:gamma|si?nr|sir)")
INFORMATION = ("bits", "nats")


def _prefixed(unit: str, **powers: int) -> dict[str, Conversion]:
    return {p + unit: (Integer(10) ** n).__mul__ for p, n in {"": 0, **powers}.items()}


_ANGLE: dict[str, Conversion] = {"rad": lambda v: v, "degrees": lambda v: v * pi / 180}
_KINDS = {
    unit: kind
    for kind in (
        *(POWER_UNITS, _ANGLE, _prefixed("m", k=3, c=-2, m=-3)),
        *(_prefixed("Hz", k=3, M=6, G=9), _prefixed("s", m=-3, μ=-6, n=-9)),
    )
    for unit in kind
}


def is_taken_as_a_ratio(name: str, formula: Expr) -> bool:
    """Whether the formula has this power ratio, and shows no sign of working in dB."""
    return (
        name in map(str, formula.free_symbols)
        and plain_value(name, "dB", formula, {}) is from_decibels
    )


def plain_value(name: str, unit: str, formula: Expr, units: Mapping[str, str]) -> Conversion:
    """How a value that a text gives in `unit` enters `formula`, where it is the symbol `name`.

    `units` are those of all its values, and under "" its own. A value is converted only where the
    formula shows that it needs a plain number, and is kept where the formula converts it.
    """
    symbols = {symbol.name: symbol for symbol in formula.free_symbols}
    symbol, kind = symbols.get(name, Symbol(name)), _KINDS.get(unit)

    levels = [other for other in units if units[other] == "dB"]
    # Q((γ - μ)/σ) is a lognormal outage, in dB.
    normal = (f for f in formula.atoms(erf, erfc) if f.has(symbol))
    is_normal = any(f.args[0].diff(symbol, 2) == 0 for f in normal)

    def is_only_in(test: Callable[[Expr], object]) -> bool:
        return formula.has(symbol) and not formula.replace(test, lambda *_: Dummy()).has(symbol)

    def is_power_of_ten(part: Expr) -> bool:
        return bool(part.is_Pow and part.base == 10 and part.exp.has(symbol))

    def takes_radians(part: Expr) -> bool:
        return isinstance(part, TrigonometricFunction) and not part.args[0].diff(symbol).has(pi)

    def is_in_db(part: Expr) -> bool:
        """Whether `part` sets the symbol against a logarithm or a level, or has it by ln(10)/10."""
        terms = [*part.args] if part.is_Add or part.is_Mul else []
        signs = [c for c, rest in (term.as_coeff_Mul() for term in terms) if rest == symbol]
        if signs and part.is_Add:
            return units.get("") == "dB" or any(
                rest.has(log(10))
                or (c * signs[0] < 0 and (is_normal or rest.has(log) or str(rest) in levels))
                for c, rest in (term.as_coeff_Mul() for term in terms)
            )
        return bool(signs) and (log(10) in terms or str(abs(terms[0].n()))[:5] in _NEPERS_PER_DB)

    if unit.startswith("dB") and ("db" in name.casefold() or is_only_in(is_power_of_ten)):
        return lambda value: value
    works_in_db = formula.find(is_power_of_ten) or formula.find(is_in_db)
    if unit == "dB" and POWER_RATIO.match(name) and not works_in_db:
        return from_decibels
    if unit == "%" and not any(c.q % 100 == 0 for c in formula.atoms(Rational)):
        return lambda value: value / 100
    if kind:
        alike = [other for other in symbols if _KINDS.get(units.get(other, "")) is kind]
        scale = Dummy(positive=True)
        scaled = formula.xreplace({symbols[other]: scale * symbols[other] for other in alike})
        is_an_angle = unit == "degrees" and is_only_in(takes_radians)
        is_a_ratio = formula.has(symbol) and not factor_terms(scaled).has(scale)
        if kind[unit](S.One) == 1 or is_an_angle or is_a_ratio:
            return kind[unit]

    def refuse(value: Expr) -> Expr:
        other = f"10^({value}/10)" if unit == "dB" else "that in another unit"
        raise Misread(f"{name} in {unit} may mean {value} or {other}; write the one that you mean")

    return refuse
