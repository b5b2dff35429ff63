"""The manuscript's formulas for the rate, as printed. Numbers in brackets are its equations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sympy import (
    Add,
    Expr,
    Integral,
    Mul,
    Rational,
    S,
    erfc,
    exp,
    gamma,
    hyper,
    meijerg,
    oo,
    pi,
    sqrt,
)

from fadeform.derive.core.symbols import y
from fadeform.proofs.paper.entry import xi, z


@dataclass(frozen=True)
class PrintedTier:
    """Nakagami-m links of mean 1: the shape is `m_0` for the serving one, `m_I` for the others."""

    density: Expr
    alpha: Expr
    m_0: Expr
    m_I: Expr
    power: Expr
    bias: Expr
    bands: Expr
    snr: Expr

    def M_0(self, s: Expr) -> Expr:
        return (1 + s / self.m_0) ** -self.m_0

    def Z_I(self, s: Expr) -> Expr:
        """M + T. T is (14) after Pfaff's transformation, which keeps its digits at large s."""
        m, d = self.m_I, 2 / self.alpha
        return (1 + s / m) ** -m + s / (1 - d) * hyper([m + 1, 1 - d], [2 - d], -s / m)

    def Z_F(self, s: Expr) -> Expr:
        """Z_I with frequency reuse, by Corollary 5."""
        return (self.bands - 1) + self.Z_I(s)


def to_infinity(integrand: Expr, variable: Expr) -> Integral:
    return Integral(integrand, (variable, 0, oo))


def eq_8_G(Z: Expr, density: Expr, alpha: Expr, y: Expr = y) -> Expr:
    inner = xi ** (alpha / 2 - 1) * exp(-pi * density * Z * xi) * exp(-y * xi ** (alpha / 2))
    return 1 / Z - alpha / 2 * y / Z * to_infinity(inner, xi)


def eq_8(t: PrintedTier) -> Expr:
    """(8) with the replacements of Corollary 5, which change nothing for one band."""
    G = eq_8_G(t.Z_F(t.snr * y), t.density / t.bands, t.alpha)
    return to_infinity((1 - t.M_0(t.snr * y)) * G / y, y)


def eq_20(t: PrintedTier) -> Expr:
    """The noise-free rate (20), which is also the right side of (10)."""
    return to_infinity((1 - t.M_0(z)) / t.Z_F(z) / z, z)


def eq_21(t: PrintedTier) -> Expr:
    """The lower bound in (21)."""
    front = (pi * t.density / t.bands) ** (-t.alpha / 2) * gamma(1 + t.alpha / 2) / t.snr
    return eq_20(t) - front * to_infinity((1 - t.M_0(z)) / t.Z_F(z) ** (1 + t.alpha / 2), z)


def eq_39(t: PrintedTier) -> Expr:
    """The lower bound, with (40)."""
    front = 1 / t.snr * t.alpha / 2 * gamma(t.alpha / 2) * (pi * t.density) ** (-t.alpha / 2)
    return eq_20(t) - front * to_infinity((1 - t.M_0(z)) * t.Z_I(z) ** -(t.alpha / 2 + 1), z)


def eq_11a(Z: Expr, density: Expr) -> Expr:
    p = pi * density * Z
    return sqrt(pi / y) / 4 * exp(p**2 / (4 * y)) * erfc(p / (2 * sqrt(y)))


def lommel(mu: Expr, nu: Expr, argument: Expr) -> Expr:
    """Lommel's S, as a Meijer-G function."""
    G = meijerg([[(mu + 1) / 2], []], [[(mu + 1) / 2, nu / 2, -nu / 2], []], argument**2 / 4)
    return 2 ** (mu - 1) / (gamma((1 - mu - nu) / 2) * gamma((1 - mu + nu) / 2)) * G


def eq_11b(Z: Expr, density: Expr) -> Expr:
    p = pi * density * Z
    return sqrt(p / (27 * y)) / 4 * lommel(S.Zero, Rational(1, 3), 2 * sqrt(p**3 / (27 * y)))


def Delta(n: int, start: Expr) -> list[Expr]:
    return [(S(start) + i) / n for i in range(n)]


def parameter_lists(alpha: Rational) -> tuple[list[Expr], list[Expr]]:
    """The parameter lists of U: Δ(α_N, -ν) and Δ(α_D, 0)."""
    return Delta((alpha / 2).p, -(alpha / 2 - 1)), Delta((alpha / 2).q, S.Zero)


