"""The distributions that statistics libraries offer as functions of a number."""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp
from sympy import Expr, S

from fadeform.derive.core.errors import Misread
from fadeform.derive.functions import builders as known
from fadeform.derive.functions.guards import checked, exponential, power, related


class Distribution(NamedTuple):
    """A distribution in standard form, with its location and scale.

    pdf: the density, or the mass, between the ends.
    tail: the probability up to z, or above z if its second argument is true.
    quantile: the inverse of `tail`, where that has a name.
    is_open: the density's formula has no value at the lower end, where it tends to 0.
    """

    pdf: Callable[[Expr], Expr]
    tail: Callable[[Expr, bool], Expr]
    quantile: Callable[[Expr, bool], Expr] | None = None
    ends: tuple[Expr, Expr] = (S.Zero, S.Infinity)
    is_open: bool = False
    is_discrete: bool = False
    loc: Expr = S.Zero
    scale: Expr = S.One

    def scaled(self, scale: Expr, loc: Expr = S.Zero) -> "Distribution":
        _require_positive(scale)
        return self._replace(scale=scale, loc=loc)

    def at(self, kind: str, z: Expr) -> Expr:
        """The value at z of SciPy's method `kind`: pdf, pmf, cdf, sf, their logs, ppf or isf."""
        if kind.startswith("log"):
            return checked(sp.log(self.at(kind[3:], z)))
        upper, (low, high) = kind in ("sf", "isf"), self.ends
        if kind in ("ppf", "isf"):
            if self.quantile is None:
                raise Misread("the quantiles of this distribution have no formula")
            return self.loc + self.scale * self.quantile(known.probability(z), upper)
        u = (z - self.loc) / self.scale
        first, last = (self.loc + self.scale * end if end.is_finite else end for end in self.ends)
        if kind in ("cdf", "sf"):
            u = sp.floor(u) if self.is_discrete else u
            above_first = low is -sp.oo or related(z, ">=" if self.is_discrete else ">", first)
            below_last = z is not sp.oo if high is sp.oo else related(z, "<", last)
            return known.cases(
                (lambda: self.tail(u, upper), sp.And(above_first, below_last)),
                (lambda: S(int(not upper)), above_first),
                (lambda: S(int(upper)), True),
            )
        if self.is_discrete and u.is_integer and not u.is_number:
            return self.pdf(u)  # the masses vanish by themselves beyond the ends
        inside = sp.And(
            low is -sp.oo or related(z, ">" if self.is_open else ">=", first),
            z is not sp.oo if high is sp.oo else related(z, "<=", last),
            not self.is_discrete or sp.Eq(u, sp.floor(u)),
        )
        return known.cases((lambda: self.pdf(u) / self.scale, inside), (lambda: S.Zero, True))


def _require_positive(*parameters: Expr, or_zero: bool = False) -> None:
    if any((p.is_nonnegative if or_zero else p.is_positive) is False for p in parameters):
        raise Misread("a shape or a scale of this distribution is not positive")


def _either(above: Expr, upper: bool) -> Expr:
    return above if upper else 1 - above


def normal() -> Distribution:
    return Distribution(
        lambda z: exponential(-(z**2) / 2) / sp.sqrt(2 * sp.pi),
        lambda z, upper: known.gaussian_q(z if upper else sp.signsimp(-z)),
        lambda p, upper: known.gaussian_q_inverse(p) * (1 if upper else -1),
        (-sp.oo, sp.oo),
    )


def lognormal(mean: Expr, spread: Expr) -> Distribution:
    logarithm = normal().scaled(spread, mean)
    return Distribution(
        lambda z: logarithm.at("pdf", sp.log(z)) / z,
        lambda z, upper: logarithm.at("sf" if upper else "cdf", sp.log(z)),
        lambda p, upper: exponential(logarithm.at("isf" if upper else "ppf", p)),
        is_open=True,
    )


