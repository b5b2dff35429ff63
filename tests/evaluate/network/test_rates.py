import math

import mpmath
import numpy as np
import pytest
from helpers import NETWORKS, assert_digits, wide
from scipy.integrate import quad
from sympy import Rational

import fadeform as ff
from fadeform.derive.core.symbols import alpha, y
from fadeform.derive.export import mpmath_evaluator
from fadeform.derive.laws import moments
from fadeform.evaluate.network.downlinks import Gain
from fadeform.evaluate.network.laplace.double_transforms import Grid, Transforms
from fadeform.evaluate.network.metrics import RATE
from fadeform.evaluate.network.rate import average as curve
from fadeform.evaluate.network.rate import doubles

SHADOWED = "nakagami-lognormal(m=2.5, sigma_db=6)"


def single(law, alpha=4, density=0.25, rho=0, **more):
    return ff.Network([ff.Tier(density, alpha, law, **more)], rho=rho)


def two_tiers(rho=0, alphas=(3.8, 3.3), laws=("rayleigh", "nakagami(m=2.5)"), scale=1):
    first = ff.Tier(1e-4 * scale, alphas[0], laws[0], power=40)
    return ff.Network([first, ff.Tier(1e-3 * scale, alphas[1], laws[1], bias=4, reuse=2)], rho=rho)


@pytest.mark.parametrize("row", NETWORKS, ids=range(len(NETWORKS)))
@pytest.mark.parametrize(("digits", "matched"), [(None, 13), (30, 28)])
def test_reference_rates(row, digits, matched):
    network = ff.Network([ff.Tier(**tier) for tier in row["tiers"]])
    (point,) = ff.rate_points(network, row["snr_db"], digits)
    for value, expected in zip(
        (point.rate, *point.tier_rates), (row["rate"], *row["tier_rates"]), strict=True
    ):
        assert_digits(value, expected, matched)
    assert_digits(wide.fsum(point.association), 1, matched)


@pytest.mark.parametrize("row", NETWORKS[:5], ids=range(5))
def test_reference_rates_from_closed_forms_at_more_digits(row):
    network = ff.Network([ff.Tier(**tier) for tier in row["tiers"]])
    assert_digits(ff.average_rate(network, row["snr_db"], digits=45), row["rate"], 29)


def test_150_digits_against_andrews_baccelli_and_ganti():
    context = mpmath.mp.clone()
    context.dps = 160
    # ∫ dt / (1 + √T arctan √T) with T = e^t - 1, after √T = tan θ and θ -> π/2 - θ
    expected = context.quad(
        lambda t: 2 / (context.tan(t) + context.pi / 2 - t), [0, 0.7, context.pi / 2]
    )
    assert_digits(ff.average_rate(single("rayleigh"), math.inf, digits=150), expected, 150)


@pytest.mark.parametrize(("reuse", "published"), [(1, 1.49), (2, 1.08), (3, 0.87)])
def test_published_rates_with_reuse(reuse, published):
    assert round(ff.average_rate(single("rayleigh", reuse=reuse), math.inf), 2) == published


@pytest.mark.parametrize(
    ("rho", "snr", "expected"), [(0.5, 10, 1.259263916946), (0.8, 0, 0.840156858560)]
)
def test_correlated_shadowing(rho, snr, expected):
    for digits in (None, 13):
        assert_digits(ff.average_rate(single(SHADOWED, rho=rho), snr, digits=digits), expected, 12)


def test_full_correlation_leaves_only_the_fast_fading_without_noise():
    correlated = ff.average_rate(single(SHADOWED, rho=1), math.inf)
    assert_digits(correlated, ff.average_rate(single("nakagami(m=2.5)"), math.inf), 13)


def test_tiers_with_different_shadowing_share_one_gaussian():
    rho, sigmas = 0.4, (3, 5)

    def given(t):
        laws = [
            ff.model("suzuki", sigma_db=s * math.sqrt(1 - rho), omega=math.exp(n * t - n * n / 2))
            for s in sigmas
            for n in [s * math.sqrt(rho) * math.log(10) / 10]
        ]
        return ff.average_rate(two_tiers(laws=laws), 70)

    nodes, weights = np.polynomial.hermite_e.hermegauss(16)
    expected = weights @ [given(t) for t in nodes] / weights.sum()
    network = two_tiers(rho, laws=[f"suzuki(sigma_db={s})" for s in sigmas])
    assert_digits(ff.average_rate(network, 70), expected, 10)
    assert_digits(ff.average_rate(network, 70, digits=2), expected, 2)


