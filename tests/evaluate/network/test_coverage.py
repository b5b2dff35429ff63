"""Coverage against independent values, its own formulas, the rate and the simulator."""

import math

import numpy as np
import pytest
import sympy
from helpers import COVERAGES, assert_digits, wide
from scipy.integrate import quad
from sympy import Rational

import fadeform as ff
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.network.coverage.probability import totals_and_shares
from fadeform.evaluate.network.metrics import RayMetric

INF = math.inf
TWO_TIERS = ff.Network(
    [
        ff.Tier(0.01, 3.8, "rice(K=2)", power=40),
        ff.Tier(0.1, 3.3, "nakagami(m=2.5)", bias=4, reuse=2),
    ]
)


def one_tier(fading, alpha=4, density=0.25, **more):
    return ff.Network([ff.Tier(density, alpha, fading, **more)])


def network_of(row):
    return ff.Network([ff.Tier(**tier) for tier in row["tiers"]])


each_reference = pytest.mark.parametrize(
    "row", COVERAGES, ids=lambda row: f"{row['tiers'][-1]['fading']} {row['threshold_db']}"
)


@each_reference
def test_reference_values(row):
    point = network_of(row), row["threshold_db"], row["snr_db"]
    assert_digits(ff.coverage(*point), row["coverage"], 13)
    shares = ff.coverage(*point, digits=21, by_tier=True)
    for share, expected in zip(shares, row["tier_coverage"], strict=True):
        assert_digits(share, expected, 20)


@each_reference
def test_the_simulator_agrees(row):
    run = ff.simulate(
        network_of(row), row["snr_db"], threshold_db=row["threshold_db"], trials=20_000
    )
    assert abs(run.coverage - float(row["coverage"])) < 4 * run.stderr < 0.02


@pytest.mark.parametrize(
    ("serving", "expected"),
    [
        ("pdf(5/4*exp(-x)*(1-cos(2*x)))", "0.708483595580259322"),
        ("pdf(Heaviside(2-x)/2)", "0.612114114931612435"),
    ],
)
def test_laws_whose_mgf_does_not_allow_a_ray(serving, expected):
    network = one_tier("rayleigh", density=1, serving_fading=serving)
    assert_digits(ff.coverage(network, 0, INF), expected, 13)
    assert_digits(ff.coverage(network, 0, INF, digits=17), expected, 17)


def test_a_constant_serving_gain_keeps_its_digits_with_noise():
    network = one_tier("rayleigh", serving_fading="none")
    assert_digits(ff.coverage(network, 60, 10), ff.coverage(network, 60, 10, digits=16), 13)


@pytest.mark.parametrize("alpha", [2.01, 4, 8])
def test_no_fading_above_0_db(alpha):
    levels, delta = np.array([0, 3, 60]), 2 / alpha
    expected = (
        10 ** (-delta * levels / 10) * math.sin(math.pi * (alpha - 2) / alpha) / (math.pi * delta)
    )
    assert ff.coverage(one_tier("none", alpha), levels, INF) == pytest.approx(expected, rel=1e-12)


def test_no_fading_between_the_first_two_kinks():
    """Two stations at most exceed an SIR of 1/2, so the probability of a second is taken off."""
    theta = wide.mpf(2) / 3
    share = theta / (1 + theta)

    def second(a):  # two shares of the total power, by Poisson-Dirichlet's law for δ = 1/2
        return wide.quad(lambda b: (a * b) ** -1.5, [share, 1 - a]) / (2 * wide.pi)

    with wide.workdps(20):
        expected = 2 / (wide.pi * wide.sqrt(theta)) - wide.quad(second, [share, 1 - share]) / 2
        level = 10 * wide.log10(theta)
    assert_digits(ff.coverage(one_tier("none"), level, INF), expected, 13)


@pytest.mark.parametrize(
    ("fading", "alpha"),
    [
        ("nakagami(m=200)", 2.01),
        ("rice(K=100)", 2.5),
        ("lognormal(sigma_db=20)", 8),
        ("rayleigh", 2.01),
    ],
)
def test_doubles_keep_their_digits_in_the_corners(fading, alpha):
    network, levels = one_tier(fading, alpha), [-40, -3, 60]
    for value, exact in zip(
        *(ff.coverage(network, levels, INF, digits=d) for d in (None, 14)), strict=True
    ):
        assert_digits(value, exact, 12)


