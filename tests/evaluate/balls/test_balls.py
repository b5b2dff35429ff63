"""The ball evaluator on the cases where the libraries mislead."""

import threading

import mpmath
import pytest
from helpers import assert_digits, wide
from sympy import ZZ, Rational, betainc

import fadeform as ff
from fadeform.derive.core.symbols import alpha, y
from fadeform.derive.export import mpmath_evaluator
from fadeform.derive.text import read_formula
from fadeform.evaluate.balls.precision import decimal_text
from fadeform.evaluate.balls.value import numeric

third = wide.mpf(1) / 3


def value(text, digits=30):
    return numeric(read_formula(text), {}, digits)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Integral(x^(-0.9), (x, 0, 1))", 10),
        ("Integral(x^(-0.9995)*exp(-x), (x, 0, oo))", wide.gamma(wide.mpf("0.0005"))),
        ("Integral(log(1+x)/(1+x)^2, (x, 0, oo))", 1),
        ("Integral(log(x)/(1+x), (x, 0, 1))", -(wide.pi**2) / 12),
        ("Integral(exp(-10^30*x - 1/x), (x, 0, oo))", 2 * wide.besselk(1, 2 * 10**15) / 10**15),
        ("Integral(exp(-x) + exp(-10^4*(x-50)^2), (x, 0, oo))", 1 + wide.sqrt(wide.pi) / 100),
        ("Integral(1 + exp(-10^10*x), (x, 0, 1))", 1 + wide.mpf(10) ** -10),
        ("Integral(Heaviside(sqrt(2)-x)/sqrt(2-x^2), (x, 0, oo))", wide.pi / 2),
        ("meijerg([[], []], [[0, 0], []], 10^7)", 2 * wide.besselk(0, 2 * wide.sqrt(10**7))),
        ("meijerg([[], [1/2]], [[-3/2, 0], []], 1/2)", 2 * wide.exp(-0.5)),
        ("meijerg([[], []], [[0], []], 10^30)", wide.exp(-(wide.mpf(10) ** 30))),
        ("meijerg([[], []], [[0], [0]], 9)", wide.besselj(0, 6)),
        ("hyper([3-1/3, -1/3], [1-1/3], -10)", wide.hyp2f1(3 - third, -third, 1 - third, -10)),
        ("hyper([4/3, -2/3], [1/3], -10)", wide.hyp2f1(4 * third, -2 * third, third, -10)),
        ("hyper([1, 2, 1/3], [5/2, 4/3], -300)", wide.hyp3f2(1, 2, third, 2.5, 4 * third, -300)),
        ("1 - erf(15)", wide.erfc(15)),
        ("erfc(10^9)", wide.erfc(10**9)),
        ("uppergamma(1/3, 10^18)", wide.gammainc(third, 10**18)),
        ("expint(1, 10^18)", wide.e1(10**18)),
        ("1 + exp(900)*(1 - erf(30))", 1 + wide.exp(900) * wide.erfc(30)),
        ("Sum(100^n/n!, (n, 0, oo))", wide.exp(100)),
        ("Sum(hermite_weight(n, 9)*hermite_node(n, 9)^2, (n, 1, 9))", wide.sqrt(wide.pi) / 2),
        ("2/3", 2 * third),
        ("hyper([1, 1, 1], [2, 2], (1 + sqrt(-1))*(1 - sqrt(-1))/2)", wide.pi**2 / 6),
        ("atan2((1 + sqrt(-1))*(1 - sqrt(-1)), 2)", wide.pi / 4),
    ],
)
def test_hard_values(text, expected):
    assert_digits(value(text), expected, 30)


def test_a_meijer_g_with_complex_saddle_points():
    assert_digits(
        value("meijerg([[], []], [[1, 1], [29/37]], 10^6)"), "1.0520986994450383913e-62", 19
    )


@pytest.mark.parametrize(
    ("text", "published"),
    [
        ("foxh([[(1/2,1)],[(1/3,2)]], [[(1/4,3)],[(pi,4)]], 0.2)", "0.014549867809356231"),
        (
            "foxh([[(1/10,6/5),(13/10,1)],[(17/5,2)]], [[(7/5,2)],[(1/5,1)]], 0.2)",
            "0.27964621202572",
        ),
    ],
)
def test_published_fox_h_values(text, published):
    assert_digits(value(text, 17), published, 14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Integral(1/x, (x, 0, 1))", "does not converge"),
        ("Sum(1/n, (n, 1, oo))", "diverges"),
        ("Sum(1/n^2, (n, 1, oo))", "did not converge"),
        ("sqrt(1 - pi)", "not real"),
        ("foxh([[], []], [[(0, 1)], []], sqrt(1 - pi))", "out of the evaluator's reach"),
        ("erf(1) + erfc(1) - 1", "cannot be told from 0"),
    ],
)
def test_no_digits_are_made_up(text, message):
    with pytest.raises(ff.AccuracyError, match=message):
        value(text, 10)


