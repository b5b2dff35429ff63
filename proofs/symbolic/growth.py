"""How an expression behaves as u falls to 0: its leading terms, and the order of what is left.

Logarithms are not tracked, so an order u^p stands for u^p times any power of ln u.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import reduce
from itertools import product
from typing import NamedTuple

import sympy as sp
from sympy import Add, Dummy, Expr, S, gamma, oo

from fadeform.derive.functions import foxh, tricomi_u
from fadeform.proofs.symbolic.facts import Facts, NoProof
from fadeform.proofs.symbolic.identities import scaled_lists

u = Dummy("u", positive=True)
_MOST_TERMS = 48  # a product of two expansions has the square of this many orders
_HALF = S.Half


class Order(NamedTuple):
    """The order of growth u^power · exp(exponent); the exponent has only negative powers of u."""

    power: Expr
    exponent: Expr = S.Zero

    def times(self, other: "Order") -> "Order":
        return Order(sp.expand(self.power + other.power), sp.expand(self.exponent + other.exponent))

    def raised(self, n: Expr) -> "Order":
        return Order(sp.expand(self.power * n), sp.expand(self.exponent * n))


ONE = Order(S.Zero)


@dataclass(frozen=True)
class Growth:
    """An expansion: Σ coefficient·order over `exact`, plus terms of at most the orders `rest`."""

    exact: dict[Order, Expr] = field(default_factory=dict)
    rest: frozenset[Order] = frozenset()

    @property
    def orders(self) -> frozenset[Order]:
        return self.rest | self.exact.keys()

    def __add__(self, other: "Growth") -> "Growth":
        sums = {k: self.exact.get(k, 0) + other.exact.get(k, 0) for k in self.exact | other.exact}
        return Growth({k: c for k, c in sums.items() if sp.expand(c) != 0}, self.rest | other.rest)

    def __mul__(self, other: "Growth") -> "Growth":
        if len(self.orders) * len(other.orders) > _MOST_TERMS**2:
            raise NoProof
        pairs = product(self.exact.items(), other.exact.items())
        total = sum((Growth({a.times(b): c * d}) for (a, c), (b, d) in pairs), Growth())
        mixed = [*product(self.rest, other.orders), *product(self.exact, other.rest)]
        return total + at_most(a.times(b) for a, b in mixed)


def at_most(orders: Iterable[Order]) -> Growth:
    return Growth({}, frozenset(orders))


class Behaviour(NamedTuple):
    """Near one end of its argument z, a function is `value` + O(z^p · exp(exponent)) for some p."""

    value: Expr
    powers: list[Expr]
    exponent: Expr = S.Zero


def _hyper_at_infinity(upper: list[Expr], lower: list[Expr], z: Expr, sign: int) -> Behaviour:
    """The behaviour of a pFq as z tends to `sign`·∞, by DLMF 16.11."""
    excess = len(lower) + 1 - len(upper)
    if excess < 0 or (excess == 0 and sign > 0) or (excess > 2 and sign < 0):
        raise NoProof
    algebraic = [-a for a in upper]
    if excess == 0 or (excess == 1 and sign < 0):
        return Behaviour(S.Zero, algebraic)
    power = (Add(*upper) - Add(*lower) + S(excess - 1) / 2) / excess
    exponent = excess * z ** (S.One / excess) if sign > 0 else S.Zero
    return Behaviour(S.Zero, [power, *algebraic], exponent)


# For z > 0: at 0, and at infinity. The parameters come first, and z last.
LIMITS: dict[type, Callable[..., tuple[Behaviour, Behaviour]]] = {
    sp.erf: lambda z: (Behaviour(S.Zero, [S.One]), Behaviour(S.One, [-S.One], -(z**2))),
    sp.erfc: lambda z: (Behaviour(S.One, [S.One]), Behaviour(S.Zero, [-S.One], -(z**2))),
    sp.atan: lambda z: (Behaviour(z, [S(3)]), Behaviour(sp.pi / 2, [-S.One])),
    sp.acot: lambda z: (Behaviour(sp.pi / 2, [S.One]), Behaviour(1 / z, [S(-3)])),
    sp.sin: lambda z: (Behaviour(z, [S(3)]), Behaviour(S.Zero, [S.Zero])),
    sp.cos: lambda z: (Behaviour(1 - z**2 / 2, [S(4)]), Behaviour(S.Zero, [S.Zero])),
    sp.besselk: lambda n, z: (Behaviour(S.Zero, [n, -n]), Behaviour(S.Zero, [-_HALF], -z)),
    sp.besseli: lambda n, z: (Behaviour(S.Zero, [n]), Behaviour(S.Zero, [-_HALF], z)),
    sp.besselj: lambda n, z: (Behaviour(S.Zero, [n]), Behaviour(S.Zero, [-_HALF])),
    sp.lowergamma: lambda a, z: (Behaviour(S.Zero, [a]), Behaviour(gamma(a), [a - 1], -z)),
    sp.uppergamma: lambda a, z: (Behaviour(S.Zero, [S.Zero, a]), Behaviour(S.Zero, [a - 1], -z)),
    sp.expint: lambda n, z: (Behaviour(S.Zero, [S.Zero, n - 1]), Behaviour(S.Zero, [-S.One], -z)),
    tricomi_u: lambda a, b, z: (Behaviour(S.Zero, [S.Zero, 1 - b]), Behaviour(S.Zero, [-a])),
}


def contour_limits(function: Expr, facts: Facts) -> tuple[Behaviour, Behaviour]:
    """The behaviour of G or H at 0 and at ∞, from its nearest poles, if its integrand decays."""
    an, ap, bm, bq = scaled_lists(function)
    if not facts.positive(Add(*(c for _, c in an + bm)) - Add(*(c for _, c in ap + bq))):
        raise NoProof
    return (
        Behaviour(S.Zero, [b / scale for b, scale in bm] or [oo]),
        Behaviour(S.Zero, [(a - 1) / scale for a, scale in an] or [-oo]),
    )


class Expander:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts

    def of(self, e: Expr) -> Growth:
        if not e.has(u):
            return Growth({ONE: e}) if e != 0 else Growth()
        if e == u:
            return Growth({Order(S.One): S.One})
        if e.is_Add:
            return sum(map(self.of, e.args), Growth())
        if e.is_Mul:
            return reduce(Growth.__mul__, map(self.of, e.args))
        if isinstance(e, sp.exp):
            return self._exponential(e.args[0])
        if e.is_Pow:
            if not e.exp.has(u):
                return self._power(self.of(e.base), e.exp)
            if self.facts.positive(e.base):
                return self._exponential(e.exp * sp.log(e.base))
        elif isinstance(e, sp.log):
            return self._logarithm(self.of(e.args[0]))
        elif isinstance(e, sp.Heaviside | sp.sign | sp.Abs | sp.Min | sp.Max | sp.Piecewise):
            return self._switching(e)
        elif isinstance(e, sp.Function) and not sp.Tuple(*e.args[:-1]).has(u):
            return self._special(e)
        raise NoProof

    def trend(self, order: Order) -> int:
        """The trend of `order`: 1 if it surely tends to 0, -1 if it surely grows, and else 0."""
        if order.exponent != 0:
            return -self.facts.sign(self.leading(self.of(order.exponent))[1])
        return 1 if order.power is oo else self.facts.sign(order.power)

    def leading(self, growth: Growth) -> tuple[Order, Expr]:
        for order, coefficient in growth.exact.items():
            others = [*growth.rest, *(growth.exact.keys() - {order})]
            if all(self.trend(other.times(order.raised(-S.One))) > 0 for other in others):
                return order, coefficient
        raise NoProof

    def _around(self, growth: Growth) -> tuple[Expr, frozenset[Order]] | None:
        """The limit of `growth` and the orders of the remainder; None unless that vanishes."""
        small = growth.rest | (growth.exact.keys() - {ONE})
        settles = all(self.trend(order) > 0 for order in small)
        return (growth.exact.get(ONE, S.Zero), small) if settles else None

    def _power(self, base: Growth, n: Expr) -> Growth:
        if n.is_Integer and 0 < n <= 4:
            return reduce(Growth.__mul__, [base] * int(n))
        try:
            order, coefficient = self.leading(base)
        except NoProof:
            if self.facts.positive(n):
                return at_most(order.raised(n) for order in base.orders)
            raise
        if not self.facts.sign(coefficient):
            raise NoProof
        others = base.rest | (base.exact.keys() - {order})
        return Growth({order.raised(n): coefficient**n}) + at_most(
            other.times(order.raised(n - 1)) for other in others
        )

    def _exponential(self, argument: Expr) -> Growth:
        total = self.of(S.One)
        whole = sp.expand_mul(sp.expand_log(argument))
        if (gaussian := self._of_a_logarithm(whole)) is not None:
            return gaussian
        for term in Add.make_args(whole):
            try:
                total *= self._of_a_logarithm(term) or self._of_a_series(self.of(term))
            except NoProof:
                if not self.facts.positive(-term):
                    raise
                total *= at_most([ONE])
        return total

    def _of_a_logarithm(self, argument: Expr) -> Growth | None:
        """The growth of exp(`argument`) for a polynomial in ln u of degree 1 or 2, or None."""
        level = Dummy(real=True)
        plain = sp.expand(argument.xreplace({sp.log(u): level}))
        if plain.has(u) or not plain.has(level) or not plain.is_polynomial(level):
            return None
        *high, slope, constant = sp.Poly(plain, level).all_coeffs()
        if not high:
            return Growth({Order(slope): sp.exp(constant)})
        return at_most([Order(oo)]) if len(high) == 1 and self.facts.positive(-high[0]) else None

    def _of_a_series(self, argument: Growth) -> Growth:
        large = {o: c for o, c in argument.exact.items() if o.exponent == 0 and self.trend(o) < 0}
        small = {o: c for o, c in argument.exact.items() if o not in large}
        if (around := self._around(Growth(small, argument.rest))) is None:
            raise NoProof
        front = Order(S.Zero, Add(*(c * u**o.power for o, c in large.items())))
        linear = Growth({o: c for o, c in small.items() if o != ONE}, argument.rest)
        squares = at_most(order.raised(S(2)) for order in around[1])
        return Growth({front: sp.exp(around[0])}) * (self.of(S.One) + linear + squares)

    def _logarithm(self, argument: Growth) -> Growth:
        order, coefficient = self.leading(argument)
        if not self.facts.positive(coefficient):
            raise NoProof
        if order != ONE:
            return at_most([ONE, *self.of(order.exponent).orders])
        return self.of(sp.log(coefficient)) + at_most(argument.orders - {ONE})

    def _switching(self, f: Expr) -> Growth:
        if isinstance(f, sp.Heaviside | sp.sign | sp.Abs):
            inner = self.of(f.args[0])
            try:
                side = self.facts.sign(self.leading(inner)[1])
            except NoProof:
                side = 0
            if isinstance(f, sp.Abs):
                return inner * self.of(S(side)) if side else at_most(inner.orders)
            return self.of(f.func(side)) if side else at_most([ONE])
        values = [pair[0] for pair in f.args] if isinstance(f, sp.Piecewise) else f.args
        return at_most(order for value in values for order in self.of(value).orders)

    def _special(self, f: Expr) -> Growth:
        z = f.args[-1]
        inner = self.of(z)
        around = self._around(inner)
        if around is not None and around[0] != 0:
            if isinstance(f, sp.hyper) and len(f.ap) == len(f.bq) + 1 and around[0] == 1:
                gap = Add(*f.bq) - Add(*f.ap)  # DLMF 15.4(ii)
                return at_most([ONE, *self._power(self.of(1 - z), gap).orders])
            if not is_smooth_at(f, around[0], self.facts):
                raise NoProof
            return self.of(f.func(*f.args[:-1], around[0])) + at_most(around[1])
        if isinstance(f, sp.hyper) and around is not None and len(f.ap) <= len(f.bq) + 1:
            return self.of(S.One) + at_most(around[1])
        order, coefficient = self.leading(inner)
        sign, large = self.facts.sign(coefficient), self.trend(order) < 0
        if not sign or not self.trend(order):
            raise NoProof
        if isinstance(f, sp.hyper):
            limit = _hyper_at_infinity(list(f.ap), list(f.bq), sign * z, sign)
        elif isinstance(f, sp.Ei) and sign < 0:
            limit = LIMITS[sp.expint](S.One, -z)[large]
        elif sign > 0 and isinstance(f, sp.meijerg | foxh):
            limit = contour_limits(f, self.facts)[large]
        elif sign > 0 and type(f) in LIMITS:
            limit = LIMITS[type(f)](*f.args)[large]
        else:
            raise NoProof
        powers = (Order(oo) if p.is_infinite else order.raised(p) for p in limit.powers)
        return self.of(limit.value) + at_most(powers) * self._exponential(limit.exponent)


def is_smooth_at(function: Expr, z: Expr, facts: Facts) -> bool:
    """Whether a special function is finite and differentiable where its argument is z."""
    if isinstance(function, sp.hyper):
        excess = len(function.ap) - len(function.bq)
        return excess <= 0 or (excess == 1 and facts.positive(1 - z))
    if isinstance(function, sp.erf | sp.erfc | sp.atan | sp.sin | sp.cos):
        return True
    if isinstance(function, sp.meijerg | foxh):
        return bool(contour_limits(function, facts)) and facts.positive(z)
    if isinstance(function, sp.Ei):
        return bool(facts.sign(z))
    return (type(function) in LIMITS or isinstance(function, gamma)) and facts.positive(z)
