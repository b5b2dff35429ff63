"""Appendices A, B and G, with Corollary 1: the steps that hold link by link."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import sympy as sp
from sympy import Expr, Integral, Rational, S, Symbol, exp, gamma, oo, pi, uppergamma

from fadeform.derive.core.symbols import alpha, delta, x, y
from fadeform.derive.forms.kernels import kernel_named
from fadeform.derive.forms.routes import form_of
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.checks.law_makers import model
from fadeform.proofs.claims.kinds import AllOf, Cases, Chain, Formula, Measure
from fadeform.proofs.paper import printed
from fadeform.proofs.paper.entry import (
    Entry,
    chain,
    density,
    formula,
    noise,
    power,
    snr,
    value_in,
    xi,
    z,
)
from fadeform.proofs.paper.printed import to_infinity

s, t, u, Z, M = (Symbol(name, positive=True) for name in ("s", "t", "u", "Z", "M"))
RATIONAL_EXPONENTS = [Rational(text) for text in ("3", "4", "5", "6", "7/2", "12/5")]
_COSTLY_POINTS = 6  # for claims whose sides are nested integrals or series


def derived(law: str, quantity: str, argument: Expr) -> Expr:
    """A model's `quantity` at `argument`, as the engine derives it. Only Rayleigh has mean 1."""
    known = model(law)
    values = known.values if law == "rayleigh" else {}
    return form_of(known.construction, kernel_named(quantity)).expr.xreplace(values | {y: argument})


def _mean_of(function: Expr) -> Expr:
    return to_infinity(function * model("nakagami").construction.density(), x)


def _by_generating_functional() -> Expr:
    """E[exp(-s I)] from the Poisson process beyond ξ, for Nakagami-m links."""
    link = derived("nakagami", "M", s * power * u**-alpha)
    return exp(-2 * pi * density * Integral((1 - link) * u, (u, xi, oo)))


def _interference_mgf(law: str, at: Expr) -> Expr:
    """E[exp(-at·I)] from the derived Z, to which the check of (36) ties it."""
    return exp(-pi * density * xi**2 * (derived(law, "Z", power * at * xi**-alpha) - 1))


_EXAMPLE = {"alpha": "3.3", "m": "2.5", "omega": "1.3", "lambda": "0.2", "xi": "1.2", "s": "0.7"}


def _mgf_claim(exponent: Expr, true: Expr | None = None, *assume: str) -> Chain:
    steps = _interference_mgf("nakagami", s) if true is None else true, exp(exponent)
    example = {**_EXAMPLE, "P": 5}
    claim = chain(*steps, assume=["m >= 1/2", *assume], example=example, points=_COSTLY_POINTS)
    return replace(claim, hints=False)


def eq_34(argument: Expr) -> Chain:
    near = argument * xi**-alpha
    front = pi * density * argument**delta
    return _mgf_claim(
        pi * density * xi**2
        - pi * density * xi**2 * derived("nakagami", "M", near)
        - front * gamma(1 - delta) * derived("nakagami", "moment", delta)
        + front * _mean_of(x**delta * uppergamma(1 - delta, near * x))
    )


def eq_36(argument: Expr) -> Chain:
    mgf, series = (derived("nakagami", name, argument * xi**-alpha) for name in "MT")
    area = pi * density * xi**2
    # Nearer to 2, the defining integral decays too slowly for quadrature.
    exponent = area - area * mgf - area * series
    return _mgf_claim(exponent, _by_generating_functional(), "alpha >= 2.2")


def eq_23c(argument: Expr) -> Chain:
    """(23c) with s for 2πjs and ξ for r. Both sides are analytic, so the real line decides."""
    mean = _mean_of(x**delta * uppergamma(-delta, argument * xi**-alpha * x))
    mean -= gamma(-delta) * derived("nakagami", "moment", delta)
    return _mgf_claim(pi * density * xi**2 - 2 * pi * density / alpha * argument**delta * mean)


def eq_33(argument: Expr) -> Chain:
    """(33) for Rayleigh links, whose left side is the integral of P(SINR > t)/(1 + t)."""
    interference = partial(_interference_mgf, "rayleigh")
    threshold = t * xi**alpha / power
    left = to_infinity(exp(-threshold * noise) * interference(threshold) / (1 + t), t)
    mgf = derived("rayleigh", "M", power / noise * xi**-alpha * z)
    right = to_infinity(exp(-z) / z * interference(argument) * (1 - mgf), z)
    example = {"lambda": "0.1", "xi": 1, "P": 5, "sigma2": "0.5", "alpha": 4}
    return replace(chain(left, right, example=example, points=_COSTLY_POINTS), hints=False)


