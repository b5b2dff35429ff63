"""One term of a moment function E[g^s]: a ratio of gamma functions, perhaps under sums."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from sympy import Dummy, Expr, Integral, Mul, Pow, S, Sum, Symbol, gamma, hyper, oo
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.symbols import s
from fadeform.derive.core.tidy import factored, flat, sign_of, tidy
from fadeform.derive.functions.pfq import Gamma, as_hypergeometric, cancelled, linear_in, named_pfq
from fadeform.derive.mellin.assumptions import positivity
from fadeform.derive.mellin.ranges import Limit, extremes


def under(expr: Expr, limits: Iterable[Limit]) -> Expr:
    """`expr` summed or integrated over each limit, innermost first, constants drawn out."""
    for limit in limits:
        constant, varying = expr.as_independent(limit[0], as_Add=False)
        expr = constant * (Sum if limit[0].is_integer else Integral)(varying, limit)
    return expr


def is_series(limit: Limit) -> bool:
    return bool(limit[0].is_integer) and limit[2] is oo


def gamma_ratio(upper: Iterable[Gamma], lower: Iterable[Gamma], at: Expr = s) -> Expr:
    above = Mul(*(gamma(flat(a + scale * at)) for a, scale in upper))
    return above / Mul(*(gamma(flat(a + scale * at)) for a, scale in lower))


@dataclass(frozen=True)
class Term:
    """coefficient · scale^s · Π Γ(upper) / Π Γ(lower) · extra(s), with `extra` entire in s."""

    coefficient: Expr = S.One
    scale: Expr = S.One
    upper: tuple[Gamma, ...] = ()
    lower: tuple[Gamma, ...] = ()
    extra: Expr = S.One
    limits: tuple[Limit, ...] = ()

    @staticmethod
    def of(expr: Expr, limits: tuple[Limit, ...] = ()) -> Term:
        """Sort the factors of a product by how they depend on s."""
        coefficient, scale, extra = S.One, S.One, S.One
        upper: list[Gamma] = []
        lower: list[Gamma] = []
        for part in Mul.make_args(expr):
            base, exponent = part.as_base_exp()
            if not part.has(s):
                coefficient *= part
            elif not base.has(s) and (line := linear_in(exponent, s)):
                coefficient *= base ** line[0]
                scale *= base ** line[1]
            elif not base.has(s) and not (bend := exponent.diff(s, 2) / 2).has(s):
                coefficient *= base ** exponent.xreplace({s: S.Zero})
                scale *= base ** exponent.diff(s).xreplace({s: S.Zero})
                extra *= base ** (flat(bend) * s**2)
            elif isinstance(base, gamma) and (line := linear_in(base.args[0], s)):
                (upper if exponent > 0 else lower).extend([line] * abs(exponent))
            else:
                extra *= part
        upper, lower = cancelled(upper, lower)
        return Term(tidy(coefficient), tidy(scale), tuple(upper), tuple(lower), extra, limits)

    @property
    def body(self) -> Expr:
        ratio = gamma_ratio(self.upper, self.lower)
        return self.coefficient * self.scale**s * ratio * self.extra

    @property
    def expr(self) -> Expr:
        return under(self.body, self.limits)

    def __mul__(self, other: Term) -> Term:
        return Term.product([self, other])

    @staticmethod
    def product(terms: Iterable[Term]) -> Term:
        first, *others = terms
        apart = [first] + [
            term.substituted({v: Dummy(v.name, **v.assumptions0) for v, _, _ in term.limits})
            for term in others
        ]
        limits = tuple(limit for term in apart for limit in term.limits)
        return Term.of(Mul(*(term.body for term in apart)), limits)

    def substituted(self, values: dict[Symbol, Expr]) -> Term:
        if not values:
            return self
        limits = tuple(tuple(part.xreplace(values) for part in limit) for limit in self.limits)
        body = self.body.xreplace(values)
        for limit in filter(is_series, limits):
            if any(p.base == 0 and p.exp.has(limit[0]) for p in body.atoms(Pow)):
                # A power series at 0 is its first term.
                body = self.body.xreplace({limit[0]: limit[1]}).xreplace(values)
                limits = tuple(other for other in limits if other != limit)
        return Term.of(body, limits)

    def edges(self, side: int) -> list[Expr]:
        """The first poles to the left (side -1) or right (+1) of the strip of convergence."""
        poles = [flat(-a / scale) for a, scale in self.upper if (sign_of(scale) or 1) == -side]
        for limit in self.limits:
            poles = [flat(bound) for pole in poles for bound in extremes(pole, limit, -side)]
        return list(dict.fromkeys(poles))

    @cached_property
    def resummed(self) -> Term:
        """The term with each infinite sum that is a pFq replaced by that pFq, in `extra`."""
        for limit in filter(is_series, self.limits):
            series = as_hypergeometric(self.body, limit[0]) if limit[1] == 0 else None
            if series is None or len(series.upper) > len(series.lower) + 1:
                continue
            pfq = hyper if any(b.has(s) for b in series.lower) else named_pfq
            value = pfq(series.upper, series.lower, series.z)
            others = tuple(other for other in self.limits if other != limit)
            return Term.of(series.first * value, others).resummed
        return self

    @property
    def series_conditions(self) -> list[Boolean]:
        """What the series needs beyond the function that it sums to: a ratio above -1."""
        found = (as_hypergeometric(self.body, limit[0]) for limit in filter(is_series, self.limits))
        geometric = (f.z for f in found if f and len(f.upper) > len(f.lower))
        return [positivity(factored(1 + z)) for z in geometric if not z.is_nonnegative]

    def with_pole_on(self, side: int) -> Term:
        """The term with its one pole Γ(w)/Γ(w+1) = -Γ(-w)/Γ(1-w) written to lie on `side`."""
        ((a, scale),) = self.upper
        if sign_of(scale) == -side:
            return self
        upper, lower = ((-a, -scale),), ((flat(1 - a), -scale),)
        return replace(self, coefficient=-self.coefficient, upper=upper, lower=lower)

    def weighted(self, weight: Expr, *limits: Limit) -> Term:
        return replace(
            self, coefficient=tidy(self.coefficient * weight), limits=self.limits + limits
        )
