"""Integrals over an angle, and integrals up to a variable, which differentiation undoes."""

import sympy as sp
from sympy import Dummy, Expr, Integral, S, cos, exp, pi

from fadeform.derive.core.calculus import limit_of
from fadeform.derive.functions.classes import humbert_phi3
from fadeform.derive.text import expr_text
from fadeform.proofs.symbolic.algebra import Algebra
from fadeform.proofs.symbolic.expansion import terms_of
from fadeform.proofs.symbolic.facts import Facts, NoProof
from fadeform.proofs.symbolic.ode import is_smooth


def over_an_angle(integral: Integral, facts: Facts) -> Expr:
    """The integral of exp(a + b cos θ) or of (a + b cos θ)^p, over half a turn or a whole one."""
    t, *ends = integral.limits[0]
    if len(integral.limits) > 1 or ends not in ([0, pi], [0, 2 * pi], [-pi, pi]):
        raise NoProof
    c = Dummy("c", real=True)
    front, body = sp.powsimp(integral.function.xreplace({cos(t): c})).as_independent(
        c, t, as_Add=False
    )
    base, power = body.as_base_exp()
    line = sp.cancel(power if base is S.Exp1 else base)
    a, b = line.xreplace({c: 0}), line.diff(c)
    if body.has(t) or b.has(c) or (base is not S.Exp1 and power.has(c)):
        raise NoProof
    if base is S.Exp1:
        b = sp.factor(b)
        mean = exp(a) * sp.besseli(0, -b if b.could_extract_minus_sign() else b)
    elif facts.positive(sp.factor(a + b)) and facts.positive(sp.factor(a - b)):
        mean = a**power * sp.hyper([-power / 2, (1 - power) / 2], [1], sp.factor(b / a) ** 2)
    else:
        raise NoProof
    return (ends[1] - ends[0]) * front * mean


def as_humberts_series(function: Expr, facts: Facts) -> Expr:
    """Marcum's Q through Φ3, since 1 - Q is a Poisson mixture of incomplete gamma functions."""
    m, a, b = function.args
    if not all(map(facts.positive, function.args)):
        raise NoProof
    u, v = b**2 / 2, a**2 / 2
    return 1 - u**m * exp(-u - v) * humbert_phi3(1, m + 1, u, u * v) / sp.gamma(m + 1)


def by_differentiation(difference: Expr, algebra: Algebra) -> list[str]:
    """The proof that F(z) = ∫ f from 0 to z: F is smooth, F' = f, and F tends to 0 with z."""
    terms = terms_of(difference, lambda bracket: bracket.has(Integral))
    with_one = [term for term in terms if term.has(Integral)]
    if len(with_one) != 1:
        raise NoProof
    weight, integral = with_one[0].as_independent(Integral, as_Add=False)
    if not isinstance(integral, Integral) or [*map(len, integral.limits)] != [3]:
        raise NoProof
    t, start, z = integral.limits[0]
    is_from_zero = z.is_Symbol and z.is_positive and start == 0
    if not is_from_zero or (integral.function * weight).has(z, Integral):
        raise NoProof
    closed, slope = with_one[0] - difference, weight * integral.function.xreplace({t: z})
    if not (is_smooth(closed, algebra.facts, z) and algebra.facts.sign(slope)):
        raise NoProof
    if not algebra.vanishes(closed.diff(z) - slope) or not algebra.vanishes(_at_zero(closed, z)):
        raise NoProof
    algebra.facts.note_convergent([integral])  # its integrand has one sign, and F has a limit
    return [f"{expr_text(closed)} tends to 0 with {z}, and its derivative is the integrand."]


def _at_zero(value: Expr, z: Expr) -> Expr:
    """The limit of `value` at z = 0, by continuity. 1/z may stand only inside erf or erfc."""
    if not value.has(z) or value == z:
        return value.xreplace({z: S.Zero})
    if isinstance(value, sp.erf | sp.erfc) and value.args[0].is_algebraic_expr(z):
        limit = limit_of(value.args[0], z, 0)
        if limit is None or limit.has(sp.sign):
            raise NoProof
        return value.func(limit)
    found = value.func(*(_at_zero(part, z) for part in value.args))
    if found.has(S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity) or (
        found.is_Pow and found.base == 0
    ):
        raise NoProof
    return found