def eq_32() -> Chain:
    """(32) for fixed X and Y. The integrand is positive, so expectations pass inside."""
    return chain(
        "log(1 + X/(Y + 1))",
        "Integral((exp(-z*Y) - exp(-z*(X + Y)))/z * exp(-z), (z, 0, oo))",
        "Integral(exp(-z*Y) * (1 - exp(-z*X))/z * exp(-z), (z, 0, oo))",
    )


def eq_35() -> Chain:
    return chain(
        "uppergamma(z, x)",
        "gamma(z) - lowergamma(z, x)",
        "gamma(z) - gamma(z) * x^z * exp(-x) * Sum(x^k/gamma(z + k + 1), (k, 0, oo))",
        points=4,
    )


def eq_9() -> Chain:
    """(9) for a fixed gain g. The terms are positive, so expectations pass inside."""
    g = Symbol("g", positive=True)
    return chain(
        kernel_named("T").at(g).xreplace({y: s}),
        "gamma(1 - 2/alpha) * Sum(s^(k+1) * g^(k+1)*exp(-s*g)/gamma(2 - 2/alpha + k), (k, 0, oo))",
        points=_COSTLY_POINTS,
    )


def by_parts() -> Chain:
    """The integration by parts that ends Appendix A."""
    before = 2 * pi * density * xi * exp(-pi * density * Z * xi**2) * exp(-y * xi**alpha)
    return chain(to_infinity(before, xi), printed.eq_8_G(Z, density, alpha))


_CLOSED_FORMS = {4: printed.eq_11a, 6: printed.eq_11b}


def eq_11(exponent: int) -> Chain:
    """(11a) or (11b) for Rayleigh links, whose Z fixes the example's numbers."""
    functional = derived("rayleigh", "Z", snr * y).xreplace({alpha: S(exponent)})
    return chain(
        printed.eq_8_G(functional, density, S(exponent)),
        _CLOSED_FORMS[exponent](functional, density),
        example={"y": 1, "lambda": "0.1", "SNR": 10},
    )


def eq_11_times(factor: Expr, exponent: int) -> Chain:
    """(11a) or (11b) times `factor`, for any value of Z."""
    closed = factor * _CLOSED_FORMS[exponent](Z, density)
    return chain(printed.eq_8_G(Z, density, S(exponent)), closed)


def eq_11c() -> AllOf:
    def closed(a: Rational) -> Chain:
        return chain(printed.eq_8_G(Z, density, a), printed.eq_11c(Z, density, a), points=3)

    return AllOf({f"alpha = {a}": closed(a) for a in RATIONAL_EXPONENTS})


def eq_13() -> Chain:
    """The weights of (13), as the midpoint rule in θ = (2n - 1)π/(2N) has them: -(π/N) ds/dθ."""
    theta, count = Symbol("theta", positive=True), Symbol("N", positive=True)
    angle = pi / 4 * sp.cos(theta) + pi / 4
    weight = pi**2 * sp.sin(theta) / (4 * count * sp.cos(angle) ** 2)
    return chain(-pi / count * sp.tan(angle).diff(theta), weight, assume=["theta < 3.14"])


def _R_bar(damping: Expr) -> Expr:
    inner = xi ** (alpha / 2 - 1) * exp(-pi * density * Z * xi) * damping
    return to_infinity(inner, xi) / snr


_DAMPING = exp(-z / snr * xi ** (alpha / 2))
_BOUND = gamma(alpha / 2) * (pi * density * Z) ** (-alpha / 2) / snr


def eq_37() -> Chain:
    """The integrands of (8) and (37) in z, with M and Z for their values there."""
    of_8 = (1 - M) * printed.eq_8_G(Z, density, alpha, z / snr) / z
    return chain(of_8, (1 - M) / Z / z - alpha / 2 * (1 - M) / Z * _R_bar(_DAMPING), points=6)


def eq_38() -> AllOf:
    cases = [
        {"z": point, "Z": "1.7", "lambda": "0.25", "SNR": "10", "alpha": exponent}
        for point in ("1e-9", "1", "1e9")
        for exponent in ("2.05", "4", "9")
    ]
    damped, undamped = _R_bar(_DAMPING), _R_bar(S.One)
    smaller = Cases(partial(value_in, damped, 32), "<", partial(value_in, undamped, 32), cases)
    return AllOf({"(a)": smaller, "(b)": chain(undamped, _BOUND)})


