"""Proof that a formula is Z, by y Z' = δ (Z - M) and Z - 1 = o(y^δ) at 0.

The second condition is needed, because C y^δ solves the homogeneous equation.
"""

import sympy as sp
from sympy import Expr, Integral, S

from fadeform.derive.core.calculus import limit_of
from fadeform.derive.core.symbols import y
from fadeform.derive.text import expr_text
from fadeform.proofs.symbolic.algebra import Algebra
from fadeform.proofs.symbolic.convergence import converges, operators_of
from fadeform.proofs.symbolic.expansion import terms_of
from fadeform.proofs.symbolic.facts import Facts, NoProof

_ENTIRE = (sp.exp, sp.atan, sp.erf, sp.erfc, sp.asinh, sp.sinh, sp.cosh)
_SMOOTH_IF_POSITIVE = (sp.log, sp.acot, sp.lowergamma, sp.uppergamma, sp.expint)


def by_differential_equation(z: Expr, mgf: Expr, delta: Expr, algebra: Algebra) -> list[str]:
    facts = algebra.facts
    if not is_smooth(z, facts) or not all(converges(part, facts) for part in operators_of(z)):
        raise NoProof
    if not algebra.vanishes(y * z.diff(y) - delta * (z - mgf)):
        raise NoProof
    if not _tends_to_zero((z - 1) / y**delta, algebra):
        raise NoProof
    power = expr_text(y**delta)
    return [
        f"The Z that the formula gives is smooth for y > 0, and solves "
        f"y*Z' = {expr_text(delta)}*(Z - M) with M = {expr_text(mgf)}.",
        f"So it differs from the true Z by C*{power}.",
        f"(Z - 1)/{power} tends to 0 with y for both, so C = 0.",
    ]


def is_smooth(value: Expr, facts: Facts, variable: Expr = y) -> bool:
    """Whether `value` is differentiable at every y > 0: a jump could change C."""
    if variable != y:
        return not value.has(y) and is_smooth(value.xreplace({variable: y}), facts)
    if not value.has(y) or value == y:
        return True
    if isinstance(value, Integral):
        if len(value.limits) > 1 or len(value.limits[0]) < 3 or value.function.has(y):
            return False
        variable, *ends = value.limits[0]
        return (
            all(end.is_extended_nonnegative and is_smooth(end, facts) for end in ends)
            and is_smooth(value.function.xreplace({variable: y}), facts)
            and all(facts.positive(end) for end in ends if end.has(y))
        )
    if not all(isinstance(part, Expr) and is_smooth(part, facts) for part in value.args):
        return False
    if value.is_Pow:
        if value.exp.is_Integer:
            return bool(value.exp > 0 or facts.sign(value.base))
        return facts.positive(value.base) or _is_one_less_a_decay(value.base, facts)
    if isinstance(value, _SMOOTH_IF_POSITIVE):
        return facts.positive(value.args[-1])
    return bool(value.is_Add or value.is_Mul or isinstance(value, _ENTIRE))


def _is_one_less_a_decay(value: Expr, facts: Facts) -> bool:
    return isinstance(1 - value, sp.exp) and facts.positive(-(1 - value).args[0])


def _tends_to_zero(value: Expr, algebra: Algebra) -> bool:
    rest = S.Zero
    for term in terms_of(value, lambda bracket: bracket.has(y)):
        factor, integral = term.as_independent(Integral, as_Add=False)
        if not integral.has(y):
            rest += term
        elif not isinstance(integral, Integral) or not algebra.vanishes(factor.diff(y)):
            return False
        else:
            # The tail of a convergent integral vanishes as its range closes.
            lower, upper = (_at_zero(end, algebra.facts) for end in integral.limits[0][1:])
            if lower is None or lower != upper:
                return False
            variable = integral.limits[0][0]
            reach = (S.Zero, S.One) if lower == 0 else (S.One, lower)
            if not converges(Integral(integral.function, (variable, *reach)), algebra.facts):
                return False
    if algebra.vanishes(rest):
        return True
    # SymPy's limits are reliable only where no exponent is symbolic.
    if any(power.base.has(y) and not power.exp.is_Rational for power in rest.atoms(sp.Pow)):
        return False
    return bool(limit_of(rest, y, 0) == 0)


def _at_zero(end: Expr, facts: Facts) -> Expr | None:
    if not end.has(y):
        return end
    base, power = sp.expand_power_base(end).as_independent(y, as_Add=False)[1].as_base_exp()
    if base != y or power.has(y):
        return None
    return {1: S.Zero, -1: S.Infinity}.get(facts.sign(power))
