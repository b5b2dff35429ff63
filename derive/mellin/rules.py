"""The rules, as data: Mellin transforms ∫ u^(w-1) F(u) du, and power series.

A rule speaks of a function and never of a model. To teach the engine a new factor, add a row.
"""

from collections.abc import Callable
from dataclasses import dataclass

from sympy import Expr, Mul, S, besselk, exp, gamma, hyper, pi, sqrt, uppergamma

from fadeform.derive.functions.meijer import gammas_of

half = S.Half


@dataclass(frozen=True)
class Rule:
    """A row whose `formula(w, *parameters)` is the transform of a product of the factors `kinds`.

    All have the argument u, except that the second of a `loose` pair has the argument
    ratio·u^loose, and the formula then gets that ratio last.
    """

    kinds: tuple[str, ...]
    identity: str
    formula: Callable[..., Expr]
    needs_positive: Callable[..., list[Expr]] = lambda *_: []
    loose: int = 0
    negated: bool = False  # the factor is F(-u)


def _left_pole(w: Expr) -> Expr:
    """The factor 1/w, written so that its pole lies left of the strip."""
    return gamma(w) / gamma(w + 1)


def _fox(w: Expr, upper: Expr, lower: Expr) -> Expr:
    above, below = (Mul(*(gamma(a - c * w) for a, c in side)) for side in gammas_of(upper, lower))
    return above / below


def _meijer(w: Expr, *lists: Expr) -> Expr:
    return _fox(w, *([[(a, 1) for a in part] for part in side] for side in lists))


def _pfq(w: Expr, upper: Expr, lower: Expr) -> Expr:
    above = Mul(*(gamma(a - w) / gamma(a) for a in upper))
    return gamma(w) * above / Mul(*(gamma(b - w) / gamma(b) for b in lower))


def _two_bessel_k(w: Expr, mu: Expr, nu: Expr) -> Expr:
    gammas = (gamma((w + i * mu + j * nu) / 2) for i in (1, -1) for j in (1, -1))
    return 2 ** (w - 3) * Mul(*gammas) / gamma(w)


def _logarithm(w: Expr, power: Expr) -> Expr:
    """The transform of (-ln u)^power; NaN unless `power` is whole, as it has a branch point."""
    return gamma(power + 1) * _left_pole(w) ** (power + 1) if power.is_Integer else S.NaN


TRANSFORMS = (
    Rule(("exp",), "Euler's integral for the gamma function, DLMF 5.2.1", gamma),
    Rule(
        ("1+u",),
        "the beta integral over the half line, DLMF 5.12.3",
        lambda w, p: gamma(w) * gamma(-p - w) / gamma(-p),
        lambda p: [-p],
    ),
    Rule(("step",), "the integral of a power", _left_pole),
    Rule(
        ("step", "1-u"),
        "Euler's beta integral, DLMF 5.12.1",
        lambda w, p: gamma(w) * gamma(p + 1) / gamma(w + p + 1),
        lambda p: [p + 1],
    ),
    Rule(("step", "-log"), "Euler's integral in -ln u", _logarithm, lambda p: [p + 1]),
    Rule(
        ("besselk",),
        "the Mellin transform of Bessel's K, DLMF 10.43.19",
        lambda w, nu: 2 ** (w - 2) * gamma((w - nu) / 2) * gamma((w + nu) / 2),
    ),
    Rule(
        ("exp", "besselk"),
        "the Mellin transform of exp(-u) K(u)",
        lambda w, nu: sqrt(pi) * 2**-w * gamma(w - nu) * gamma(w + nu) / gamma(w + half),
    ),
    Rule(("besselk", "besselk"), "the Mellin transform of K(u) K(u)", _two_bessel_k),
    Rule(
        ("uppergamma",),
        "the Mellin transform of the upper incomplete gamma function, DLMF 8.14.4",
        lambda w, a: gamma(w + a) * _left_pole(w),
    ),
    Rule(
        ("lowergamma",),
        "the Mellin transform of the lower incomplete gamma function, DLMF 8.14.3",
        lambda w, a: gamma(w + a) * _left_pole(-w),
    ),
    Rule(
        ("erfc",),
        "the Mellin transform of erfc, by parts",
        lambda w: gamma((w + 1) / 2) * _left_pole(w / 2) / (2 * sqrt(pi)),
    ),
    Rule(
        ("erf",),
        "the Mellin transform of erf, by parts",
        lambda w: gamma((w + 1) / 2) * _left_pole(-w / 2) / (2 * sqrt(pi)),
    ),
    Rule(
        ("expint",),
        "the Mellin transform of the exponential integral",
        lambda w, nu: gamma(w) * _left_pole(w + nu - 1),
    ),
    Rule(("Ei",), "Ei(-u) = -E1(u)", lambda w: -gamma(w) * _left_pole(w), negated=True),
    Rule(
        ("log1p",),
        "the Mellin transform of ln(1+u), by parts",
        lambda w: gamma(1 + w) * gamma(-w) * _left_pole(-w),
    ),
    Rule(
        ("tricomi_u",),
        "the Mellin transform of Tricomi's U, DLMF 13.10.11",
        lambda w, a, b: gamma(w) * gamma(w - b + 1) * gamma(a - w) / (gamma(a) * gamma(a - b + 1)),
    ),
    Rule(
        ("exp", "tricomi_u"),
        "the Mellin transform of exp(-u) U(u)",
        lambda w, a, b: gamma(w) * gamma(w - b + 1) / gamma(w + a - b + 1),
    ),
    Rule(
        ("hyper",),
        "the Mellin-Barnes integral of pFq, DLMF 16.5.1",
        _pfq,
        lambda upper, lower: [S(len(upper) - len(lower) + 1), *upper],
        negated=True,
    ),
    Rule(("meijerg",), "the definition of Meijer's G, DLMF 16.17.1", _meijer),
    Rule(("foxh",), "the definition of Fox's H", _fox),
    Rule(
        ("gauss",),
        "the Gaussian integral in ln x",
        lambda w, g: sqrt(pi / g) * exp(w**2 / (4 * g)),
        lambda g: [g],
    ),
    Rule(
        ("exp", "exp"),
        "the integral for Bessel's K, DLMF 10.32.10",
        lambda w, ratio: 2 * ratio ** (w / 2) * besselk(w, 2 * sqrt(ratio)),
        loose=-1,
    ),
    Rule(
        ("exp", "step"),
        "the definition of the upper incomplete gamma function, DLMF 8.2.2",
        lambda w, ratio: uppergamma(w, ratio, evaluate=False),
        loose=-1,
    ),
)


