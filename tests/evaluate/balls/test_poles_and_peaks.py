"""Integrals with a pole that no node sees, or with a peak where every node underflows."""

import pytest
from helpers import assert_digits, fadeform, wide
from sympy import Rational, gamma

import fadeform as ff
from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.expressions import holds
from fadeform.derive.core.symbols import s
from fadeform.derive.export import mpmath_evaluator
from fadeform.derive.forms.simplest import simplest
from fadeform.derive.mellin.integrals import named_contour
from fadeform.derive.mellin.terms import Term
from fadeform.derive.text import read_formula
from fadeform.evaluate.balls.precision import to_mpf, working_precision
from fadeform.evaluate.balls.value import ball_value, numeric

ROOT_PI = wide.sqrt(wide.pi)


def integral(text):
    return read_formula(f"Integral({text})")


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("exp(-t)/(t-100)^2, (t,0,oo)", "100"),
        ("exp(t)/(t+10^6), (t,-oo,0)", "-1000000"),
        ("exp(-t)/(100-t), (t,0,100)", "100"),
        ("exp(-t)*abs(t-1000)^(-1.5), (t,0,oo)", "1000"),
        ("exp(-t)/(t-100*pi)^2, (t,0,oo)", "314.159"),
        ("exp(-exp(t))/(t-1000)^2, (t,0,oo)", "1000"),
        ("1 + 10^(-100)/t, (t,0,2)", "0"),
        ("exp(-t^2)/(exp(t)-10^20*t), (t,1,oo)", "49.96"),
        ("exp(-t^2)/(1+cos(t/30)), (t,0,100)", "94.247"),
        ("exp(-t)/(t^3-199*t^2+9800*t+10000), (t,0,oo)", "100"),
        ("exp(-t^2)*tan(t/100), (t,0,200)", "157.079"),
        ("exp(-t^2)*gamma(100-t), (t,0,100.5)", "100"),
        ("exp(-t)/log(t/500), (t,0,oo)", "500"),
        ("exp(-t)*Sum(1/(t-100*n)^2, (n,2,3)), (t,0,oo)", "200"),
    ],
)
def test_a_pole_in_the_range_is_refused(text, place):
    with pytest.raises(ff.AccuracyError, match=f"has a pole at {place}"):
        numeric(integral(text), {}, 15)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(t^2-1)/(t-1), (t,0,2)", 4),
        ("sin(2*t)/sin(t), (t,0,10)", 2 * wide.sin(10)),
        ("1/t - 1/(exp(t)-1), (t,0,1)", -wide.log(1 - wide.exp(-1))),
        ("log(abs(t-1)), (t,0,2)", -2),
        ("abs(t-pi)^(-1/2), (t,0,2*pi)", 4 * ROOT_PI),
        ("Heaviside(1-t)/(t-2)^2, (t,0,oo)", 0.5),
        ("Piecewise((1/(t-2)^2, t<1), (exp(-t), True)), (t,0,oo)", 0.5 + wide.exp(-1)),
        ("1/((t-1)^2+10^(-40)), (t,0,2)", 2 * 10**20 * wide.atan(10**20)),
        ("exp(-10^(-300)/t)/t^2, (t,0,oo)", 10**300),
        ("exp(-log(t)^2/800)/t^2, (t,0,oo)", wide.sqrt(800) * ROOT_PI * wide.exp(200)),
    ],
)
def test_a_singularity_that_has_an_integral_keeps_its_digits(text, expected):
    assert_digits(numeric(integral(text), {}, 15), expected, 15)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2*exp(700)*t*exp(-exp(700)*t^2), (t,0,oo)", 1),
        ("2*exp(-10^6)*t*exp(-exp(-10^6)*t^2), (t,0,oo)", 1),
        ("exp(-t) + 10^300*erfc(10^300*t), (t,0,oo)", 1 + 1 / ROOT_PI),
        ("1/(1+t)^2 + 10^300/(10^300+t)^2, (t,0,oo)", 2),
        ("10^600*t/(exp(10^300*t)-1), (t,0,oo)", wide.pi**2 / 6),
        ("exp(-t), (t,0,10^300)", 1),
        ("exp(-t) + 10^300*exp(-10^300*t), (t,2/10^300,oo)", 1 + wide.exp(-2)),
        ("exp(-t) + exp(-t/10^19 - 10^19/t)/10^19, (t,0,oo)", 1 + 2 * wide.besselk(1, 2)),
        ("10^208/(1 + 10^208*(t-1/3))^3, (t,1/3,oo)", 0.5),
        ("1 + 10^30*exp(-10^30*(1-t)), (t,0,1)", 2),
        ("1 + 10^100*t^(10^100), (t,0,1)", 2),
        ("1 + 10^150*exp(-10^300*t^2), (t,-1,2)", 3 + ROOT_PI),
        ("exp(-(t+10^60)^2), (t,-oo,oo)", ROOT_PI),
        ("exp(-t) + exp(-(log(t)-5000)^2)/t, (t,0,oo)", 1 + ROOT_PI),
        ("10^5*abs(exp(t)-50)*exp(-10^10*(exp(t)-50*t)^2), (t,0,oo)", 2 * ROOT_PI),
    ],
)
def test_a_peak_is_found_at_any_scale(text, expected):
    assert_digits(numeric(integral(text), {}, 15), expected, 15)