CORNERS = [
    (law, exponent, density)
    for law in (
        "none",
        "nakagami(m=0.5)",
        "nakagami(m=200)",
        "nakagami-lognormal(m=200, sigma_db=20)",
        "fisher-snedecor(m=0.5, ms=1.05)",
        "rice(K=100)",
    )
    for exponent, density in ((2.01, 1e-8), (8, 100), (8, 1e-8))
]


@pytest.mark.parametrize(("law", "exponent", "density"), CORNERS)
def test_doubles_keep_relative_accuracy_in_the_corners(law, exponent, density):
    network, snrs = single(law, exponent, density), [-50, 200]
    for rough, fine in zip(
        ff.average_rate(network, snrs), ff.average_rate(network, snrs, digits=16), strict=True
    ):
        assert_digits(rough, fine, 13)


@pytest.mark.parametrize(
    "law", ["hoyt(q=0.02)", "shadowed-rician(K=80, m=2)", "eta-mu(eta=0.01, mu=2.3)"]
)
def test_doubles_manage_a_gauss_function_near_1(law, monkeypatch):
    expected = ff.average_rate(single(law, 3.7), 10, digits=16)
    monkeypatch.setattr(curve, "_in_arb", None)
    assert_digits(ff.average_rate(single(law, 3.7), 10), expected, 13)


def test_the_noise_limited_corner_against_its_asymptote():
    """R -> πλ SNR^δ E[g^δ] π / sin(πδ), here with a relative correction of about 1e-10."""
    expected = math.pi * 1e-8 * 10**-2.5 * math.gamma(1.5) * math.pi
    assert_digits(ff.average_rate(single("rayleigh", 4, 1e-8), -50), expected, 8)


def test_doubles_move_up_to_arb_when_their_estimate_fails(monkeypatch):
    monkeypatch.setattr(doubles, "ATTEMPTS", ((0.75, True),))
    assert_digits(ff.average_rate(single("rayleigh"), 10), NETWORKS[3]["rate"], 13)


def test_arb_says_what_it_reached(monkeypatch):
    monkeypatch.setattr(curve.correlation, "in_arb", lambda *_: [curve.arb("1 +/- 1e-9")])
    with pytest.raises(ff.AccuracyError, match=r"reached [78] of 20 digits"):
        ff.average_rate(single("rayleigh"), 10, digits=20)


@pytest.mark.parametrize("name", ["nakagami(m=2.5)", "rice(K=4)", "generalized-k(m=1.6, k=3.3)"])
def test_the_fft_agrees_with_the_lambdified_mpmath_forms(name):
    law, grid = ff.model(name), Grid(0.25, -40, 81)
    forms, transforms = (
        ff.closed_forms(law),
        Transforms(Gain(law.construction, law.assigned), Rational(4, 7), 0.25),
    )
    mgf, functional = (mpmath_evaluator(form, [y, alpha]) for form in (forms.M, forms.Z))
    for j in (0, 40, 80):
        z = wide.exp(grid.points[j])
        assert_digits(transforms.weight(RATE, grid)[0][j], 1 - wide.mpf(mgf(z, 3.5, digits=22)), 13)
        assert_digits(transforms.functional(grid)[0][j], functional(z, 3.5), 13)


@pytest.mark.parametrize(
    ("typed", "known"),
    [
        ("pdf(exp(-x)*(sin(x)^2 + cos(x)^2))", "rayleigh"),
        ("pdf(exp(-x)*(sin(x)^2 + cos(x)^2)) * gamma(m=2)", "k(k=2)"),
        ("mgf(log(1+y)/y)", "pdf(Heaviside(1-x)) * rayleigh"),
        ("mgf(4/(4+y)*exp(-3*y/(4+y))*besseli(0, 1.5*y/(4+y)))", "twdp(K=3, Delta=0.5)"),
        ("mgf(4/(4+y)*exp(-3*y/(4+y)))", "rice(K=3)"),
        ("pdf(exp(-Abs(x-5)) * Heaviside(x-5) * cosh(x)/cosh(-x))", "mgf(exp(-5*y)/(1+y))"),
    ],
)
def test_laws_without_a_moment_function_give_the_same_rate(typed, known):
    expected = ff.average_rate(single(known, 3.3), 5, digits=20)
    assert_digits(ff.average_rate(single(typed, 3.3), 5, digits=20), expected, 20)
    assert_digits(ff.average_rate(single(typed, 3.3), 5), expected, 13)