def test_many_digits_on_a_turned_ray_equal_the_finite_sum():
    network = one_tier("nakagami(m=8)", reuse=2)
    formula = ff.coverage_formula(network, 10)["coverage"].expr
    expected = numeric(formula, dict.fromkeys(formula.free_symbols, Rational(1, 10)), 40)
    assert_digits(ff.coverage(network, -10, 10, digits=32), expected, 32)


def test_an_outage_keeps_its_own_digits():
    theta = wide.mpf(10) ** -12
    excess = wide.sqrt(theta) * wide.atan(wide.sqrt(theta))
    assert_digits(
        ff.coverage(one_tier("rayleigh"), -120, INF, outage=True), excess / (1 + excess), 13
    )
    network = one_tier("nakagami(m=3)")
    covered = ff.coverage(network, -40, 10, digits=28)
    assert_digits(ff.coverage(network, -40, 10, outage=True), 1 - wide.mpf(covered), 13)


def test_kinks_on_both_links_are_refused_with_the_digits_reached():
    with pytest.raises(ff.AccuracyError, match=r"reached \d+ of 13 digits.*kinks"):
        ff.coverage(one_tier("mixture(0.5: none, 0.5: none(omega=2))"), 0, INF)


@pytest.mark.parametrize(
    "network",
    [
        TWO_TIERS,
        one_tier("weibull(k=1.4)", 3, reuse=3),
        ff.Network([ff.Tier(0.25, 3, "suzuki(sigma_db=6)")], rho=0.5),
    ],
)
def test_the_rate_is_the_integral_of_the_coverage(network):
    logs, bands = np.arange(-36, 68, 0.25), np.array([float(t.reuse) for t in network.tiers])
    shares = ff.coverage(network, logs * 10 / math.log(10), 20, by_tier=True, digits=6).astype(
        float
    )
    rate = 0.25 * (shares / bands).sum(axis=1) @ (1 / (1 + np.exp(-logs)))
    assert rate == pytest.approx(ff.average_rate(network, 20), rel=1e-11)


def test_another_metric_on_a_ray_is_one_row():
    rate = RayMetric("rate", lambda s: np.pi / (s * np.sin(np.pi * s)), lambda bands: 1 / bands)
    found = totals_and_shares(rate, TWO_TIERS, 0, 20)[0]
    assert found == pytest.approx(ff.average_rate(TWO_TIERS, 20), rel=1e-12)


def test_thresholds_snrs_and_densities_broadcast():
    densities = np.array([0.1, 2])[:, None, None]
    found = ff.coverage(one_tier("nakagami(m=2)", density=densities), [-5, 0, 5], [[0], [INF]])
    assert found.shape == (2, 2, 3)
    assert found[1, 0, 2] == pytest.approx(
        ff.coverage(one_tier("nakagami(m=2)", 4, 2), 5, 0), 1e-13
    )
    with pytest.raises(ff.InputError, match="do not broadcast"):
        ff.coverage(one_tier("rayleigh"), [0, 1], [0, 1, 2])


def test_percentiles_of_one_tier():
    found = ff.percentiles(one_tier("rayleigh", reuse=2), [0.05, "95%"], INF, digits=20)
    for share, level, rate in zip(("0.05", "0.95"), found.sinr_db, found.rate, strict=True):
        root = 10 ** (wide.mpf(level) / 20)
        assert_digits(1 / (1 + root * wide.atan(root) / 2), share, 19)
        assert_digits(rate, wide.log1p(root**2) / 2, 19)


def test_a_users_rate_is_divided_by_the_bands_of_its_own_tier():
    rate = ff.percentiles(TWO_TIERS, 0.9, 20).rate
    shares = ff.coverage(TWO_TIERS, 10 * np.log10(np.expm1([rate, 2 * rate])), 20, by_tier=True)
    assert np.trace(shares) == pytest.approx(0.9, abs=1e-10)


def test_a_percentile_close_to_0_db_keeps_its_digits():
    share = Rational(560099153511, 10**12)  # 1/(1 + π/4), cut short
    slope = wide.diff(lambda db: 1 / (1 + 10 ** (db / 20) * wide.atan(10 ** (db / 20))), 0)
    expected = (wide.mpf(share.p) / share.q - 1 / (1 + wide.pi / 4)) / slope
    assert_digits(ff.percentiles(one_tier("rayleigh"), share, INF).sinr_db, expected, 10)


