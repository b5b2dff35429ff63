"""Verdicts, counterexamples and hints, through the Python interface."""

import mpmath
import pytest
import sympy as sp

from fadeform.derive.core.errors import InputError
from fadeform.derive.forms.form import Form
from fadeform.derive.text import expr_text, read_formula
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.checks.law_makers import from_mgf, model
from fadeform.evaluate.quantities.closed_forms import closed_forms
from fadeform.proofs.cases import check_cases
from fadeform.proofs.check import check, verify
from fadeform.proofs.claims.kinds import Cases
from fadeform.proofs.claims.statements import chain_claim, derivation_claim
from fadeform.proofs.search.truth import Reference

T = (
    "m*(m/Omega)^m/(1 - 2/alpha) * y*(y + m/Omega)^(-(m + 1))"
    " * hyper([m + 1, 1], [2 - 2/alpha], y/(y + m/Omega))"
)
Z = "hyper([m, -delta], [1 - delta], -y/m)"
ONE = "(besselj(0, y)*bessely(1, y) - besselj(1, y)*bessely(0, y))*(-pi*y/2)"  # a Wronskian
ERLANG = "1 - exp(-m*y)*Sum((m*y)^k/factorial(k), (k, 0, m - 1))"


@pytest.mark.parametrize(
    ("law", "quantity", "formula"),
    [
        ("nakagami", "T", T),
        ("nakagami(m=2)", "Z", f"(1 + y*Omega/m)^(-m) + {T}"),
        ("rayleigh", "Z", "1 + y^delta*Integral(1/(1 + u^(alpha/2)), (u, y^(-delta), oo))"),
        ("nakagami", "Mk", "m^m*gamma(m + k + 1)/gamma(m)*(y + m)^(-m - k - 1)"),
        ("nakagami", "moment", "gamma(m + y)/(gamma(m)*m^y)"),
        ("rayleigh", "capacity", "-exp(1/y)*Ei(-1/y)"),
        ("rayleigh", "ber-bpsk", "(1 - sqrt(y/(1 + y)))/2"),
        ("pdf(Heaviside(2 - x)/2)", "M", "exp(-y)*sinh(y)/y"),
        ("pdf(alpha*x^(alpha - 1)*exp(-x^alpha))", "cdf", "1 - exp(-y^alpha)"),
        ("rayleigh", "M", r"\frac{1}{1 + \Omega y}"),
    ],
)
def test_a_true_formula_is_proved(law, quantity, formula):
    verdict = verify(law, quantity, formula)
    assert (verdict.verdict, verdict.counterexample) == ("proved", None)
    assert verdict.argument


@pytest.mark.parametrize(
    ("law", "quantity"),
    [("hoyt", "Z"), ("rice(K=3)", "T"), ("nakagami", "cdf"), ("pdf(k*exp(-k*x))", "Mk")],
)
def test_what_derive_prints_is_proved(law, quantity):
    printed = expr_text(closed_forms(law, quantity)[quantity].expr)
    assert verify(law, quantity, printed).verdict == "proved"


def test_a_law_given_by_its_mgf():
    law = from_mgf("(1 + y/m)^(-m)")
    assert verify(law, "Z", Z).verdict == "proved"


def test_agreement_without_a_proof_is_only_confirmed():
    verdict = verify("nakagami", "cdf", f"({ERLANG})*{ONE}", assume="m integer")
    assert verdict.verdict == "confirmed"
    assert "30 digits" in verdict.reason
    assert "m integer" in verdict.conditions


def test_the_counterexample_is_simple_and_has_both_values():
    found = verify("rayleigh", "Z", "1 + y", alpha=4).counterexample
    assert found.point == {"y": "1", "alpha": "4", "omega": "1"}
    assert float(found.claimed) == 2
    assert float(found.true) == pytest.approx(1 + mpmath.pi / 4, rel=1e-6)


@pytest.mark.parametrize(
    ("law", "quantity", "formula", "hint"),
    [
        ("nakagami", "T", T[2:], "multiply by m; as written, it holds only for m = 1"),
        ("nakagami", "Z", f"-{Z}", "change the sign"),
        ("nakagami", "Z", f"{Z}*y^delta/gamma(m)", "multiply by gamma(m)/y**(2/alpha)"),
        ("nakagami", "Z", f"{Z}/sqrt(2*pi)", "multiply by sqrt(2)*sqrt(pi)"),
        ("nakagami", "Z", f"{Z}*(1 + 1e-12)", "divide by 1 + 1e-12"),
        ("nakagami", "Z", Z.replace("-y/m", "-y*m"), "argument of hyper should be -y/m"),
        ("nakagami", "T", T.replace("[m + 1, 1]", "[m, 1]"), "parameter m should be m + 1"),
        ("nakagami", "T", Z, "this is the formula of Z"),
        ("nakagami", "M", "meijerg([[], [1 - m]], [[0], []], y/m)/gamma(m)", "to the first upper"),
        ("nakagami", "cdf", "uppergamma(m, m*y)/gamma(m)", "should be lowergamma"),
        ("nakagami", "cdf", ERLANG, "holds only for integer m"),
        ("nakagami", "M", "2/(2 + y)*(1 + y/2)^(1 - m)", "holds only for m = 2"),
        ("rayleigh", "Z", "1 + sqrt(y)*atan(sqrt(y))", "holds only for alpha = 4"),
    ],
)
def test_the_hint_names_the_slip(law, quantity, formula, hint):
    verdict = verify(law, quantity, formula)
    assert verdict.verdict == "refuted"
    assert hint in verdict.hint


