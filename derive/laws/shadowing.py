"""The log-normal factor of a law: found from the moment function, and never by a model's name."""

from functools import singledispatch

from sympy import Dummy, Expr, S, exp, log, oo, pi, sqrt

from fadeform.derive.core.budget import remembered
from fadeform.derive.core.symbols import s, x
from fadeform.derive.core.tidy import flat, tidy
from fadeform.derive.functions import hermite_node, hermite_weight
from fadeform.derive.laws import construction as nodes
from fadeform.derive.laws.construction import Constant, Construction, powered, product_of
from fadeform.derive.laws.moments import Moments, moments_of

Shadowed = tuple[Construction, Expr, Expr]


@remembered(256)
def split_shadowing(node: Construction) -> Shadowed | None:
    """(rest, ν, σ) with g = rest · exp(ν + σ·N(0,1)), or None without such a factor."""
    return _split(node)


@singledispatch
def _split(node: Construction) -> Shadowed | None:
    return None


@_split.register
def _of_density(node: nodes.Density) -> Shadowed | None:
    moments = moments_of(node)
    if not isinstance(moments, Moments) or len(moments.terms) != 1 or moments.assumed:
        return None
    (term,) = moments.terms
    base, exponent = term.extra.as_base_exp()
    variance = flat(2 * exponent * log(base) / s**2)
    if term.upper or term.lower or term.limits or base.has(s) or variance.has(s):
        return None
    return None if variance == 0 else (Constant(), _logarithm(term.scale), tidy(sqrt(variance)))


@_split.register
def _of_power(node: nodes.Power) -> Shadowed | None:
    if (found := split_shadowing(node.base)) is None:
        return None
    (rest, mean, deviation), p = found, node.exponent
    return powered(rest, S.One, p), p * mean + _logarithm(node.scale), abs(p) * deviation


@_split.register
def _of_product(node: nodes.Product) -> Shadowed | None:
    if not any(map(split_shadowing, node.factors)):
        return None
    parts = [split_shadowing(factor) or (factor, S.Zero, S.Zero) for factor in node.factors]
    rest = product_of([rest for rest, _, _ in parts if rest != Constant()])
    return rest, sum(p[1] for p in parts), sqrt(sum(p[2] ** 2 for p in parts))


def _logarithm(positive: Expr) -> Expr:
    return flat(log(positive).expand(log=True))


def log_normal(mean: Expr, deviation: Expr) -> Construction:
    """exp(mean + deviation·N(0,1))."""
    return powered(
        nodes.Density(exp(-(log(x) ** 2) / 2) / (sqrt(2 * pi) * x)), exp(mean), deviation
    )


def as_gaussian_average(shadowed: Shadowed) -> nodes.Average:
    rest, mean, deviation = shadowed
    t = Dummy("t", real=True)
    scaled = nodes.Power(rest, exp(mean + deviation * t), S.One)
    return nodes.Average(scaled, exp(-(t**2) / 2) / sqrt(2 * pi), t, -oo, oo)


def as_hermite_mixture(shadowed: Shadowed, size: Expr) -> nodes.Average:
    """The paper's stand-in for the Gaussian average, with `size` nodes."""
    rest, mean, deviation = shadowed
    n = Dummy("n", integer=True, positive=True)
    scaled = nodes.Power(rest, exp(mean + sqrt(2) * deviation * hermite_node(n, size)), S.One)
    return nodes.Average(scaled, hermite_weight(n, size) / sqrt(pi), n, S.One, size)
