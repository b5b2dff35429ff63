"""Laws with kinks, spikes, atoms and extreme values: right, or refused."""

import mpmath
import pytest
import sympy as sp
from helpers import assert_digits, fadeform, wide
from sympy import Rational

import fadeform as ff
from fadeform.derive.export import mpmath_evaluator
from fadeform.derive.text import expr_text, read_formula
from fadeform.evaluate.balls.value import numeric

CLIPPED = "average(pdf(Heaviside(a-x)*Heaviside(1-x)/Min(a,1)),a,0.5,1.5)"
SPIKES = "0.5*exp(-x)+0.25*(exp(-(x-30)^2/(2*1e-6))+exp(-(x-7)^2/(2*1e-6)))/sqrt(2*pi*1e-6)"
JUMPS = "Sum(Heaviside(k/10-x)*Heaviside(1-x)/Min(k/10,1),(k,1,20))/20"
FOG = "pdf(z^k/Gamma(k)*log(1/x)^(k-1)*x^(z-1)*(x<1), k=2.32, z=0.8276)"
FOG_LINK = f"power({FOG} * pointing-error(xi=1.5) * generalized-k(m=4.2,k=1.4), 2)"
TRUNCATED = "pdf(exp(-x)*(x<1)/(1-exp(-1)))"


@pytest.mark.parametrize(
    ("law", "quantity", "y", "expected"),
    [
        (CLIPPED, "cdf", 1.2, "1"),
        (CLIPPED, "M", 1, "0.668817799593583611"),
        (f"pdf({SPIKES})", "cdf", 10, "0.749977300035118758"),
        (f"pdf({JUMPS})", "M", 1, "0.705261316453359628"),
        ("pdf(2*zeta(3,1+x)/zeta(2))", "M", 1, "0.487333793780691916"),
        ("pdf(foxh([[],[(0.3,0.7)]],[[(0,1)],[]],x))", "cdf", 1, "0.46281276667383961"),
        (FOG_LINK, "cdf", 0.01, "0.657632090936540783"),
        ("fluctuating-two-ray(K=32, Delta=0.8, m=2)", "ber-bpsk", 100, "0.00114765332704510274"),
        ("pdf(hyper([2,2],[4],1-1/x)/(6*x^2))", "cdf", 2, "0.613705638880109381"),
        ("mgf((1+100^2)/((1+y)*((1+y)^2+100^2)))", "cdf", 8, "0.999661489858756883"),
        ("mgf(exp(100*(exp(-y)-1)))", "cdf", 100.3, "0.52656219852999847"),
        ("mgf(3/10+7/10/(1+y)) * rayleigh", "cdf", 0, "0.3"),
        ("power(mgf((exp(-y)+exp(-2*y))/2), -1)", "cdf", 1, "1"),
        ("mixture(0: pdf(1/(1+x)^2), 1: rayleigh)", "moment", 2, "2"),
        ("average(scale(none,2+cos(8*t)),t,0,2*pi)", "cdf", 1.0001, wide.acos("0.9999") / wide.pi),
    ],
    ids=lambda value: str(value)[:24],
)
def test_values(law, quantity, y, expected):
    assert_digits(ff.evaluator(law, quantity)(y), expected, 14)


def test_a_contour_does_not_cross_the_poles_of_an_incomplete_gamma_function():
    def given(x):  # the MGF of the inverse gamma law, at x
        return 2 * x * mpmath.besselk(2, 2 * mpmath.sqrt(x)) * mpmath.exp(-x)

    expected = mpmath.quad(given, [0, 0.5, 1]) / -mpmath.expm1(-1)
    assert_digits(ff.evaluator(f"inverse-gamma(m=2) * {TRUNCATED}", "M")(1), expected, 13)


def test_a_series_of_series_is_left_unsummed():
    law = "pdf((x<1)*exp(-x)/(1-exp(-1))/2 + (x>1)*(x<2)/2) * pdf(1.66*(1-x)^0.66*(x<1))"
    exact = ff.evaluator(law, "cdf", method="quadrature")(0.4, 8)
    assert_digits(ff.evaluator(law, "cdf")(0.4, 8), exact, 8)