@pytest.mark.parametrize("exponent", [10**15, 10**40])
def test_a_peak_out_of_reach_is_not_taken_for_nothing(exponent):
    formula = 1 + integral("exp(c)*exp(-exp(c)*t), (t,0,oo)")
    with pytest.raises(ff.AccuracyError):
        numeric(formula, dict.fromkeys(formula.free_symbols, Rational(exponent)), 15)


def test_mpmath_follows_a_faint_pole_at_an_end():
    with pytest.raises(ff.AccuracyError):
        mpmath_evaluator(integral("exp(-t)/(100-t), (t,0,100)"), [])(digits=15)


@pytest.mark.parametrize(
    ("text", "converges", "diverges"),
    [
        ("1/(1-a*t/10)^2, (t,0,1)", [9], [10, 11]),
        ("1/(t-a)^2, (t,1,2)", ["1/2", 3], [1, "3/2"]),
        ("1/(t*log(t)^2), (t,1/2,a)", ["3/4"], [2]),
        ("exp(-t)/(1-a*exp(-t))^2, (t,0,oo)", ["1/2"], [2]),
        ("sin(t)/(1-a*cos(t))^2, (t,0,pi)", ["1/2"], [2]),
    ],
)
def test_a_closed_form_holds_only_where_no_pole_is_in_the_range(text, converges, diverges):
    form, (a,) = simplest(formula := integral(text)), formula.free_symbols
    for value in (*converges, *diverges):
        at = {a: Rational(value)}
        assert all(holds(c, at) for c in form.conditions) == (value in converges)
        if value in converges:
            assert_digits(numeric(form.expr, at, 12), numeric(formula, at, 12), 12)


@pytest.mark.parametrize("text", ["exp(-t)/(t-a)^2, (t,0,oo)", "cos(t)/sin(t)^2, (t,1,4)"])
def test_an_integral_that_always_meets_its_pole_has_no_closed_form(text):
    assert simplest(integral(text)).expr == integral(text)


def test_a_contour_whose_poles_collide_is_declined():
    term = Term.of(gamma(s) * gamma(s + Rational(1, 3)) * gamma(-1 - s) * gamma(Rational(1, 5) - s))
    with pytest.raises(Stuck, match="no contour separates"):
        named_contour(term, Rational(2))


def test_a_kink_that_two_switches_share_is_one_cut():
    cdf = "1-lambertw(1/x)*(lambertw(1/x)<=1)-(lambertw(1/x)>1)"
    outcome = fadeform("eval", "--cdf", cdf, "--quantity", "cdf", "--at", 2, "--format", "json")
    assert_digits(outcome.json[0]["cdf"], 1 - wide.lambertw(0.5), 14)


def test_terms_that_level_off_and_cancel_near_0_cost_no_digits():
    with working_precision(81):
        value = ball_value(integral("(1 - log(1 + t)/t)*exp(-t)/t, (t, 0, oo)"), {})
    assert value.rel_accuracy_bits() > 60
    true = numeric(integral("hyper([1, 2], [3], -t)*exp(-t)/2, (t, 0, oo)"), {}, 18)
    assert_digits(to_mpf(value), true, 17)