@pytest.mark.parametrize(
    ("fading", "alpha", "snr_db", "has"),
    [
        ("rayleigh", 4, 10, "erfc"),
        ("nakagami(m=3)", 4, 10, "erfc"),
        ("nakagami(m=2)", 3, 0, "meijerg"),
        ("sc(rayleigh, 2)", 3.7, "inf", "hyper"),
    ],
)
def test_finite_formulas(fading, alpha, snr_db, has):
    network = ff.Network(
        [ff.Tier(0.25, alpha, fading), ff.Tier(1, alpha, "rayleigh", bias=3, reuse=2)]
    )
    form = ff.coverage_formula(network, snr_db)["coverage"]
    assert form.form == "closed"
    assert has in str(form.expr)
    assert_digits(form.lambdify()(10), ff.coverage(network, 10, snr_db), 13)


def test_a_long_sum_keeps_the_sign_of_a_derivative():
    formula = ff.coverage_formula(
        one_tier("rayleigh", serving_fading="nakagami(m=9)"), INF
    ).coverage
    value = formula.doit(deep=False).doit().subs(*formula.free_symbols, 2).evalf(15)
    network = one_tier("rayleigh", serving_fading="nakagami(m=9)")
    assert_digits(value, ff.coverage(network, 10 * math.log10(2), INF), 12)


@pytest.mark.parametrize("snr_db", [INF, 0])
def test_the_integral_for_any_other_law(snr_db):
    network = one_tier("nakagami(m=2.5)")
    formula = ff.coverage_formula(network, snr_db).coverage
    assert formula.count(sympy.im) == 1
    (integral,) = formula.atoms(sympy.Integral)
    f = sympy.lambdify([*integral.variables, *integral.free_symbols], integral.function, "mpmath")
    value = quad(lambda u: float(f(math.exp(u), 10)) * math.exp(u), -25, 7, limit=200)[0]
    assert_digits(formula.xreplace({integral: value}).evalf(), ff.coverage(network, 10, snr_db), 6)


def test_a_form_that_would_cross_its_branch_cut_is_not_continued():
    """Weibull's MGF is a G function of y³, and i³ lies on another sheet."""
    network = one_tier("weibull(k=3)")
    assert ff.closed_forms("weibull(k=3)", "M").M.has(sympy.meijerg)
    assert not ff.coverage_formula(network, INF).coverage.has(sympy.meijerg)


@pytest.mark.parametrize(
    ("law", "formula", "options", "verdict"),
    [
        ("rayleigh", "1/(1 + sqrt(theta)*atan(sqrt(theta)))", {"alpha": 4}, "proved"),
        (
            "rayleigh",
            r"p_c(T) = \frac{1}{1+\sqrt{T}(\pi/2-\arctan(1/\sqrt{T}))}",
            {"alpha": 4},
            "proved",
        ),
        ("rayleigh", "1/(1 + sqrt(y)*atan(y))", {"alpha": 4}, "refuted"),
        ("rayleigh", "1/(1 + sqrt(y)*atan(sqrt(y)))", {}, "refuted"),
        (
            "rayleigh",
            "pi*lambda*Integral(exp(-pi*lambda*v*(1 + sqrt(T)*atan(sqrt(T)))"
            " - T*sigma^2*v^2/P), (v, 0, oo))",
            {"alpha": 4},
            "confirmed",
        ),
        ("rayleigh", "omega/(1 + sqrt(T)*atan(sqrt(T)))", {"alpha": 4}, "refuted"),
        ("rayleigh(omega=1)", "omega/(1 + sqrt(T)*atan(sqrt(T)))", {"alpha": 4}, "proved"),
        ("none", "sin(pi*delta)/(pi*delta*T^delta)", {"assume": "T >= 1"}, "confirmed"),
        ("none", "2/(pi*sqrt(T))", {"alpha": 4}, "refuted"),
    ],
)
def test_verdicts_on_coverage_formulas(law, formula, options, verdict):
    assert ff.verify(law, "coverage", formula, **options).verdict == verdict


@pytest.mark.parametrize("digits", [None, 3])
def test_a_tiny_coverage_is_no_alias(digits):
    """So far below the noise, interference plays no part."""
    expected = math.pi * 0.25 * math.gamma(2.5) / math.sqrt(2) * 1e-40
    assert_digits(
        ff.coverage(one_tier("nakagami(m=2)"), 0, -800, digits=digits), expected, digits or 13
    )


def test_no_g_function_gets_a_complex_load():
    assert not ff.coverage_formula(one_tier("nakagami(m=1.5)", 3.5), 0).coverage.has(sympy.meijerg)


def test_no_percentile_lies_among_users_with_no_signal():
    with pytest.raises(ff.InputError, match=r"only 0\.6 of the users"):
        ff.percentiles(one_tier("mgf(0.4 + 0.6/(1 + y))"), "95%", INF)
