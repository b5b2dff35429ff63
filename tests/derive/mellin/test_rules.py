"""Every row of the rule tables, and densities written in many ways."""

import pytest
from helpers import assert_digits
from sympy import Integral, Rational, Symbol, besselk, hyper, meijerg, oo, simplify

import fadeform as ff
from fadeform.derive.core.symbols import alpha, s, x, y
from fadeform.derive.forms import kernels, routes
from fadeform.derive.forms.form import Form
from fadeform.derive.functions import foxh, humbert_psi1
from fadeform.derive.mellin.rules import EXPANSIONS, TRANSFORMS
from fadeform.derive.mellin.transform import transform
from fadeform.derive.text import read_formula
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.checks import spot_check

# Functions of x, not densities. Each needs one row of a table.
INTEGRANDS = [
    "x^0.4 * exp(-2*x^1.3)",
    "x^0.2 / (1+3*x^2)^1.7",
    "x^0.3 * Heaviside(2-x)",
    "(2-x)^(-0.4) * Heaviside(2-x)",
    "log(x)^2 * Heaviside(1-x)",
    "besselk(0.7, 3*sqrt(x))",
    "exp(-2*x) * besselk(0.3, 2*x)",
    "besselk(0.3, 2*x) * besselk(0.45, 2*x)",
    "uppergamma(1.3, 2*x)",
    "x^(-2) * lowergamma(1.3, 2*x)",
    "erfc(2*x)",
    "x^(-1.8) * erf(2*x)",
    "expint(1.3, 2*x)",
    "Ei(-2*x)",
    "x^(-1.8) * log(1+2*x)",
    "tricomi_u(2.3, 0.6, 2*x)",
    "exp(-2*x) * tricomi_u(2.3, 0.6, 2*x)",
    "hyper([2.3, 3.1], [1.6], -2*x)",
    "meijerg([[-2], []], [[0.3, 1.2], []], 2*x)",
    "foxh([[], []], [[(0.3, 0.7), (1, 1)], []], 2*x)",
    "exp(-log(3*x)^2)",
    "exp(-2*x - 3/x)",
    "exp(-2*x) * Heaviside(x-3)",
    "exp(-2*x) * hyper([1.3], [2.1], x)",
    "exp(-2*x) * besseli(0.3, x)",
    "exp(-2*x) * besseli(0.3, sqrt(x))",
    "exp(-2*x) * besselj(0.3, sqrt(x))",
    "exp(-2*x + 3*sqrt(x))",
    "exp(-2*x) * (cos(sqrt(x)) + sin(sqrt(x)))",
    "exp(-2*x) * lowergamma(1.3, x)",
    "exp(-2*x) * erf(sqrt(x))",
    "exp(-x^3 - x)",
    "(1+x/3)^0.3 * Heaviside(2-x)",
]


@pytest.mark.parametrize("text", INTEGRANDS)
def test_moments_agree_with_quadrature(text):
    f, order = read_formula(text), Rational(3, 10)
    derived = sum(term.resummed.expr for term in transform(f).terms)
    assert_digits(
        numeric(derived, {s: order}, 10), numeric(Integral(x**order * f, (x, 0, oo)), {}, 10), 10
    )


def test_those_integrands_reach_every_row():
    used = set()
    for text in INTEGRANDS:
        found = transform(read_formula(text))
        used |= {*found.identities, *(step.identity for step in found.expansions)}
    assert {row.identity for row in (*TRANSFORMS, *EXPANSIONS)} <= used


CLOSED = [
    ("2*x*exp(-x**2)", {}),
    ("6*x/(1+x)^4", {}),
    ("1/(x^2+2*x+1)", {}),
    ("c*k*x^(c-1)/(1+x^c)^(k+1)", {"c": 2.5, "k": 1.5}),
    ("a*b^a*x^(-a-1)*Heaviside(x-b)", {"a": 2.5, "b": 0.6}),
    ("(x-a)^(m-1)*exp(a-x)/gamma(m)*Heaviside(x-a)", {"a": 0.4, "m": 0.6}),
    ("(Heaviside(x-a)-Heaviside(x-b))/(b-a)", {"a": 0.5, "b": 1.5}),
    ("Max(0, 1-Abs(x-1))", {}),
    ("Heaviside(2-x)/(pi*sqrt(x*(2-x)))", {}),
    ("exp(-x)/(1-exp(-2))*Heaviside(2-x)", {}),
    ("-log(x)*Heaviside(1-x)", {}),
    ("exp(-(x+l)/2)*cosh(sqrt(l*x))/sqrt(2*pi*x)", {"l": 2.3}),
    ("(exp(-(sqrt(x)-a)^2/2)+exp(-(sqrt(x)+a)^2/2))/(2*sqrt(2*pi*x))", {"a": 1.3}),
    ("(a^2-b^2)/b*exp(-a*x)*sinh(b*x)", {"a": 2, "b": 0.7}),
    ("n*(1-exp(-x))^(n-1)*exp(-x)", {"n": 3}),
    ("2*x^(m-1)*exp(-x)*uppergamma(m,x)/gamma(m)^2", {"m": 1.7}),
    ("(1+q^2)/(2*q)*exp(-(1+q^2)^2*x/(4*q^2))*besseli(0,(1-q^4)*x/(4*q^2))", {"q": 2}),
    ("(1+K)*exp(-K-(1+K)*x)*besseli(0,2*sqrt(K*(1+K)*x))", {"K": 0}),
    ("alpha*x^(alpha-1)*exp(-x^alpha)", {"alpha": "sqrt(2)"}),
    ("Heaviside(x-a)*Heaviside(b-x)/(x*log(b/a))", {"a": 0.5, "b": 4}),
    ("Piecewise((x^(-3/2), (x > 1) & (x < 4)), (0, True))", {}),
    ("exp(-x-2)*(cosh(sqrt(8*x))*sqrt(8*x) - sinh(sqrt(8*x)))/sqrt(128*pi)*2", {}),
    ("10^(-x/10)*log(10)/10", {}),
    ("exp(-3*Abs(log(x)))*3/(2*x)", {}),
]


