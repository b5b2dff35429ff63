"""Closed forms as mpmath functions, against Arb."""

import pickle
from inspect import signature

import mpmath
import pytest
import sympy as sp
from helpers import assert_digits, fadeform
from scipy import stats

import fadeform as ff
from fadeform.derive.core.symbols import y
from fadeform.derive.forms.form import Form
from fadeform.evaluate.quantities.closed_forms import presented


def test_its_arguments_are_y_alpha_and_the_parameters():
    z = ff.closed_forms("nakagami", "Z")["Z"].lambdify()
    assert list(signature(z).parameters) == ["y", "alpha", "m", "digits"]
    expected = ff.evaluator("nakagami(m=2.3)", "Z", alpha=3.7)(0.7, 65)
    assert_digits(z(0.7, 3.7, 2.3), expected, 15)
    assert_digits(z("0.7", m=2.3, alpha=3.7, digits=60), expected, 61)
    with mpmath.workdps(40):
        assert_digits(z(0.7, 3.7, 2.3), expected, 40)
    assert z(0.7, 3.7, 2.3)._mpf_[3] <= 53


@pytest.mark.parametrize(
    ("point", "reason"),
    [((1, 2, 2), "alpha > 2"), ((1, 4, 0.2), "m >= 1/2"), ((-1, 4, 2), "negative")],
)
def test_values_outside_its_conditions_are_refused(point, reason):
    with pytest.raises(ff.InputError, match=reason):
        ff.closed_forms("nakagami", "Z")["Z"].lambdify(30)(*point)


def test_an_integral_that_mpmath_gets_wrong_is_refused(monkeypatch):
    form = ff.closed_forms("lognormal(sigma_db=3)", "M")["M"]
    wrong = "fadeform.evaluate.quantities.lambdify.mpmath_evaluator"
    monkeypatch.setattr(wrong, lambda *_: lambda *_, digits: mpmath.mpf(0.5))
    with pytest.raises(ff.AccuracyError, match="is off by"):
        form.lambdify(10)(1)


@pytest.mark.parametrize(
    ("law", "quantity"),
    [
        ("rice(K=3)", "Z"),
        ("rice(K=3)", "cdf"),
        ("rice(K=3)", "T"),
        ("weibull(k=1.7)", "M"),
        ("hoyt(q=0.4)", "Z"),
        ("alpha-kappa-mu(a=2.5, kappa=1, mu=1.3)", "cdf"),
        ("lognormal(sigma_db=6)", "M"),
        ("gauss-hermite(suzuki(sigma_db=6), 5)", "Z"),
        ("nakagami(m=2000.5)", "M"),
        ("pointing-error(xi=1.4)", "cdf"),
        ("double-rayleigh", "capacity"),
        ("nakagami(m=1.3)", "ber-bpsk"),
    ],
)
def test_sympys_lambdify_and_ours_and_the_command(law, quantity):
    at = 0.75 if quantity == "cdf" else 40
    form, expected = (
        ff.closed_forms(law, quantity, alpha=3.7)[quantity],
        ff.evaluator(law, quantity, alpha=3.7)(at, 25),
    )
    assert_digits(sp.lambdify([y], form.expr, "mpmath")(mpmath.mpf(at)), expected, 11)
    assert_digits(form.lambdify(digits=20)(at), expected, 21)
    options = ["--quantity", quantity, "--alpha", 3.7, "--at", at, "--format", "json"]
    assert_digits(
        fadeform("eval", law, *options, "--method", "mpmath").json[0][quantity], expected, 14
    )


@pytest.mark.parametrize(
    ("law", "quantity"),
    [
        ("lognormal(sigma_db=12)", "M"),
        ("twdp(K=2, Delta=0.5)", "cdf"),
    ],
)
def test_a_form_is_still_ours_after_sympy_has_copied_it(law, quantity):
    expr, expected = ff.closed_forms(law, quantity)[quantity].expr, ff.evaluator(law, quantity)(2)
    names = vars(sp) | {"TupleArg": sp.Tuple}
    sp.core.cache.clear_cache()
    assert expr.has(sp.Sum, sp.Integral)
    for copy in (expr, pickle.loads(pickle.dumps(expr)), eval(sp.srepr(expr), names)):
        assert copy == expr
        assert_digits(sp.lambdify([], copy.subs(y, 2), "mpmath")(), expected, 13)


def test_a_form_with_the_users_own_bound_variable_is_ours_too():
    t = sp.Symbol("t", real=True)
    typed = 2 * sp.Integral(sp.exp(t - y * sp.exp(t)), (t, -sp.oo, sp.oo))
    form = presented({"M": Form(typed)}, [], set()).M
    assert form == typed
    assert_digits(sp.lambdify(y, form, "mpmath")(4), 0.5, 14)


def test_functions_that_mpmath_lacks_or_refuses_have_values():
    refused = sp.appellf1(1, 1, 1, 2, -y, -2 * y)
    assert_digits(sp.lambdify(y, refused, "mpmath")(40), mpmath.log(mpmath.mpf(81) / 41) / 40, 14)
    tail = stats.ncx2.sf(1 / 16, 2, 4)
    for expr, expected in ((sp.erfcinv(y), mpmath.erfinv(0.75)), (sp.marcumq(1, 2, y), tail)):
        for value in (sp.lambdify(y, expr, "mpmath")(0.25), expr.subs(y, 0.25).evalf()):
            assert float(value) == pytest.approx(float(expected), rel=1e-13)