@pytest.mark.parametrize(
    ("pdf", "expected"), [("2*x*exp(-x**2)", "0.242128"), ("6*x/(1+x)**4", None)]
)
def test_laplace_transforms_that_sympy_gets_wrong_or_never_finishes(pdf, expected):
    f = read_formula(pdf)
    expected = expected or wide.quad(lambda t: 6 * t / (1 + t) ** 4 * wide.exp(-2 * t), [0, 1, 99])
    assert_digits(ff.evaluator(ff.from_pdf(f), "M", method="closed-form")(2), expected, 6)


def test_the_mgf_of_a_half_gaussian_does_not_cancel():
    mgf = ff.evaluator(ff.from_pdf("2*exp(-x^2)/sqrt(pi)"), "M", method="closed-form")
    assert_digits(mgf(300, 30), wide.exp(150**2) * wide.erfc(150), 30)


@pytest.mark.parametrize("law", ["double-rayleigh", "nakagami(m=3)", "generalized-k(m=2, k=3)"])
@pytest.mark.parametrize(
    ("exponent", "point"), [("2.001", "1e-30"), ("2.001", "1e30"), ("10", "1e30")]
)
def test_colliding_poles_at_the_ends_of_the_range(law, exponent, point):
    for quantity in "MT":
        closed, defined = (
            ff.evaluator(law, quantity, alpha=exponent, method=method)(point, 14)
            for method in ("closed-form", "quadrature")
        )
        assert_digits(closed, defined, 14)


@pytest.mark.parametrize("law", ["nakagami(m=2.5)", "rice(K=4)", "weibull(k=1.37)"])
def test_arb_agrees_with_the_lambdified_mpmath_form(law):
    lambdified = mpmath_evaluator(ff.closed_forms(law).Z, [y, alpha])
    assert_digits(
        ff.evaluator(law, "Z", alpha=3.7)(12.5, 35),
        lambdified(Rational(25, 2), Rational(37, 10), digits=35),
        35,
    )


def test_the_callers_precision_is_left_alone_in_any_thread():
    z, results = ff.evaluator("nakagami(m=2.5)", "Z", alpha=3.7), {}
    threads = [
        threading.Thread(
            target=lambda d=digits: results.update({d: [z(k, d) for k in range(1, 30)]})
        )
        for digits in (10, 40, 90)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert mpmath.mp.dps == 15
    d = wide.mpf(20) / 37
    for digits, values in results.items():
        assert_digits(values[-1], wide.hyp2f1(2.5, -d, 1 - d, -wide.mpf(29) / 2.5), digits)


def test_a_float_is_the_decimal_that_was_typed():
    assert ff.evaluator("none", "Z", alpha=2.05)(0.1, 40) == ff.evaluator(
        "none", "Z", alpha="41/20"
    )("1/10", 40)


@pytest.mark.parametrize(
    ("number", "digits", "text"),
    [
        (0.5, 4, "0.5000"),
        (0, 4, "0"),
        (1234.5678, 4, "1235"),
        (1e-9, 2, "1.0e-9"),
        (3e7, 1, "3e+7"),
    ],
)
def test_decimal_text(number, digits, text):
    assert decimal_text(number, digits) == text


def test_the_incomplete_beta_function_beyond_one_is_real_only_for_a_whole_exponent():
    half, at = Rational(1, 2), {y: Rational(4)}
    assert_digits(numeric(betainc(half, 2, 0, y), at, 20), -4 * third, 20)
    with pytest.raises(ff.AccuracyError, match="not real"):
        numeric(betainc(half, half, 0, y), at, 20)


def test_flint_integers_cross_into_mpmath():
    assert_digits(ff.evaluator("rayleigh", "M")(ZZ(3), 20), 0.25, 20)


def test_a_form_keeps_its_branch_where_a_sign_is_open():
    """Hoyt's q and 1/q give one law, and its density has the factor 1 - q⁴."""
    pdf = "(1+q^2)/(2*q)*exp(-(1+q^2)^2*x/(4*q^2))*besseli(0, (1-q^4)*x/(4*q^2))"
    z = ff.closed_forms(ff.from_pdf(pdf), "Z", alpha=4).Z
    (q,) = z.free_symbols - {y}
    below, above = (numeric(z, {q: v, y: Rational(3)}, 20) for v in (Rational(1, 2), Rational(2)))
    assert_digits(above, below, 20)
