"""Quick, predictable clean-up of products, where `simplify` would be slow and capricious."""

from collections import Counter, defaultdict
from functools import lru_cache

from sympy import (
    Add,
    Expr,
    Function,
    Mul,
    PolynomialError,
    Pow,
    Rational,
    S,
    cos,
    exp,
    expand_mul,
    factor,
    factor_terms,
    factorint,
    gamma,
    rf,
    sin,
    sqrt,
)

_LARGEST_GAMMA_SHIFT = 3  # Γ(a + n)/Γ(a) becomes n factors, which for more is no shorter


def flat(expr: Expr) -> Expr:
    """`expr` with its products multiplied out, the form in which exponents are compared."""
    return expr if expr.is_Atom else expand_mul(expr)


@lru_cache(maxsize=4096)
def factored(expr: Expr) -> Expr:
    if expr.is_Atom or not expr.has(Add):
        return expr
    # `factor` would multiply out the arguments of functions, and makes a poor job of roots.
    opaque = expr.atoms(Function) | {p for p in expr.atoms(Pow) if not p.exp.is_Integer}
    if expr.count_ops() > 120 or not all(isinstance(part, cos | sin) for part in opaque):
        return factor_terms(expr)
    try:
        return factor(expr)
    except PolynomialError:
        return expr


def sign_of(expr: Expr) -> int | None:
    """The sign of `expr`, 1 or -1, or None if it is not certain."""
    for form in (lambda: expr, lambda: factored(expr)):
        if form().is_positive:
            return 1
        if form().is_negative:
            return -1
    return None


def tidy(expr: Expr) -> Expr:
    """`expr` with the powers, exponentials and gamma functions of each term merged."""
    if expr.is_Add:
        return Add(*map(tidy, expr.args))
    powers: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    gammas: Counter[Expr] = Counter()
    for part in Mul.make_args(expr):
        base, exponent = part.as_base_exp()
        if isinstance(base, gamma) and exponent.is_Integer:
            gammas[flat(base.args[0])] += int(exponent)
        else:
            _collect(base, exponent, powers)
    for part in Mul.make_args(_merge_gammas(gammas)):
        base, exponent = part.as_base_exp()
        _collect(base, exponent, powers)
    remaining = (gamma(argument) ** count for argument, count in gammas.items())
    return Mul(_regrouped(powers), *remaining)


def _collect(base: Expr, exponent: Expr, powers: dict[Expr, Expr], split: bool = True) -> None:
    if base.is_Rational and base > 0 and max(base.p, base.q) < 10**40:
        for part, side in ((base.p, 1), (base.q, -1)):
            for prime, count in factorint(part, limit=2000).items():
                powers[Rational(prime)] += side * count * exponent
        return
    # (ab)^p = a^p b^p needs a > 0 unless p is whole. A base under a root is positive.
    rest = S.One
    for part in Mul.make_args(factored(base) if split else base):
        inner, power = part.as_base_exp()
        if part.is_Rational and part < 0:
            rest, part, inner, power = -rest, -part, -part, S.One
        if part.is_Rational:
            if part == base:
                powers[part] += exponent
            else:
                _collect(part, exponent, powers)
        elif not (exponent.is_integer or inner.is_positive) and power.is_integer:
            rest *= part
        elif power == 1:
            powers[part] += exponent
        else:
            _collect(inner, power * exponent, powers, split=split and part == base)
    if rest != 1:
        # An odd power has the sign of its base, so (u^k)^p = u^(kp) wherever that is real.
        side, unsigned = rest.as_coeff_Mul()
        inner, power = unsigned.as_base_exp()
        inner, power = (side * inner, power) if power.is_odd else (rest, S.One)
        powers[flat(inner)] += power * exponent


def _merge_gammas(gammas: Counter[Expr]) -> Expr:
    """Cancel gamma functions in place, by recurrence and duplication; give the factor left."""
    left_over = S.One
    for top in list(gammas):
        for bottom in list(gammas):
            while gammas[top] > 0 > gammas[bottom]:
                gap = flat(top - bottom)
                if not (gap.is_Integer and abs(gap) <= _LARGEST_GAMMA_SHIFT):
                    break
                left_over *= rf(bottom, gap)
                gammas.update({top: -1, bottom: 1})
    for half in list(gammas):
        double, side = flat(2 * half), (gammas[half] > 0) - (gammas[half] < 0)
        if side * gammas[half + S.Half] > 0 and not half.is_number:
            left_over *= (2 ** (1 - double) * sqrt(S.Pi)) ** side
            gammas.update({half: -side, half + S.Half: -side, double: side})
    return left_over


def _regrouped(powers: dict[Expr, Expr]) -> Expr:
    """The product of `powers`, where positive bases share a symbolic exponent, as in (m/Ω)^m."""
    exponents = {base: flat(exponent) for base, exponent in powers.items()}
    sign = exponents.pop(S.NegativeOne, S.Zero)
    for base in [base for base in exponents if base.is_Add and not base.is_positive]:
        exponent = exponents[base]
        takes_the_minus = sign.is_odd and exponent.is_odd
        if exponent.is_Integer and (exponents.get(-base, 0) != 0 or takes_the_minus):
            exponents[-base] = flat(exponents.get(-base, S.Zero) + exponent)
            exponents[base], sign = S.Zero, sign + exponent
    exponents[S.NegativeOne] = sign
    groups: dict[Expr, Expr] = defaultdict(lambda: S.One)
    alone = []
    for base, exponent in exponents.items():
        if base is S.Exp1:
            alone.append(exp(factored(exponent)))
        elif exponent.is_Rational or not base.is_positive:
            alone.append(base**exponent)
        else:
            side = -1 if exponent.could_extract_minus_sign() else 1
            groups[side * exponent] *= base**side
    return Mul(*alone, *(_power(base, exponent) for exponent, base in groups.items()))


def _power(base: Expr, exponent: Expr) -> Expr:
    top, bottom = base.as_numer_denom()
    return bottom**-exponent if top == 1 else base**exponent
