"""Laws as authors give them: in their own variable, with ranges, by a CDF, up to a constant."""

import mpmath
import pytest

import fadeform as ff


def mgf_at_one(law):
    return ff.evaluator(law, "M")(1)


@pytest.mark.parametrize(
    ("text", "values", "expected"),
    [
        (r"f(\gamma) = e^{-\gamma/\bar\gamma}/\bar\gamma", {r"\bar{\gamma}": 2}, 1 / 3),
        ("function p = f(c, r)\np = c*exp(-c*r);", {"c": 3}, 3 / 4),
        ("r = 0:0.1:9;\np = exp(-r);", {}, 1 / 2),
        ("f(t) = t*exp(-t*x)", {"t": 3}, 3 / 4),
        ("1/(b - a), a < x < b", {"a": 1, "b": 2}, mpmath.exp(-1) - mpmath.exp(-2)),
        ("1 on [0, 1]", {}, 1 - mpmath.exp(-1)),
        ("c = 2; c*exp(-c*x)", {"c": 3}, 3 / 4),
        (r"e^{-x/\Omega}/(2 s), \quad 2 s = \Omega", {"Omega": 2}, 1 / 3),
        ("PI*exp(-PI*x)", {"PI": 2}, 2 / 3),
        ("f(x) = m' e^{-m' x}", {"m'": 2}, 2 / 3),
        ("f(x) = t_{l-1} e^{-t_{l-1} x}", {"t_{l-1}": 2}, 2 / 3),
        (
            r"\sigma_{m_\mathcal{K}} e^{-\sigma_{m_\mathcal{K}} x}",
            {r"\sigma_{m_\mathcal{K}}": 2},
            2 / 3,
        ),
    ],
)
def test_a_density_as_written(text, values, expected):
    assert mgf_at_one(ff.from_pdf(text, values)) == pytest.approx(float(expected), rel=1e-14)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\bar F(x) = e^{-2x}", 2 / 3),
        (r"\Pr(X > t) = 1 - t, \quad 0 < t < 1", 1 - mpmath.exp(-1)),
    ],
)
def test_a_complement_is_taken_from_one(text, expected):
    assert mgf_at_one(ff.from_cdf(text)) == pytest.approx(float(expected), rel=1e-14)
    with pytest.raises(ff.InputError, match="complementary CDF"):
        ff.from_mgf(text)


def test_a_level_is_not_converted_twice():
    with pytest.raises(ff.InputError, match="in dB already"):
        ff.from_pdf("10^(K/10)*exp(-10^(K/10)*x)", K="20 dB")


def test_a_range_on_a_parameter_is_its_domain():
    law = ff.from_pdf(r"c e^{-c x}, \quad x > 0, \ c \ge 2")
    with pytest.raises(ff.InputError, match="needs c >= 2"):
        law.with_values(c=1)


@pytest.mark.parametrize(
    ("text", "at", "expected"),
    [
        ("x^2, 0 <= x <= 1", 2, 1),
        ("x - 1, 1 <= x <= 2", 0.5, 0),
        ("1 - 1/x^2, x > 1", 2, 0.75),
        (r"\begin{cases} x/2 & x < 2 \\ 1 & \text{elsewhere} \end{cases}", 1, 0.5),
        ("Min(1, x/4)", 1, 0.25),
    ],
)
def test_a_cdf_is_0_below_its_range_and_1_above(text, at, expected):
    for method in ("auto", "quadrature"):
        assert ff.evaluator(ff.from_cdf(text), "cdf", method=method)(at) == pytest.approx(expected)


def test_a_cdf_gives_the_law_of_its_derivative():
    rice = ff.from_cdf("1 - marcumq(sqrt(6), sqrt(8*x))")
    assert mgf_at_one(rice) == pytest.approx(mgf_at_one("rice(K=3)"), rel=1e-14)
    assert mgf_at_one("cdf(x^n, 0 < x < 1, n=1) * none") == pytest.approx(1 - mpmath.exp(-1))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2 - exp(-x)", "does not start at 0"),
        ("exp(-x)", "no CDF"),
        ("1 - exp(-x)/2", "rises by 0.5"),
        ("x/2, 0 < x < 1", "rises by 0.5"),
        ("1 - exp(-x) + (x > 1)/4 - (x > 2)/4", "jumps"),
    ],
)
def test_what_is_no_continuous_cdf_is_refused(text, cause):
    with pytest.raises(ff.InputError, match=cause):
        ff.from_cdf(text)


def test_normalizing():
    gamma = ff.from_pdf("C*x^(m-1)*exp(-x)", normalize=True, m=3, C=7)
    assert mgf_at_one(gamma) == pytest.approx(1 / 8, rel=1e-14)
    assert mgf_at_one(ff.from_pdf(r"f(x) \propto x e^{-x}")) == pytest.approx(1 / 4, rel=1e-14)
    mass, tilted = (
        mpmath.quad(lambda t, y=y: t**-t * mpmath.exp(-y * t), [0, 1, 9, 40]) for y in (0, 1)
    )
    assert mgf_at_one(ff.from_pdf("x^-x", normalize=True)) == pytest.approx(
        tilted / mass, rel=1e-13
    )
    with pytest.raises(ff.InputError, match="--normalize"):
        ff.from_pdf("x^2*exp(-3*x)")
    with pytest.raises(ff.InputError, match="below 0"):
        ff.from_pdf(r"e^{-x^2}, -\infty < x < \infty", normalize=True)
    with pytest.raises(ff.InputError, match="infinite"):
        ff.from_pdf("1/(1 + x)", normalize=True)


def test_a_model_file_finds_its_formula_beside_it(tmp_path):
    (tmp_path / "eq.tex").write_text(r"F(t) = 1 - e^{-c t}, \quad t \ge 0")
    (tmp_path / "law.toml").write_text('cdf = "@eq.tex"\n[defaults]\nc = 3\n')
    assert mgf_at_one(ff.load_model(tmp_path / "law.toml")) == pytest.approx(3 / 4)