def U(alpha: Rational, argument: Expr) -> Expr:
    upper, lower = parameter_lists(alpha)
    return meijerg([upper, []], [lower, []], argument)


def U_asymptote(alpha: Rational, argument: Expr) -> Expr:
    """The last line of (18)."""
    upper, lower = parameter_lists(alpha)
    return Add(
        *(
            argument**b
            * Mul(*(gamma(other - b) for other in lower if other != b))
            * Mul(*(gamma(1 + b - a) for a in upper))
            for b in lower
        )
    )


def eq_11c(Z: Expr, density: Expr, alpha: Rational) -> Expr:
    N, D, nu = S((alpha / 2).p), S((alpha / 2).q), alpha / 2 - 1
    front = alpha / 2 * y / ((pi * density) ** (nu + 1) * Z ** (nu + 2))
    constant = sqrt(D) * N ** (nu + S.Half) / (2 * pi) ** ((N + D) / 2 - 1)
    return 1 / Z - front * constant * U(alpha, N**N * y**D / (D**D * (pi * density) ** N * Z**N))


def _advantage(t: PrintedTier, q: PrintedTier) -> Expr:
    return q.power / t.power * q.bias / t.bias


def eq_4_times_A(t: PrintedTier, tiers: Sequence[PrintedTier]) -> Expr:
    """The density (4) of the serving distance, times the association probability."""
    areas = (
        q.density * _advantage(t, q) ** (2 / q.alpha) * xi ** (2 * t.alpha / q.alpha) for q in tiers
    )
    return 2 * pi * t.density * xi * exp(-pi * Add(*areas))


def eq_25(t: PrintedTier, q: PrintedTier) -> Expr:
    """(25) with (29), which changes nothing for one band."""
    return _advantage(t, q) ** (2 / q.alpha) * q.Z_F(_advantage(t, q) ** -1 * q.snr * y)


def eq_24(t: PrintedTier, tiers: Sequence[PrintedTier]) -> Expr:
    areas = (q.density * eq_25(t, q) * xi ** (2 * t.alpha / q.alpha) for q in tiers)
    G = to_infinity(xi * exp(-pi * Add(*areas)) * exp(-y * xi**t.alpha), xi)
    return 2 * pi * t.density * to_infinity((1 - t.M_0(t.snr * y)) * G / y, y)


def eq_27(t: PrintedTier, tiers: Sequence[PrintedTier]) -> Expr:
    """(27) with (28), and with the densities of Corollary 7. It shares no line with (8)."""
    Z = Add(*((q.density / q.bands) / (t.density / t.bands) * eq_25(t, q) for q in tiers))
    decay = exp(-pi * t.density / t.bands * Z * xi) * exp(-y * xi ** (t.alpha / 2))
    G = 1 / Z - t.alpha / 2 * y / Z * to_infinity(xi ** (t.alpha / 2 - 1) * decay, xi)
    return to_infinity((1 - t.M_0(t.snr * y)) * G / y, y)


Argument = Callable[[PrintedTier, PrintedTier], Expr]


def argument_as_printed(t: PrintedTier, q: PrintedTier) -> Expr:
    return _advantage(t, q) ** -1 * q.snr * z


def argument_corrected(t: PrintedTier, q: PrintedTier) -> Expr:
    return t.bias / q.bias * z


def _denominator(t: PrintedTier, tiers: Sequence[PrintedTier], argument: Argument) -> Expr:
    """The denominator of (30) and (31), in which κ_q/κ_t is the ratio of the densities."""
    return Add(
        *(
            (q.density / q.bands * t.bands / t.density)
            * _advantage(t, q) ** (2 / t.alpha)
            * q.Z_F(argument(t, q))
            for q in tiers
        )
    )


def eq_30(t: PrintedTier, tiers: Sequence[PrintedTier], argument: Argument) -> Expr:
    return to_infinity((1 - t.M_0(z)) / _denominator(t, tiers, argument) / z, z)


def eq_31(t: PrintedTier, tiers: Sequence[PrintedTier], argument: Argument) -> Expr:
    front = (pi * t.density / t.bands) ** (-t.alpha / 2) * gamma(1 + t.alpha / 2) / t.snr
    integrand = (1 - t.M_0(z)) / _denominator(t, tiers, argument) ** (1 + t.alpha / 2)
    return eq_30(t, tiers, argument) - front * to_infinity(integrand, z)