@dataclass(frozen=True)
class Expansion:
    """A row whose `formula(u, *parameters)` is the factor `kind`, rewritten around one pFq."""

    kind: str
    identity: str
    formula: Callable[..., Expr]


def _pfq_of(upper: list[Expr], lower: list[Expr], z: Expr) -> Expr:
    return hyper(upper, lower, z, evaluate=False)


# For one kind, the first that leads to a convergent series with whole steps is taken.
EXPANSIONS = (
    Expansion("hyper", "the series of pFq, DLMF 16.2.1", lambda u, a, b: _pfq_of(a, b, u)),
    Expansion(
        "besseli",
        "Bessel's I as Kummer's function, DLMF 10.39.5",
        lambda u, nu: (
            (u / 2) ** nu * exp(-u) * _pfq_of([nu + half], [2 * nu + 1], 2 * u) / gamma(nu + 1)
        ),
    ),
    Expansion(
        "besseli",
        "the series of Bessel's I, DLMF 10.25.2",
        lambda u, nu: (u / 2) ** nu * _pfq_of([], [nu + 1], u**2 / 4) / gamma(nu + 1),
    ),
    Expansion(
        "besselj",
        "the series of Bessel's J, DLMF 10.2.2",
        lambda u, nu: (u / 2) ** nu * _pfq_of([], [nu + 1], -(u**2) / 4) / gamma(nu + 1),
    ),
    Expansion("cosh", "the series of cosh", lambda u: _pfq_of([], [half], u**2 / 4)),
    Expansion("sinh", "the series of sinh", lambda u: u * _pfq_of([], [3 * half], u**2 / 4)),
    Expansion("cos", "the series of cos", lambda u: _pfq_of([], [half], -(u**2) / 4)),
    Expansion("sin", "the series of sin", lambda u: u * _pfq_of([], [3 * half], -(u**2) / 4)),
    Expansion(
        "lowergamma",
        "the incomplete gamma function as Kummer's, DLMF 8.5.1",
        lambda u, a: u**a * exp(-u) * _pfq_of([S.One], [a + 1], u) / a,
    ),
    Expansion(
        "erf",
        "erf as Kummer's function, DLMF 7.11.4",
        lambda u: 2 * u * exp(-(u**2)) * _pfq_of([S.One], [3 * half], u**2) / sqrt(pi),
    ),
    Expansion("exp", "the series of the exponential", lambda u: _pfq_of([], [], -u)),
    Expansion("1+u", "the binomial series", lambda u, p: _pfq_of([-p], [], -u)),
    Expansion("1-u", "the binomial series", lambda u, p: _pfq_of([-p], [], u)),
)