def gamma(a: Expr, c: Expr = S.One, rate: Expr = S.One) -> Distribution:
    """The distribution of a z for which rate·z^c is a gamma variable of shape a."""
    _require_positive(a, abs(c))
    falls = bool(c.is_negative)

    def pdf(z: Expr) -> Expr:
        front = (-c if falls else c) * power(rate, a) / known.gamma(a)
        return front * power(z, a * c - 1) * exponential(-rate * power(z, c))

    def tail(z: Expr, upper: bool) -> Expr:
        return (known.gamma_q if upper != falls else known.gamma_p)(a, rate * power(z, c))

    def quantile(p: Expr, upper: bool) -> Expr:
        return power(known.gamma_inverse(a, p, upper != falls) / rate, 1 / c)

    return Distribution(pdf, tail, quantile, is_open=falls)


def stacy(a: Expr, c: Expr) -> Distribution:
    if c.is_positive is None:
        raise Misread("the sign of this distribution's exponent must be known")
    return gamma(a, c)


def weibull(c: Expr) -> Distribution:
    _require_positive(c)
    return gamma(S.One, c)


def chi_square(order: Expr, offset: Expr = S.Zero) -> Distribution:
    _require_positive(order)
    _require_positive(offset, or_zero=True)
    if offset == 0:
        return gamma(order / 2, rate=S.Half)

    def pdf(z: Expr) -> Expr:
        bessel = known.besseli(order / 2 - 1, sp.sqrt(offset * z))
        return power(z / offset, order / 4 - S.Half) * exponential(-(z + offset) / 2) * bessel / 2

    return Distribution(
        pdf, lambda z, upper: _either(known.marcum_q(order / 2, sp.sqrt(offset), sp.sqrt(z)), upper)
    )


def rice(b: Expr) -> Distribution:
    _require_positive(b, or_zero=True)
    return Distribution(
        lambda z: z * exponential(-(z**2 + b**2) / 2) * known.besseli(S.Zero, b * z),
        lambda z, upper: _either(known.marcum_q(S.One, b, z), upper),
    )


def inverse_gaussian(mean: Expr) -> Distribution:
    _require_positive(mean)

    def tail(z: Expr, upper: bool) -> Expr:
        near, far = (known.gaussian_q((z / mean + sign) / sp.sqrt(z)) for sign in (-1, 1))
        return _either(near - exponential(2 / mean) * far, upper)

    return Distribution(
        lambda z: exponential(-((z / mean - 1) ** 2) / (2 * z)) / sp.sqrt(2 * sp.pi * z**3),
        tail,
        is_open=True,
    )


def beta(a: Expr, b: Expr) -> Distribution:
    _require_positive(a, b)
    return Distribution(
        lambda z: power(z, a - 1) * power(1 - z, b - 1) / known.beta(a, b),
        lambda z, upper: known.regularized_beta(*((1 - z, b, a) if upper else (z, a, b))),
        ends=(S.Zero, S.One),
    )


def beta_prime(a: Expr, b: Expr, rate: Expr = S.One) -> Distribution:
    share = beta(a, b)
    return Distribution(
        lambda z: rate * power(rate * z, a - 1) * power(1 + rate * z, -a - b) / known.beta(a, b),
        lambda z, upper: share.tail(rate * z / (1 + rate * z), upper),
    )


def uniform() -> Distribution:
    def tail(z: Expr, upper: bool) -> Expr:
        return _either(1 - z, upper)

    return Distribution(lambda z: S.One, tail, tail, (S.Zero, S.One))


def poisson(mean: Expr) -> Distribution:
    _require_positive(mean, or_zero=True)
    return Distribution(
        lambda k: power(mean, k) * exponential(-mean) / known.gamma(k + 1),
        lambda k, upper: (known.gamma_p if upper else known.gamma_q)(k + 1, mean),
        is_discrete=True,
    )


def binomial(n: Expr, p: Expr) -> Distribution:
    if n.is_number and not (n.is_integer and n >= 0):
        raise Misread("the number of trials must be a whole number")
    known.probability(p)
    return Distribution(
        lambda k: known.binomial(n, k) * power(p, k) * power(1 - p, n - k),
        lambda k, upper: beta(k + 1, n - k).tail(p, not upper),
        ends=(S.Zero, n),
        is_discrete=True,
    )
