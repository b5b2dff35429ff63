import pytest

import fadeform as ff


@pytest.mark.parametrize(
    ("pdf", "message"),
    [
        ("2*exp(-x)", "mass is 2, not 1"),
        ("exp(-a*x)", "mass is 1/a, not 1"),
        ("1/cosh(x)", r"mass is 1\.5707963"),
        ("1.000000000001*exp(-x)", r"mass is 1\.000000000001,"),
        ("1/(1+x)", "infinite"),
        ("exp(x)", "infinite"),
        ("x", "infinite"),
        ("(2-x)*exp(-x)", "negative"),
        ("3*exp(-x) - 4*exp(-2*x)", "negative"),
        ("(1 + 10^-6)*exp(-x) - 10^-7*exp(-x/10)", "negative"),
        ("exp(-x)*((x-3)^2 - 0.0001)/4.9999", "negative"),
        ("3*sqrt(1-x)/2", "not real"),
        ("exp(-r)", "does not depend on x"),
    ],
)
def test_what_is_no_density_is_refused(pdf, message):
    with pytest.raises(ff.InputError, match=message):
        ff.from_pdf(pdf)


def test_values_that_break_a_typed_density_are_refused_when_it_is_used():
    family = ff.from_pdf("q*exp(-x) + (1-q)*2*exp(-2*x)")
    with pytest.raises(ff.InputError, match="negative"):
        ff.evaluator(family.with_values(q=3), "M")


@pytest.mark.parametrize(
    ("mgf", "message"),
    [
        ("2/(1+y)", "is 2"),
        ("1/(1-y)", "alternate"),
        ("exp(-y^2)", "alternate"),
        ("1/(1+y+0.26*y^2)", "alternate"),
    ],
)
def test_what_is_no_mgf_is_refused(mgf, message):
    with pytest.raises(ff.InputError, match=message):
        ff.from_mgf(mgf)


@pytest.mark.parametrize("alpha", [2, 1.5, -4])
def test_alpha_must_exceed_2(alpha):
    with pytest.raises(ff.InputError, match="greater than 2"):
        ff.closed_forms("rayleigh", alpha=alpha)


@pytest.mark.parametrize(
    "law",
    [
        "pdf(1/(2*(1+x)^(3/2)))",
        "pdf(exp(-1/(2*x))/sqrt(2*pi*x^3))",
        "pdf(log(1+x)/(4*(1+x)^(3/2)))",
        "mgf(exp(-sqrt(y)))",
        "power(rayleigh, -2)",
    ],
)
def test_infinite_interference_is_refused(law):
    with pytest.raises(ff.InputError, match=r"E\[g\^\(1/2\)\] is infinite"):
        ff.average_rate(ff.Network([ff.Tier(1, 4, law)]), 10)


def test_a_heavy_tail_is_fine_where_its_moment_exists():
    levy = ff.from_mgf("exp(-sqrt(y))")
    assert ff.evaluator(levy, "Z", alpha=5)(1) > 1
    with pytest.raises(ff.InputError, match="infinite"):
        ff.evaluator(levy, "moment")(0.5)


@pytest.mark.parametrize("digits", [0, -3, 1001, 2.5])
def test_digits_are_limited(digits):
    with pytest.raises(ff.InputError, match="from 1 to 1,000"):
        ff.evaluator("rayleigh", "M")(1, digits)


SPIKE = "exp(-(x-1000)^2)/sqrt(pi)"


def test_a_narrow_second_mode_is_found():
    law = ff.from_pdf(f"exp(-x)/(1+exp(-x))^2 + {SPIKE}/2")
    for method in ("auto", "closed-form", "quadrature"):
        assert ff.evaluator(law, "cdf", method=method)(1e4, 5) == pytest.approx(1, rel=1e-5)
        assert ff.evaluator(law, "moment", method=method)(1, 9) == pytest.approx(500.693147181)
    with pytest.raises(ff.InputError, match="mass is 2"):
        ff.from_pdf(f"2*exp(-x)/(1+exp(-x))^2 + {SPIKE}")


def test_a_sign_that_was_taken_for_granted_cannot_be_changed_later():
    pdf = "exp(-x/(1+Abs(mu)))/(1+Abs(mu))"
    for law in (ff.from_pdf(pdf), ff.from_pdf(pdf, mu=2)):
        with pytest.raises(ff.InputError, match="read with mu positive"):
            law.with_values(mu=-0.5)
    assert ff.evaluator(f"pdf({pdf}, mu=-0.5)", "M")(1) == pytest.approx(0.4)
    harmless = ff.from_pdf("exp(-x/(2+mu))/(2+mu)").with_values(mu=-0.5)
    assert ff.evaluator(harmless, "M")(1) == pytest.approx(0.4)


def test_a_mass_that_quadrature_cannot_reach_is_not_called_wrong():
    with pytest.raises(ff.AccuracyError, match="could not be checked"):
        ff.from_pdf("2*sin(x)^2/(pi*x^2)")