def test_there_is_no_hint_for_an_unrelated_formula():
    assert verify("rayleigh", "M", "erfc(y)").hint is None


def test_a_default_mean_is_varied_and_a_stated_one_is_not():
    assert verify("rayleigh", "M", "1/(1 + y/Omega)").verdict == "refuted"
    assert verify("rayleigh(omega=1)", "M", "1/(1 + y/Omega)").verdict == "proved"
    assert verify(model("rayleigh", omega=2), "M", "1/(1 + y*Omega)").verdict == "proved"


@pytest.mark.parametrize(
    ("formula", "verdict", "words"),
    [
        ("Sum((-y)^k, (k, 0, oo))", "refuted", "diverges"),
        ("sqrt(sign(500 - y))/(1 + y)", "refuted", "not real"),
        ("(y - 1)/(y^2 - 1)", "undecided", "division by zero"),
    ],
)
def test_a_formula_without_a_value_somewhere_does_not_pass(formula, verdict, words):
    found = verify("rayleigh", "M", formula)
    assert (found.verdict, bool(found)) == (verdict, False)
    assert words in repr(found)


@pytest.mark.parametrize(
    ("law", "formula", "assume"),
    [
        ("rayleigh", "Sum((-y)^k, (k, 0, oo))", "y <= 0.9"),
        ("rayleigh", "(y - 1)/(y^2 - 1)", "y != 1"),
        ("nakagami", "4/(2 + y)^2", "m = 2"),
        ("nakagami", "(1 + y/m)^(-m)*cos(2*pi*m)", ["integer(m)", "m > 2"]),
        ("nakagami", "(1 + y/m)^(-m)*Heaviside(m - 100)", "100 < m < 101"),
        ("nakagami", "(1 + y/m)^(-m)*sin(pi*m)*gamma(m)*gamma(1 - m)/pi", "m noninteger"),
        ("nakagami", "(1 + y/m)^(-y)", "m = y"),
    ],
)
def test_assumptions_narrow_the_domain(law, formula, assume):
    assert verify(law, "M", formula, assume=assume)


def test_a_special_function_with_an_undefined_parameter():
    formula = "foxh([[(0, (m + 1)*(m - 2)/(m^2 - m - 2))], []], [[(0, 1)], []], y)"
    assert verify("nakagami", "M", formula, assume="m = 2").verdict == "refuted"


def test_the_edge_of_the_domain_is_left_out_in_plain_words():
    verdict = verify("rice", "M", "(K + K^2)/(K + K^2 + K*y)*exp(-K*y/(1 + K + y))")
    assert verdict.verdict == "proved"
    assert "K = 0" in verdict.conditions[-1]


def test_an_approximation_has_its_worst_error_measured():
    arguments = ("rayleigh", "M", "1 - y")
    verdict = verify(*arguments, assume="y <= 0.1", approximate=True)
    assert verdict.verdict == "approximation"
    assert (verdict.error.relative, verdict.error.point["y"]) == ("0.010", "0.1")
    assert verify(*arguments, assume="y <= 0.1", tolerance=0.005).verdict == "refuted"


def test_a_wrong_derived_form_misleads_nobody(monkeypatch):
    wrong = Form(read_formula("1/(1 + 2*y)"))
    monkeypatch.setattr(Reference, "forms", lambda self, general=False: [wrong, wrong])
    assert verify("rayleigh", "M", "1/(1 + y)").verdict == "confirmed"
    assert verify("rayleigh", "M", "1/(1 + 2*y)").verdict == "refuted"


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("1/(1 + y*omgea)", {}, "did you mean"),
        ("exp(-x)", {}, "names 'x'"),
        ("1", {"assume": "q > 1"}, "an assumption names 'q'"),
        ("1", {"assume": "m < 0.2"}, "no values"),
        ("1", {"alpha": 2}, "greater than 2"),
        ("1", {"tolerance": -1}, "must be positive"),
    ],
)
def test_bad_input_is_named(formula, options, message):
    with pytest.raises(InputError, match=message):
        verify("nakagami", "M", formula, **options)


def test_a_sympy_formula_is_matched_by_name_and_renders():
    m, y = sp.symbols("m y")
    verdict = verify("nakagami", "M", (1 + 1.0 * y / m) ** -m)
    assert verdict._repr_markdown_().startswith("**proved**")


def test_a_chain_names_its_first_broken_step():
    steps = ["Integral(t*exp(-a*t), (t, 0, oo))", "gamma(2)/a^2", "1/a", "2/a"]
    verdict = check(chain_claim(steps))
    assert (verdict.verdict, verdict.step, verdict.hint[:15]) == ("refuted", 3, "multiply by 1/a")
    assert check(chain_claim(steps[:2])).verdict == "proved"


