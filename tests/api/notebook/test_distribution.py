"""`law.distribution()`, against SciPy's laws and by the checks that SciPy applies to those."""

import math
import pickle
import warnings

import numpy as np
import pytest
from scipy import special, stats
from scipy.stats.tests import common_tests as common

import fadeform as ff

with warnings.catch_warnings(action="ignore"):  # of pytest marks that only SciPy registers
    from scipy.stats.tests import test_continuous_basic as basic

WINDOW = math.exp(-1.3) - math.exp(-1.31)
pytestmark = pytest.mark.filterwarnings(
    "error::scipy.integrate.IntegrationWarning",
    "ignore:invalid value encountered in log",  # SciPy tries a negative scale
)


def test_a_distribution_equals_scipys_own():
    ours, theirs = ff.model("rice(K=3)").distribution(), stats.ncx2(2, 6, scale=1 / 8)
    gains, probabilities = np.array([1e-9, 0.5, 3, 12]), [1e-12, 0.3, 0.999]
    for name in ("pdf", "cdf", "sf"):
        assert getattr(ours, name)(gains) == pytest.approx(getattr(theirs, name)(gains), rel=1e-11)
    assert ours.ppf(probabilities) == pytest.approx(theirs.ppf(probabilities), rel=1e-11)
    assert ours.isf(probabilities) == pytest.approx(theirs.isf(probabilities), rel=1e-11)
    assert ours.stats("mvsk") == pytest.approx(theirs.stats("mvsk"), rel=1e-13)


@pytest.mark.parametrize(
    "law", ["twdp(K=6, Delta=0.7)", "pointing-error(xi=1.3)", "egc(rayleigh, 4)"]
)
def test_kstest_accepts_a_laws_own_samples_only(law):
    own = ff.model(law).distribution()
    samples = own.rvs(3000, random_state=1)
    assert (
        stats.kstest(samples, own.cdf).pvalue > 0.01 > stats.kstest(1.1 * samples, own.cdf).pvalue
    )


def test_supports_heavy_tails_and_atoms():
    pareto = ff.model("pdf(3/x^4, x > 1)").distribution()
    assert (pareto.support(), pareto.moment(3)) == ((1, math.inf), math.inf)
    assert pareto.sf(1e4) == pytest.approx(1e-12, rel=1e-12)
    assert ff.model("pdf(1/2, x < 2)").distribution().ppf([0.25, 1]) == pytest.approx([0.5, 2])
    with pytest.raises(ff.InputError, match="no density"):
        ff.model("none").distribution()


def test_scipys_other_methods_hold_at_any_scale():
    tiny = ff.model("rayleigh(omega=1e-9)").distribution()
    assert (tiny.expect(), tiny.expect(math.sqrt)) == pytest.approx(
        (1e-9, (math.pi * 1e-9) ** 0.5 / 2), 1e-10, 0
    )
    assert tiny.entropy() == pytest.approx(1 + math.log(1e-9))
    assert (tiny.logsf(1e-6), tiny.logcdf(5e-8)) == pytest.approx((-1000, -math.exp(-50)), 1e-11, 0)
    assert ff.model("nakagami(m=1e8)").distribution().stats("k") == pytest.approx(6e-8, 1e-14, 0)
    with pytest.raises(ff.AccuracyError, match="diverges"):
        ff.model("pdf(0.5/(1+x)^1.5)").distribution().expect(float)


@pytest.mark.parametrize(
    "law",
    [
        "nakagami(m=0.5)",
        pytest.param("rice(K=3)", marks=pytest.mark.slow),
        pytest.param("pdf(1/2, x < 2)", marks=pytest.mark.slow),
        pytest.param("pdf(2.5/(1 + x)^3.5)", marks=pytest.mark.slow),
        pytest.param("nakagami(m=2) * nakagami(m=3.5)", marks=pytest.mark.slow),
        pytest.param("rayleigh + nakagami(m=2.5)", marks=pytest.mark.slow),
    ],
)
def test_the_checks_that_scipy_applies_to_its_own_laws(law):
    gain = ff.model(law).distribution().dist
    for name in """cdf_ppf sf_isf cdf_sf ppf_isf pdf pdf_logpdf pdf_logpdf_at_endpoints cdf_logcdf
        sf_logsf ppf_broadcast ppf_private""".split():
        getattr(basic, f"check_{name}")(gain, (), law)
    for name in "random_state_property pickling freezing edge_support ppf_dtype".split():
        getattr(common, f"check_{name}")(gain, ())
    methods = [gain.pdf, gain.logpdf, gain.cdf, gain.logcdf, gain.logsf]
    common.check_named_args(gain, 0.5, (), (0, 1), methods)
    common.check_meth_dtype(gain, (), methods)
    common.check_entropy_vect_scale(gain, ())
    common.check_private_entropy(gain, (), stats.rv_continuous)
    common.check_rvs_broadcast(gain, law, [np.zeros(2), np.ones((3, 1))], (3, 2), True, "d")
    basic.check_retrieving_support(gain, ())
    mean, variance, skewness, kurtosis = gain.stats(moments="mvsk")
    common.check_normalization(gain, (), law)
    common.check_moment(gain, (), mean, variance, law)
    common.check_mean_expect(gain, (), mean, law)
    common.check_var_expect(gain, (), mean, variance, law)
    common.check_skew_expect(gain, (), mean, variance, skewness, law)
    common.check_kurt_expect(gain, (), mean, variance, kurtosis, law)
    basic.check_loc_scale(gain, (), mean, variance, law)
    if gain.moment(5) < math.inf:
        common.check_munp_expect(gain, (), law)