def test_a_high_moment_from_an_mgf_alone():
    moment = ff.evaluator("mgf(exp(exp(-y) - 1))", "moment")(2.5)
    assert_digits(
        moment, wide.nsum(lambda n: n**2.5 / wide.factorial(n), [1, wide.inf]) / wide.e, 15
    )


def test_the_cdf_of_two_gains_with_jumps():
    uniform = "pdf((x>1)*(x<2))"
    cdf = ff.evaluator(f"{uniform} * {uniform}", "cdf", method="quadrature")
    assert_digits(cdf(1.5), 1.5 * wide.log(1.5) - 0.5, 15)


def test_a_trapezoid_has_a_form_for_each_order_of_its_corners():
    for a in (0.4, 2.5):
        law = ff.from_pdf("Max(0,Min(x,a,1,a+1-x))/a", a=a)
        expected = wide.expm1(-wide.mpf(str(a))) * wide.expm1(-1) / wide.mpf(str(a))
        assert_digits(ff.evaluator(law, "M", method="closed-form")(1), expected, 15)


def test_residues_that_cancel_give_no_leading_term_of_zero():
    law = ff.from_pdf("a*b/(b-a)*(exp(-a*x)-exp(-b*x))")
    forms = ff.closed_forms(law, "cdf", asymptotes=True)
    values = {p: n for n, p in enumerate(law.parameters, 2)}
    assert (
        sp.simplify(forms["cdf_small"].expr.subs(values)) == 3 * sp.Symbol("y", positive=True) ** 2
    )


def test_a_pole_behind_cancelled_ones_is_a_candidate():
    law = ff.model("mixture(1/2: pdf(4*exp(-x)*(1-exp(-x))^3), 1/2: nakagami)")
    leading = ff.closed_forms(law, "M", asymptotes=True)["M_large"].expr
    at = {law.parameter("m"): 6.5, sp.Symbol("y", positive=True): 1e6}
    assert_digits(leading.subs(at), 12e-24, 9)


def test_an_average_down_to_scale_0_has_no_leading_term_from_its_members():
    forms = ff.closed_forms("average(scale(nakagami, t), t, 0, 1)", "M", asymptotes=True)
    assert "M_large" not in forms and "M_small" in forms


@pytest.mark.parametrize(
    ("arguments", "status", "reason"),
    [
        (["eval", "nakagami(m=1e300)"], 2, "1e50 at most"),
        (["eval", "nakagami(m=1e12)"], 2, "1e9 at most"),
        (["eval", "*".join(["nakagami(m=2)"] * 300)], 2, "100 gains at most"),
        (["rate", "--fading", "nakagami(m=1e49)"], 3, "too extreme"),
        (["rate", "--fading", "lognormal(sigma_db=1e300)"], 3, "too extreme"),
    ],
    ids=range(5),
)
def test_extreme_requests_are_refused(arguments, status, reason):
    more = ["--at", 1] if arguments[0] == "eval" else ["--density", 1, "--snr-db", 10]
    outcome = fadeform(*arguments, "--alpha", 4, *more)
    assert outcome.status == status and reason in outcome.err


def test_a_large_shape_stays_unevaluated_and_has_values():
    form = ff.closed_forms("nakagami(m=20000.5)", "M")["M"]
    expected = (1 + 1 / wide.mpf("20000.5")) ** wide.mpf("-20000.5")
    assert_digits(mpmath_evaluator(form.expr, list(form.expr.free_symbols))(1), expected, 15)


def definition_with(tmp_path, pdf, more=""):
    path = tmp_path / "m.toml"
    path.write_text(f"pdf = '{pdf}'\n[define]\nc = 'j'\nb = 'c + 1'\n{more}")
    return fadeform("eval", path, "--quantity", "M", "--at", 1, "--format", "json")


@pytest.mark.parametrize(
    ("pdf", "expected"),
    [
        ("Sum(b*exp(-b*x)/2, (j,1,2))", wide.mpf(17) / 24),
        (r"\frac12 \sum_{j=1}^{2} b e^{-b x}", wide.mpf(17) / 24),
        ("Integral(b*exp(-b*x), (j,-1/2,1/2))", 1 - wide.log(wide.mpf(5) / 3)),
    ],
)
def test_a_definition_takes_the_value_of_an_index(pdf, expected, tmp_path):
    assert_digits(definition_with(tmp_path, pdf).json[0]["M"], expected, 14)