def test_a_chain_may_start_from_a_law():
    steps = ["Integral(exp(-x*y - x), (x, 0, oo))", "1/(1 + y)"]
    assert check(derivation_claim("rayleigh", "M", steps))
    assert check(derivation_claim("nakagami(m=2)", "M", steps)).step == 1


def test_a_variable_is_positive_unless_assumed_otherwise():
    steps = ["sqrt(mu^2)", "mu"]
    assert check(chain_claim(steps)).verdict == "proved"
    for assume in ("mu real", "mu > -3", "mu < 0"):
        assert float(check(chain_claim(steps, assume=assume)).counterexample.claimed) < 0


def test_a_chain_that_diverges_somewhere_is_undecided():
    steps = ["Integral(t^(m - 2)*exp(-t), (t, 0, oo))", "gamma(m - 1)"]
    assert check(chain_claim(steps)).verdict == "undecided"
    assert check(chain_claim(steps, assume="m > 1.2")).verdict == "proved"


def test_a_side_that_cancels_to_nothing_is_zero():
    assert check(chain_claim(["sin(a)^2 + cos(a)^2 - 1", "0"])).verdict == "confirmed"
    assert check(chain_claim(["a", "sin(a)^2 + cos(a)^2 - 1"])).verdict == "refuted"


def test_cases_do_not_overclaim():
    def verdict(claimed, relation, digits=30):
        return check_cases(Cases(lambda _: claimed, relation, lambda _: 1, [{}], digits)).verdict

    assert [verdict(1, "="), verdict(1, "=", 12), verdict(2, "=")] == [
        "confirmed",
        "undecided",
        "refuted",
    ]
    assert [verdict(0.5, "<"), verdict(1, "<"), verdict(2, "<")] == [
        "confirmed",
        "undecided",
        "refuted",
    ]


def test_an_integrand_that_cancels_far_out_keeps_its_digits():
    value = numeric(read_formula("Integral((1 - 1/(1 + u^-3))*u, (u, 0, oo))"), {}, 30)
    assert abs(value - numeric(2 * sp.pi / sp.sqrt(27), {}, 30)) < 1e-29


@pytest.mark.parametrize(
    ("steps", "assume"),
    [
        (["sqrt((a-1000)^2)", "1000-a"], []),
        (["(mu^2)^(1/2)", "mu"], ["mu real"]),
        (["Integral(exp(-t) + exp(-10000*(t-50)^2), (t, 0, oo))", "1"], []),
    ],
)
def test_a_refutation_makes_no_hint_up(steps, assume):
    verdict = check(chain_claim(steps, assume=assume))
    assert (verdict.verdict, verdict.hint) == ("refuted", None)


def test_a_mended_step_function_is_tried_beside_its_step():
    assert verify("none", "cdf", "Heaviside(y - 1/2)").hint is None


@pytest.mark.parametrize(
    "steps",
    [
        ["Sum((q/5000)^k, (k, 0, oo))", "1/(1 - q/5000)"],
        ["Integral(t^(a/1000-1)/(1+t), (t, 0, oo))", "pi/sin(pi*a/1000)"],
    ],
)
def test_a_side_that_diverges_far_out_does_not_pass(steps):
    assert check(chain_claim(steps)).verdict == "undecided"


def test_an_assumption_cannot_make_a_positive_parameter_real():
    law = "pdf(exp(-(log(x)-mu)^2/2)/(x*sqrt(2*pi)))"
    with pytest.raises(InputError, match="mu is positive"):
        verify(law, "moment", "exp(abs(mu)*y + y^2/2)", assume="mu real")
    assert "mu > 0" in verify(law, "moment", "exp(abs(mu)*y + y^2/2)").conditions


def test_a_series_cut_at_100_terms_is_refuted():
    series = "Sum(exp(-K)*K^n/n!*((1+K)/(1+K+y))^(n+1), (n, 0, 100))"
    assert verify("rice", "M", series).verdict == "refuted"


@pytest.mark.parametrize(
    ("law", "quantity", "formula", "hint"),
    [
        (
            "nakagami",
            "capacity",
            "meijerg([[-m,1,1],[]],[[1],[0]],y/m)/gamma(m)",
            "should be 1 - m",
        ),
        ("weibull", "cdf", "1 - exp(-y^k)", "holds only for k = 1"),
    ],
)
def test_hints_past_refused_edits_and_saturated_values(law, quantity, formula, hint):
    assert hint in verify(law, quantity, formula).hint


def test_g_of_a_network():
    p = "(pi*lambda*(1 + sqrt(SNR*y)*atan(sqrt(SNR*y))))"
    printed = f"sqrt(pi/y)/4 * exp({p}^2/(4*y)) * erfc({p}/(2*sqrt(y)))"
    assert verify("rayleigh", "G", printed, alpha=4).hint == "multiply by 2*pi*lambda"
    assert verify("rayleigh", "G", f"2*pi*lambda*{printed}", alpha=4)
