"""(23a) and (23b), which reach the rate through the coverage."""

import math
from functools import cache, partial

import mpmath
import sympy as sp
from flint import arb
from sympy import Expr, I, Integral, S, atan, exp, oo, pi, sqrt

from fadeform.derive.text.numbers import exact
from fadeform.evaluate.balls.precision import to_mpf, working_precision
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.network.coverage import arb_rays
from fadeform.evaluate.network.downlinks import arb_of, downlinks, reduced_tiers
from fadeform.evaluate.network.metrics import COVERAGE
from fadeform.proofs.claims.kinds import Case, Cases
from fadeform.proofs.paper.entry import Entry, z
from fadeform.proofs.paper.networks import DIGITS, engine_rate, network_of
from fadeform.proofs.paper.rates import NOISY

_NATS = 76  # the trapezoid rule's error is about exp(-76), which is 33 digits
_STRIP = 1.5  # the coverage is analytic for |Im ln θ| < π/2
_AT_A_DISTANCE = [
    {"lambda": "1", "r": "1", "theta": "2", "sigma2": "0.1", "P": "5", "m_0": "1"},
    {"lambda": "0.8", "r": "1.5", "theta": "0.3", "sigma2": "0.02", "P": "2", "m_0": "2"},
]


def _rate_through_coverage(case: Case) -> mpmath.mpf:
    """The rate as the integral over t of the coverage at θ = exp(t) - 1, taken in ln θ."""
    (link,) = downlinks(reduced_tiers(network_of(case), COVERAGE))
    with working_precision(150):
        step = arb(2 * math.pi * _STRIP / _NATS)
        reach = range(-int(_NATS / float(step)), int(_NATS / float(link.delta) / float(step)))
        log_snr = arb_of(exact(case["SNR_dB"], "SNR")) * arb(10).log() / 10
        values = arb_rays.tier_values(link, [log_snr], [(0, n * step) for n in reach])
        return to_mpf(
            step * sum(v / (1 + (-n * step).exp()) for n, v in zip(reach, values, strict=True))
        )


def _read(case: Case) -> list[Expr]:
    return [exact(text, name) for name, text in case.items()]


def _interference(s: Expr, density: Expr, r: Expr, power: Expr) -> Expr:
    """E[exp(-sI)] for Rayleigh interferers beyond r, at α = 4."""
    root = sqrt(power * s) / r**2
    return exp(-pi * density * r**2 * root * atan(root))


def _coverage_at_a_distance(case: Case) -> mpmath.mpf:
    """The coverage from the tail of a gamma gain of whole order, with no complex number."""
    density, r, threshold, noise, power, m = _read(case)
    laplace = exp(-z * noise) * _interference(z, density, r, power)
    total = sum(((-z) ** k * laplace.diff(z, k) / sp.factorial(k) for k in range(m)), S.Zero)
    return numeric(total, {z: m * threshold * r**4 / power}, DIGITS)


@cache
def _inverted(values: tuple[Expr, ...], has_power: bool) -> mpmath.mpf:
    """The integral of (23b), as twice the real part over half of its line."""
    density, r, threshold, noise, power, m = values
    power, s = power if has_power else S.One, 2 * pi * I * z
    mgf = (1 - power * s / (r**4 * threshold * m)) ** -m
    printed = exp(-noise * s) / s * (mgf - 1) * _interference(s, density, r, power)
    return numeric(2 * Integral(sp.re(printed, evaluate=False), (z, 0, oo)), {}, DIGITS)


def eq_23a() -> Cases:
    return Cases(_rate_through_coverage, "=", engine_rate(), NOISY[::2])


def eq_23b(has_power: bool) -> Cases:
    def printed(case: Case) -> mpmath.mpf:
        return _inverted(tuple(_read(case)), has_power)

    return Cases(printed, "=", _coverage_at_a_distance, _AT_A_DISTANCE)


ENTRIES = (
    Entry("eq-23a", "the rate is the integral of the coverage", eq_23a),
    Entry("eq-23b", "the coverage at a given distance, by inversion", partial(eq_23b, False)),
    Entry("eq-23b-corrected", "the same, with Ps for s in both transforms", partial(eq_23b, True)),
)