@pytest.mark.parametrize(
    ("factor", "more"), [("1", "j = '3'"), ("1", "[defaults]\nj = 3"), ("j", "")]
)
def test_an_index_with_a_value_of_its_own_is_refused(factor, more, tmp_path):
    outcome = definition_with(tmp_path, f"{factor}*Sum(b*exp(-b*x)/2, (j,1,2))", more)
    assert outcome.status == 2 and "uses j, which is both" in outcome.err


HALF, THIRD = Rational(1, 2), Rational(1, 3)
BESIDE_ONE = [1 - Rational(1, 1000), 1 - Rational(1, 10**12), sp.S.One, 1 + Rational(1, 10**12)]


@pytest.mark.parametrize("z", BESIDE_ONE, ids=str)
def test_g_with_p_equal_to_q_beside_one(z):
    """Against a 2F1, and against the mpmath engine."""
    v = sp.Symbol("v", positive=True)
    beta = sp.meijerg([[], [Rational(7, 2), 2, THIRD]], [[HALF, THIRD + 1, 1], []], v)
    exact = wide.mpf(z.p) / z.q

    def without_the_last_pair(t):  # Γ(s + 4/3)/Γ(s + 1/3) is s + 1/3, which acts as 1/3 - t d/dt
        return t * (1 - t) ** 3 * wide.hyp2f1(3, 1.5, 4, 1 - t) / 6

    expected = without_the_last_pair(exact) / 3 - exact * wide.diff(without_the_last_pair, exact)
    assert_digits(numeric(beta, {v: z}, 20), expected if z < 1 else 0, 20)

    two_sided = sp.meijerg([[THIRD], [2, 3]], [[0, 1], [-5 * HALF]], v)
    assert_digits(numeric(two_sided, {v: z}, 15), mpmath_evaluator(two_sided, [v])(z), 15)


def test_a_3f2_at_and_beside_one():
    v = sp.Symbol("v", positive=True)
    for z in BESIDE_ONE[:3]:
        exact = wide.mpf(z.p) / z.q
        expected = wide.polylog(2, exact) / exact if z == 1 else _dilogarithm(exact) / exact
        assert_digits(numeric(sp.hyper([1, 1, 1], [2, 2], v), {v: z}, 20), expected, 20)
    with pytest.raises(ff.AccuracyError):
        numeric(sp.hyper([1, 1, 1], [2, 2], v), {v: BESIDE_ONE[3]}, 20)


def _dilogarithm(z):
    return wide.pi**2 / 6 - wide.log(z) * wide.log(1 - z) - wide.polylog(2, 1 - z)


def test_sympys_jn_is_spherical_and_scipys_is_not():
    x = sp.Symbol("x", positive=True)
    assert read_formula(expr_text(sp.jn(1, x))) == read_formula("spherical_jn(1, x)") == sp.jn(1, x)
    assert read_formula("scipy.special.jn(1, x)") == sp.besselj(1, x)
    law = ff.from_pdf(sp.jn(0, x) ** 2 * sp.exp(-x) / (sp.atan(2) - sp.log(5) / 4))
    expected = (wide.pi / 4 - wide.log(2) / 2) / (wide.atan(2) - wide.log(5) / 4)
    assert_digits(ff.evaluator(law, "M")(1), expected, 15)


@pytest.mark.parametrize(
    ("quantity", "method"), [("M", "quadrature"), ("M", "auto"), ("moment", "quadrature")]
)
def test_a_product_of_two_laws_given_by_mgfs(quantity, method):
    law, half = "mgf(1/(1 + y)) * mgf(1/(1 + y)^2)", wide.mpf(1) / 2
    if quantity == "M":
        expected = half**-2 * wide.hyperu(2, 2, 1 / half)
    else:
        expected = wide.gamma(1 + half) * wide.gamma(2 + half)
    assert_digits(ff.evaluator(law, quantity, method=method)(0.5, 12), expected, 12)