def test_broadcasting_over_snr_and_density():
    snrs, densities = np.array([0, 10, math.inf]), np.array([[0.01], [0.25]])
    rates = ff.average_rate(single("rayleigh", density=densities), snrs)
    assert rates.shape == (2, 3)
    assert_digits(rates[1, 1], NETWORKS[3]["rate"], 13)
    assert_digits(rates[0, 0], ff.average_rate(single("rayleigh", density=0.01), 0), 13)
    several = ff.average_rate(two_tiers(scale=np.array([1, 2])), 70)
    assert_digits(several[0], NETWORKS[-1]["rate"], 13)
    assert_digits(several[1], ff.average_rate(two_tiers(scale=2), 70), 13)


def test_a_sweep_over_a_parameter_derives_nothing(monkeypatch):
    ff.average_rate(single("rice(K=1)"), 10)
    monkeypatch.setattr(moments, "transform", None)
    rates = [ff.average_rate(single(ff.model("rice", K=k)), 10) for k in (0, 2, 9)]
    assert_digits(rates[0], NETWORKS[3]["rate"], 13)
    assert rates == sorted(rates)


def test_association_against_quadrature():
    (point,) = ff.rate_points(two_tiers(), 70)
    others = math.pi * 1e-3 * 0.1 ** (2 / 3.3)
    own = math.pi * 1e-4
    expected = own * quad(lambda v: math.exp(-own * v - others * v ** (3.8 / 3.3)), 0, 1e5)[0]
    assert_digits(point.association[0], expected, 8)


@pytest.mark.parametrize(
    "network", [single(SHADOWED, reuse=2), two_tiers(), single(SHADOWED, rho=0.5)]
)
def test_the_high_snr_bound_is_below_the_rate_and_right_to_first_order(network):
    snr = 110 if len(network.tiers) > 1 else 50
    ceiling = ff.average_rate(network, limit="noise-free")
    rate, bound = ff.average_rate(network, snr), ff.average_rate(network, snr, limit="high-snr")
    assert bound < rate < ceiling
    assert rate - bound < 0.02 * (ceiling - rate)


def test_the_dense_limit_belongs_to_the_steepest_tier():
    dense = ff.average_rate(two_tiers(), limit="dense")
    assert_digits(dense, ff.average_rate(two_tiers(scale=1e80), 70), 8)
    assert_digits(dense, ff.average_rate(single("rayleigh", 3.8), math.inf), 13)


def test_the_snr_within_a_fraction_of_the_limit():
    network = single("rayleigh")
    snr = ff.snr_within(network, 0.01, digits=15)
    ceiling = wide.mpf(NETWORKS[0]["rate"])
    assert_digits(ff.average_rate(network, snr, digits=20), ceiling * wide.mpf("0.99"), 16)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ff.Tier(0, 4, "rayleigh"), "density must be positive"),
        (lambda: ff.Tier(1, 4, "rayleigh", reuse=0.5), "at least 1"),
        (lambda: ff.Network([]), "number of tiers"),
        (lambda: ff.Network([ff.Tier(1, 4, "rayleigh")] * 101), "from 1 to 100"),
        (lambda: single("rayleigh", rho=2), "from 0 to 1"),
        (lambda: ff.average_rate(single("rayleigh", rho=0.5), 10), "no law here has any"),
        (lambda: ff.average_rate(single("nakagami"), 10), "needs a value for m"),
        (lambda: ff.average_rate(single("rayleigh"), math.nan), "real number"),
        (lambda: ff.average_rate(single("rayleigh"), -math.inf), "within"),
        (lambda: ff.average_rate(single("rayleigh")), "SNR is missing"),
        (lambda: ff.average_rate(single("rayleigh"), np.zeros(10**6 + 1)), "number of points"),
    ],
)
def test_bad_networks_are_refused(build, message):
    with pytest.raises(ff.InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("fading", "alpha", "snr_db"),
    [("nakagami(m=0.5)", 2.1, -5), ("nakagami(m=100)", 8, 40), ("nakagami(m=1.5)", 4, "inf")],
)
def test_the_series_for_gamma_laws_equal_the_lattice(fading, alpha, snr_db):
    network = ff.Network([ff.Tier(0.25, alpha, fading, reuse=3)])
    assert_digits(*(ff.average_rate(network, snr_db, digits=d) for d in (34, 45)), 34)


def test_an_average_with_thousands_of_weights():
    """With Δ = 0 the average is of one shadowed Rice law, whose moments have a closed form."""
    laws = "fluctuating-two-ray(K=32, Delta=1e-20, m=2)", "shadowed-rician(K=32, m=2)"
    rates = (ff.average_rate(ff.Network([ff.Tier(1, 4, law)]), 0, digits=18) for law in laws)
    assert_digits(*rates, 18)
