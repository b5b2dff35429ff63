"""Whether a parameter only scales a law's gain, and whether the gain's mean is 1."""

from sympy import Expr, Rational, S, Symbol

from fadeform.derive.core.errors import FadeformError
from fadeform.derive.core.expressions import holds
from fadeform.derive.laws.law import Law
from fadeform.derive.text.numbers import exact
from fadeform.evaluate.checks.admission import witnesses
from fadeform.evaluate.quantities.evaluator import evaluator

_DIGITS = 12  # one more than the 1e-11 to which the moments are compared
_ORDER = Rational(1, 16)  # low, so that heavy tails have such moments


def _member(law: Law, seed: int) -> dict[Symbol, Expr]:
    return law.values | witnesses(law, 1, seed)[0]


def _moments(law: Law, values: dict[Symbol, Expr], orders: list[Expr]) -> list[Expr]:
    moment = evaluator(law.with_values(**{p.name: v for p, v in values.items()}), "moment")
    return [exact(moment(order, _DIGITS), "a moment") for order in orders]


def is_a_scale(law: Law, parameter: Symbol) -> bool:
    """Whether another value of `parameter` turns g into c·g, and so E[g^s] into c^s E[g^s]."""
    if parameter.is_integer:
        return False
    try:
        values = _member(law, 0)
        others = (values | {parameter: values[parameter] * k} for k in (S(3) / 2, S(7) / 8))
        other = next(o for o in others if all(holds(c, o) is not False for c in law.domain))
        pairs = zip(*(_moments(law, v, [_ORDER, 2 * _ORDER]) for v in (values, other)), strict=True)
    except (FadeformError, StopIteration):
        return False
    single, double = (after / before for before, after in pairs)
    return bool(abs(single - 1) > 1e-6 and abs(single**2 / double - 1) < 1e-11)


def has_unit_mean(law: Law) -> bool:
    try:
        members = (_member(law, seed) for seed in range(1 + bool(law.unset)))
        means = [_moments(law, values, [S.One])[0] for values in members]
    except FadeformError:
        return False
    return all(abs(mean - 1) < 1e-11 for mean in means)
