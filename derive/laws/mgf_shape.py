"""An MGF that is a product of binomials, perhaps times the exponential of a dominant wave."""

from dataclasses import dataclass, field

from sympy import Add, Expr, Mul, Ne, S, binomial
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.symbols import y
from fadeform.derive.core.tidy import factored, flat, sign_of, tidy
from fadeform.derive.functions.pfq import linear_in
from fadeform.derive.reductions.rows import is_count


@dataclass(frozen=True)
class Shape:
    """Π (1 + c·y)^-orders[c] · exp(-wave · c·y/(1 + c·y)). With a wave there is one c."""

    orders: dict[Expr, Expr] = field(default_factory=dict)
    wave: Expr = S.Zero

    @property
    def total(self) -> Expr:
        return flat(Add(*self.orders.values()))


def shape_of(mgf: Expr) -> Shape:
    """The binomials and the wave of an MGF. Raises Stuck for an MGF of any other shape."""
    orders, exponent = dict[Expr, Expr](), S.Zero
    for factor in Mul.make_args(tidy(mgf)):
        base, power = factor.as_base_exp()
        if base is S.Exp1:
            exponent += power
        elif power.has(y):
            raise Stuck("the MGF is no product of binomials")
        for piece in Mul.make_args(factored(base)) if base.has(y) else ():
            inner, count = piece.as_base_exp()
            line = linear_in(inner, y)
            if line is None or line[0] == 0:
                raise Stuck("the MGF is no product of binomials")
            if line[1] != 0:
                scale = factored(line[1] / line[0])
                orders[scale] = flat(orders.get(scale, S.Zero) - count * power)
    orders = {scale: order for scale, order in orders.items() if order != 0}
    if not orders or not all(sign_of(scale) == 1 for scale in orders):
        raise Stuck("the MGF is no product of binomials")
    if not exponent.has(y):
        return Shape(orders)
    scale = next(iter(orders))
    wave = factored(-(exponent - exponent.xreplace({y: 0})) * (1 + scale * y) / (scale * y))
    if len(orders) > 1 or wave.has(y):
        raise Stuck("the exponential is not that of a dominant wave")
    return Shape(orders, wave)


@dataclass(frozen=True)
class GammaPart:
    """The weight of the gamma law (1 + scale·y)^-order, for `index` from 0 to `count` - 1."""

    weight: Expr
    scale: Expr
    order: Expr
    count: Expr


def partial_fractions(shape: Shape, index: Expr) -> tuple[list[GammaPart], list[Boolean]]:
    """The MGF as a finite sum of gamma laws, whose weights may be negative; and the conditions."""
    orders = shape.orders
    if shape.wave or len(orders) < 2:
        raise Stuck("there is nothing to split")
    if len(orders) == 2:
        for (a, n), (b, m) in ([*orders.items()], [*orders.items()][::-1]):
            if is_count(-n):  # (1 + a·y) = (1 - a/b) + (a/b)(1 + b·y)
                weight = binomial(-n, index) * factored(a / b) ** (-n - index)
                weight *= factored(1 - a / b) ** index
                return [GammaPart(weight, b, m + n + index, 1 - n)], []
    if not all(is_count(n - 1) or (n.is_Integer and len(orders) > 2) for n in orders.values()):
        raise Stuck("the orders are not whole")
    gaps = [factored(1 - b / a) for a in orders for b in orders if str(a) < str(b)]
    parts = [part for a in orders for part in _about(a, orders, index)]
    return parts, [condition for gap in gaps for condition in _not_zero(gap)]


def _about(a: Expr, orders: dict[Expr, Expr], k: Expr) -> list[GammaPart]:
    """The partial fractions at the pole of w = 1 + a·y, by 1 + b·y = (1 - b/a) + (b/a) w."""
    others = {factored(b / a): n for b, n in orders.items() if b != a}
    if len(others) == 1:
        ((r, n),) = others.items()
        j = orders[a] - 1 - k
        weight = binomial(n + j - 1, j) * (-r) ** j * factored(1 - r) ** (-n - j)
        return [GammaPart(weight, a, k + 1, orders[a])]
    if not orders[a].is_Integer:
        raise Stuck("the orders must be numbers")
    # The logarithmic derivative gives each Taylor coefficient from those before it.
    series = [Mul(*(factored(1 - r) ** -n for r, n in others.items()))]
    ratios = [(n, factored(r / (r - 1))) for r, n in others.items()]
    sums = [Add(*(n * ratio**j for n, ratio in ratios)) for j in range(orders[a])]
    for j in range(1, orders[a]):
        series.append(factored(Add(*(sums[i] * series[j - i] for i in range(1, j + 1))) / j))
    return [GammaPart(series[j], a, orders[a] - j, S.One) for j in range(orders[a])]


def _not_zero(value: Expr) -> list[Boolean]:
    factors = (f.as_base_exp()[0] for f in Mul.make_args(value.as_numer_denom()[0]))
    found = []
    for factor in (f for f in factors if not sign_of(f)):
        constant, rest = factor.as_coeff_Add()
        constant, rest = (-constant, -rest) if rest.could_extract_minus_sign() else (constant, rest)
        found.append(Ne(rest, -constant, evaluate=False))
    return found