@pytest.mark.parametrize(("pdf", "values"), CLOSED)
def test_other_spellings_close_and_hold_far_from_the_spot_check(pdf, values):
    law = ff.from_pdf(pdf, values)
    assert {form.form for form in ff.closed_forms(law, alpha=3.3).values()} == {"closed"}
    for quantity, point in (("M", "1e9"), ("T", "1e-9"), ("Z", "1e9")):
        closed, defined = (
            ff.evaluator(law, quantity, alpha=3.3, method=method)(point, 14)
            for method in ("closed-form", "quadrature")
        )
        assert_digits(closed, defined, 14)


def test_nakagami_gives_proposition_1_by_the_papers_series():
    m, omega = Symbol("m", positive=True), Symbol("omega", positive=True)
    form = ff.closed_forms("nakagami(omega=Omega)", "T")["T"]
    (gauss,) = form.expr.atoms(hyper)
    assert (set(gauss.ap), list(gauss.bq)) == ({m + 1, 1}, [2 - 2 / alpha])
    assert simplify(gauss.argument - y / (y + m / omega)) == 0
    printed = m * (m / omega) ** m / (1 - 2 / alpha) * y * (y + m / omega) ** -(m + 1)
    at = {m: Rational(7, 3), omega: Rational(5, 4), y: Rational(2, 9), alpha: Rational(31, 10)}
    assert_digits(numeric(form.expr / gauss, at, 30), numeric(printed, at, 30), 30)
    assert "Put these derivatives into the paper's series (9)" in [
        step.title for step in form.steps
    ]


@pytest.mark.parametrize(
    ("law", "quantity", "function"),
    [
        ("nakagami", "Z", hyper),
        ("inverse-gamma", "M", besselk),
        ("generalized-k", "T", meijerg),
        ("weibull(k=2)", "Z", meijerg),
        ("weibull(k=1.37)", "Z", foxh),
        ("weibull", "Z", foxh),
        ("rice", "T", humbert_psi1),
        ("gauss-hermite(rice-lognormal, N)", "T", humbert_psi1),
    ],
)
def test_the_simplest_function_is_chosen_and_used_once(law, quantity, function):
    expr = ff.closed_forms(law, quantity)[quantity].expr
    special = expr.atoms(hyper, besselk, meijerg, foxh, humbert_psi1)
    assert [type(f) for f in special] == [function]


def test_rayleigh_at_alpha_4_is_elementary():
    assert str(ff.closed_forms("rayleigh", alpha=4).Z) == "sqrt(y)*atan(sqrt(y)) + 1"


def test_conditions_say_where_z_exists():
    law = ff.from_pdf("b**a*x**(-a-1)*exp(-b/x)/gamma(a)")
    forms = ff.closed_forms(law)
    assert "a > 2/alpha" in map(str, forms["Z"].conditions)
    assert "a > 2/alpha" not in map(str, forms["M"].conditions)


def test_a_density_without_a_rule_is_an_integral_and_says_where_the_rules_stopped():
    forms = ff.closed_forms(ff.from_pdf("2/(pi*cosh(x))"), "Z")
    assert {form.form for form in forms.values()} == {"integral"}
    assert any(step.is_caveat and "1/cosh(x)" in step.title for step in forms.steps)


def test_a_wrong_form_is_withdrawn_by_the_spot_check(monkeypatch):
    law = ff.model("gamma(m=1.234)")
    right = list(routes.candidates(law.construction, kernels.M, law.assigned))
    wrong = Form(right[0].expr * (1 + y / 10**5))
    monkeypatch.setattr(spot_check, "candidates", lambda *_: iter((wrong, right[-1])))
    form = ff.closed_forms(law, "M")["M"]
    assert form.form == "integral"
    assert "differs from quadrature" in form.steps[0].title