def eq_40() -> Chain:
    front = 1 / snr * alpha / 2 * gamma(alpha / 2) * (pi * density) ** (-alpha / 2)
    return chain(alpha / 2 * (1 - M) / Z * _BOUND, front * (1 - M) * Z ** -(alpha / 2 + 1))


def eq_49() -> AllOf:
    def inverted(exponent: Rational) -> Chain:
        upper, lower = ([1 - a for a in group] for group in printed.parameter_lists(exponent))
        return chain(printed.U(exponent, z), sp.meijerg([lower, []], [upper, []], 1 / z), points=2)

    return AllOf({f"alpha = {a}": inverted(a) for a in RATIONAL_EXPONENTS[:3]})


def asymptote() -> Cases:
    """U against its asymptote. They differ by O(z), so z is taken below the digits compared."""

    def side(function: Callable[[Rational, Expr], Expr]) -> Measure:
        return lambda case: numeric(function(Rational(case["alpha"]), Rational(case["z"])), {}, 40)

    cases = [{"alpha": str(a), "z": "1e-45"} for a in RATIONAL_EXPONENTS]
    return Cases(side(printed.U_asymptote), "=", side(printed.U), cases, digits=38)


def remark_6() -> Formula:
    """The integral in (8), with y for πλZ, c for y and k for α/2."""
    weibull = "pdf(k*c*x^(k - 1)*exp(-c*x^k))"
    integral = "k*c*Integral(xi^(k - 1) * exp(-y*xi) * exp(-c*xi^k), (xi, 0, oo))"
    return replace(formula(weibull, "M", integral, "k > 1"), points=4)


EQ_11A, EQ_11B = partial(eq_11, 4), partial(eq_11, 6)
EQ_11A_CORRECTED = partial(eq_11_times, 2 * pi * density, 4)
EQ_11B_CORRECTED = partial(eq_11_times, 8 * pi * density, 6)
EQ_33_CORRECTED, EQ_36_CORRECTED = partial(eq_33, z / noise), partial(eq_36, power * s)
_SIX = "at six values of α"

ENTRIES = (
    Entry(
        "cor-1",
        "G has the closed forms (11)",
        {"(11a)": EQ_11A, "(11b)": EQ_11B, "(11c)": eq_11c},
    ),
    Entry(
        "cor-1-corrected",
        "the same, with (11a) and (11b) corrected",
        {"(11a)": EQ_11A_CORRECTED, "(11b)": EQ_11B_CORRECTED, "(11c)": eq_11c},
    ),
    Entry("remark-6", "the integral in G is that of a Weibull MGF", remark_6),
    Entry("eq-9", "the series T, for any fading law", eq_9),
    Entry("eq-11a", "G for α = 4, with erfc", EQ_11A),
    Entry("eq-11a-corrected", "the same, times 2πλ", EQ_11A_CORRECTED),
    Entry("eq-11b", "G for α = 6, with Lommel's function", EQ_11B),
    Entry("eq-11b-corrected", "the same, times 8πλ", EQ_11B_CORRECTED),
    Entry("eq-11c", f"G for rational α, with a Meijer-G, {_SIX}", eq_11c),
    Entry("eq-13", "the weights of the rule belong to its abscissas", eq_13),
    Entry("eq-18-asymptote", f"U tends to its asymptote as z → 0, {_SIX}", asymptote),
    Entry("eq-23", "(c) is the transform of the interference", partial(eq_23c, s)),
    Entry("eq-23-corrected", "(c), with Ps for s", partial(eq_23c, power * s)),
    Entry("eq-32", "E[ln(1 + X/(Y + 1))] as an integral of MGFs", eq_32),
    Entry("eq-33", "the rate at a given distance", partial(eq_33, z)),
    Entry("eq-33-corrected", "the same, with the interference MGF at z/σ²", EQ_33_CORRECTED),
    Entry("eq-34", "the interference MGF, with the incomplete gamma function", partial(eq_34, s)),
    Entry("eq-34-corrected", "the same, with Ps for s", partial(eq_34, power * s)),
    Entry("eq-35", "the series of the incomplete gamma function", eq_35),
    Entry("eq-36", "the interference MGF, with M and T", partial(eq_36, s)),
    Entry("eq-36-corrected", "the same, with Ps for s", EQ_36_CORRECTED),
    Entry("eq-37", "(8) after the change of variable z = SNR·y", eq_37),
    Entry("eq-38", "the bound on the inner integral", eq_38),
    Entry("eq-40", "(38) put into (37)", eq_40),
    Entry("eq-49", "the Meijer-G with its argument inverted, for α = 3, 4 and 5", eq_49),
)