@pytest.mark.parametrize(
    ("law", "function", "options", "expected"),
    [
        ("nakagami(m=1.1)", lambda g: 1 / g, {}, 11),
        ("nakagami(m=1.001)", lambda g: 1 / g, {}, 1001),
        ("pdf(3/x^4, x > 1)", lambda g: g**2.99, {}, 300),
        ("rayleigh", lambda g: 1 / g, {"lb": 1e-200}, special.exp1(1e-200)),
        ("rayleigh", lambda g: math.exp(0.9 * g), {}, 10),
        ("rayleigh", lambda g: g > 80, {"points": [80]}, math.exp(-80)),
        ("rayleigh", lambda g: 1.3 < g < 1.31, {"points": np.array([1.3, 1.31])}, WINDOW),
        ("rayleigh", math.floor, {"ub": 9}, 1 / math.expm1(1) * -math.expm1(-8) - 8 * math.exp(-9)),
        ("rayleigh", lambda g: np.exp(3j * g), {"complex_func": True}, 1 / (1 - 3j)),
        ("rayleigh", None, {"lb": 20, "conditional": True}, 21),
        ("rayleigh", None, {"lb": 1000, "conditional": True}, 1001),
        ("rayleigh", None, {"lb": 1, "ub": 1 + 1e-9, "conditional": True}, 1 + 5e-10),
        ("nakagami(m=2.5)", None, {"ub": 1e-150, "conditional": True}, 5e-150 / 7),
        ("rayleigh", None, {"lb": 2, "ub": 1}, 3 / math.e**2 - 2 / math.e),
        ("rayleigh", None, {"loc": -3, "scale": 2, "lb": 1, "conditional": True}, 3),
        ("pdf(1/2, x < 2)", None, {"lb": 3}, 0),
    ],
)
def test_a_mean_takes_in_both_tails(law, function, options, expected):
    mean = ff.model(law).distribution().dist.expect(function, **options)
    assert mean == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("law", "function"),
    [
        ("rayleigh", lambda g: 1 / g),
        ("rayleigh", lambda g: g**-1.5),
        ("rayleigh", math.exp),
        ("rayleigh", lambda g: 1 / (g - 1.3)),
        ("nakagami(m=1.7)", lambda g: 1 / abs(g - 1)),
        ("nakagami(m=1.7)", lambda g: 1 / (g - 20.3) ** 2),
        ("rayleigh", lambda g: 1 / (g - 30.3) ** 2),
        ("pdf(3/x^4, x > 1)", lambda g: g**3),
        ("lognormal(sigma_db=3)", lambda g: math.exp(g / 1e6)),
    ],
)
def test_a_divergent_mean_is_refused(law, function):
    with pytest.raises(ff.AccuracyError, match="diverges"):
        ff.model(law).distribution().expect(function)


def test_a_jump_is_found_wherever_it_lies():
    ours, theirs = ff.model("nakagami(m=1.7)").distribution(), stats.gamma(1.7, scale=1 / 1.7)
    for edge in np.linspace(0.05, 6, 60)[[1, 4, 29, 50, 57]]:  # `quad` alone is off by up to 0.2%
        mean = ours.expect(lambda g, edge=edge: g > edge)
        assert mean == pytest.approx(theirs.sf(edge), rel=1e-10, abs=0)


def test_an_integrable_pole_has_its_mean():
    expected = math.sqrt(math.pi) * math.exp(-1.3) * (1 + special.erfi(math.sqrt(1.3)))
    mean = ff.model("rayleigh").distribution().expect(lambda g: abs(g - 1.3) ** -0.5)
    assert mean == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("other", "expected"),
    [("rayleigh", math.inf), ("nakagami(m=0.7)", math.inf), ("nakagami(m=2)", 8 * math.exp(-3))],
)
def test_the_density_of_a_product_at_zero(other, expected):
    density = ff.model(f"rice(K=3)*{other}").distribution().pdf(0)
    assert density == pytest.approx(expected, rel=1e-12)


def test_the_ends_of_the_support_and_scipys_other_tools():
    ours, theirs = ff.model("nakagami(m=0.5)").distribution(), stats.gamma(0.5, scale=2)
    gains = [-1, 0, 1, 1e300, math.inf, math.nan]
    expected = [0, math.inf, theirs.pdf(1), 0, 0, math.nan]
    assert ours.pdf(gains) == pytest.approx(expected, rel=1e-12, abs=0, nan_ok=True)
    assert ours.logpdf([0, 1e300, math.inf]) == pytest.approx([math.inf, -5e299, -math.inf])
    samples = ours.rvs(50, random_state=0)
    assert pickle.loads(pickle.dumps(ours)).interval(0.9) == pytest.approx(theirs.interval(0.9))
    assert ours.dist.fit(samples, floc=0)[1] == pytest.approx(samples.mean(), rel=1e-3)
    new = stats.make_distribution(ours.dist)()
    found = (new.logccdf(3), new.logcdf(3), new.icdf(0.2), new.variance(), new.kurtosis())
    assert found == pytest.approx((theirs.logsf(3), theirs.logcdf(3), theirs.ppf(0.2), 2, 15))
    assert new.sample((2, 3), rng=0).shape == (2, 3)
