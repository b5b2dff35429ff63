"""Arrays of arguments in doubles, against Arb one point at a time."""

import tracemalloc

import mpmath
import numpy as np
import pytest
from flint import arb
from helpers import assert_digits
from scipy import stats
from scipy.special import ive, kve

import fadeform as ff
from fadeform.evaluate.balls.precision import working_precision
from fadeform.evaluate.laws.lattice.densities import SURE_ORDER
from fadeform.evaluate.quantities.arrays import Curves

LEVELS = 10.0 ** np.array([-3, 0.05, 2])


@pytest.mark.parametrize(
    ("law", "quantity"),
    [
        ("rice(K=5)", "ber-bpsk"),
        ("rice(K=100)", "cdf"),
        ("generalized-k(m=1.6, k=3.3)", "capacity"),
        ("nakagami(m=200)", "ber-dpsk"),
        ("lognormal(sigma_db=20)", "ser-qam16"),
        ("weibull(k=0.3)", "ser-psk8"),
        ("hoyt(q=0.03)", "pdf"),
        ("fisher-snedecor(m=2, ms=1.2)", "Z"),
        ("kappa-mu(kappa=2, mu=1.6)", "M2"),
        ("twdp(K=6, Delta=0.7)", "capacity"),
        ("fluctuating-two-ray(K=6, Delta=0.7, m=2.5)", "cdf"),
        ("pointing-error(xi=8)", "ber-bpsk"),
        ("pointing-error(xi=8.24)", "cdf"),  # a factor of it underflows at 1e-3
        ("pdf(c*x^(c-1)/(1+x^c)^2, c=2.5)", "M"),
        ("sc(nakagami(m=1.7), 3)", "cdf"),
    ],
)
def test_twelve_digits_in_doubles_alone(law, quantity, monkeypatch):
    f = ff.evaluator(law, quantity, alpha=3.7)
    monkeypatch.setattr(Curves, "_one", lambda *_: pytest.fail("a point moved to Arb"))
    for value, point in zip(f(LEVELS), LEVELS, strict=True):
        assert value == pytest.approx(float(f(float(point))), rel=1e-12, abs=1e-300)


def test_shapes_decibels_and_scalars():
    f = ff.evaluator("rayleigh", "M", db=True)
    assert f(np.zeros((2, 1, 3))) == pytest.approx(np.full((2, 1, 3), 0.5))
    assert f([]).shape == (0,)
    assert isinstance(f(0), mpmath.mpf)
    assert_digits(f(["10 dB"], 30)[0], "0.090909090909090909090909090909091", 30)


def test_points_that_doubles_cannot_settle_move_to_arb():
    f = ff.evaluator("mgf(log(1+y)/y)", "cdf")
    assert f([0, 1]) == pytest.approx([0, float(f(1))], rel=1e-13)
    with pytest.raises(ff.InputError, match="must not be negative"):
        f([1, -1])


def test_a_million_points_take_little_memory():
    f, points = ff.evaluator("rice(K=3)", "ber-bpsk"), np.logspace(-1, 3, 10**6)
    tracemalloc.start()
    values = f(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6
    assert_digits(values[-1], f(1000), 12)


def test_scipys_bessel_functions_are_good_up_to_the_order_that_goes_unchecked():
    rng = np.random.default_rng(0)
    orders = [
        *rng.uniform(-1, SURE_ORDER, 150),
        *(rng.integers(0, 9, 50) + 10 ** rng.uniform(-12, -1, 50)),
    ]
    for order, z in zip(
        orders,
        rng.permutation([*10 ** rng.uniform(-6, 1.6, 170), *rng.uniform(300, 3000, 30)]),
        strict=True,
    ):
        with working_precision(100 if z > 50 else 256):
            exact = arb(z).bessel_i(order, scaled=True), arb(z).bessel_k(order, scaled=True)
        assert [ive(order, z), kve(order, z)] == pytest.approx(
            [*map(float, exact)], rel=2e-13, abs=0
        )


@pytest.mark.parametrize(
    ("law", "quantity", "point", "expected"),
    [
        ("nakagami(m=5)", "M3", 1e-78, 2.688),
        ("nakagami(m=2)", "pdf", 1e-160, 4e-160),
        (
            "pdf((1 - 1e-12)*exp(-x) + 1e-12*exp(-(x - 50)^2*5000)*sqrt(5000/pi))",
            "pdf",
            50,
            1e-12 * (5000 / np.pi) ** 0.5 + np.exp(-50),
        ),
        ("pdf(4*(1 - 1e-30)*x*exp(-2*x) + exp(-1e30*x))", "M", 1e20, 1 / (1e30 + 1e20) + 4e-40),
    ],
)
def test_underflow_and_faint_modes_lose_no_value(law, quantity, point, expected):
    assert ff.evaluator(law, quantity)([point]) == pytest.approx([expected], rel=1e-12, abs=0)


def test_a_narrow_mode_between_the_nodes_of_an_interpolant_is_kept():
    x = np.linspace(0.3, 3, 600)
    density = ff.evaluator("mixture(0.5: nakagami(m=1e6), 0.5: rayleigh)", "pdf")
    true = (stats.gamma.pdf(x, 1e6, scale=1e-6) + np.exp(-x)) / 2
    assert density(x) == pytest.approx(true, rel=1e-8)  # SciPy's own accuracy at this order
