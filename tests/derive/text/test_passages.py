"""Whole equations, each against the bare formula that it means."""

import math

import pytest
import sympy as sp
from scipy import stats

import fadeform as ff
from fadeform.derive.core.errors import InputError
from fadeform.derive.text import expr_text, read_formula
from fadeform.derive.text.passages.passage import Passage
from fadeform.derive.text.reading import readable


def read(text, kind="pdf", lets=()):
    return readable(text, lets).read({"x": sp.Symbol("x", positive=True)}, ["x"], kind)


def same(text, meant):
    found = read(text).formula
    assert found == read_formula(meant) or sp.simplify((found - read_formula(meant)).doit()) == 0


LEFT_SIDES = (
    *("f(x) =", "f(x) :=", r"f(x) \triangleq", r"p_X(x; c) \equiv", r"f(x \mid c) \approx"),
    *(r"f_{Z^2}(x) \stackrel{(a)}{=}", r"{f_\gamma }\left( x \right) =", r"\bar{P}_b^{(1)} \le"),
    *(r"f(x) \mathop = \limits^{\Delta}", r"\Pr\{X \le x\} =", r"\mathrm{BER} \simeq", "f(x) &=&"),
    *(r"\frac{C}{B} =", r"\langle C \rangle \doteq", r"f{\left(x \right)} =", r"M(-x) \propto"),
)


@pytest.mark.parametrize("left", LEFT_SIDES)
def test_any_left_side_and_sign(left):
    same(left + r" c \exp(-c x)", "c*exp(-c*x)")


AROUND = (
    r"\begin{equation}\label{eq:1} f(x) = BODY. \tag{3} \end{equation}",
    r"\begin{IEEEeqnarray}{rCl} f(x) &=& BODY \IEEEyesnumber \end{IEEEeqnarray}",
    r"\[\begin{array}{l} f(x) = BODY \end{array}\]",
    r"{\displaystyle f(x) = BODY,}",
    r"f(x) = BODY \qquad (12a)",
    "f(x) = BODY % a comment = 2\n",
    r"The density is $$f(x) = BODY,$$ where $c$ is the rate, and $\Gamma(\cdot)$ is Euler's.",
    r"$f(x) = BODY$. For $c = 1$, this is Rayleigh's law.",
    " * @f[ f(x) = BODY @f]\n * where @f$c@f$ is the rate",
    r"\begin{align} f(x) &= BODY \\ F(x) &= 1 - e^{-c x} \end{align}",
    r"f(x) = \frac{dF}{dx} = BODY",
    r"f(x) = BODY \approx c \quad (x \ll 1)",
)


@pytest.mark.parametrize("text", AROUND)
def test_what_stands_around_an_equation(text):
    same(text.replace("BODY", "c e^{-c x}"), "c*exp(-c*x)")


RANGES = {
    r"2x, \quad 0 \le x \le 1": ["x >= 0", "x <= 1"],
    r"2x \qquad 0 < x < b": ["x > 0", "x < b"],
    r"2x, \; x \in [a, b)": ["a <= x", "x < b"],
    r"2x \quad (x > 1,\ m \ge 2)": ["x > 1", "m >= 2"],
    r"2x \text{ for } x \geq 1 \text{ and } m > 2": ["x >= 1", "m > 2"],
    r"2x \quad \text{for $x > 1$}": ["x > 1"],
    r"2x, \quad \forall x \in \mathbb{R}^{+}": ["x > 0"],
    r"2x, \quad a, b > 1": ["a > 1", "b > 1"],
    r"2x & x < 1, \text{ and } 0 \text{ otherwise}".replace("&", r"\quad"): ["x < 1"],
    r"2x, \quad m = 1, 2, \ldots": ["m >= 1"],
    "2x for x between 0 and 1": ["x >= 0", "x <= 1"],
    "2x for x from 1 to b": ["x >= 1", "x <= b"],
    "2x, x in (0, 1]": ["x > 0", "x <= 1"],
    "2x on [0, 1]": ["Variable >= 0", "Variable <= 1"],
    "2x, for positive x": ["x > 0"],
    "2x if x is less than 1, zero elsewhere": ["x < 1"],
    "2x\nfor x ≥ 1.": ["x >= 1"],
    "f[x_] := 2 x /; x < 1": ["x < 1"],
}


@pytest.mark.parametrize(("text", "conditions"), RANGES.items())
def test_ranges(text, conditions):
    reading = read(text)
    twins = {name: sp.Symbol(name, real=True) for name in ("x", "a", "b", "m", "Variable")}
    assert reading.formula == read_formula("2*x")
    assert {c.canonical for c in reading.conditions} == {
        sp.sympify(c, twins).canonical for c in conditions
    }


DEFINED = {
    r"c e^{-c x}, \quad c = 2m": "2*m*exp(-2*m*x)",
    r"c = 2m, \quad f(x) = c e^{-c x}": "2*m*exp(-2*m*x)",
    r"a x \text{, where } a = b^2 \text{ and } b = 3": "9*x",
    r"Let $c = 2$. Then \[ f(x) = c x. \]": "2*x",
    r"With $c = 2$ as the rate, \[ f(x) = c x \]": "2*x",
    r"$f(x) = c x$, where $c$ is given by $m + 1$": "(m + 1)*x",
    r"x/\sigma^2, \quad \sigma^2 = \Omega/2": "2*x/Omega",
    r"A(x)^2 + A(2), \quad A(t) = 1 + t": "(1 + x)^2 + 3",
    r"\sum_{n=0}^{2} a_{n+1} x^n, \quad a_k = k^2": "1 + 4*x + 9*x^2",
    r"\sum_{k=0}^{1} a_k x^k, \quad a_k = 2 b_k, \quad b_j = j + 1": "2 + 4*x",
    r"\sum_{k=1}^{2} w_k x^k, \quad w_1 = 0.3, \ w_2 = 0.7": "0.3*x + 0.7*x^2",
    r"\sum_{k=0}^{2} a_k x^k, \quad a_0 = 5, \quad a_k = k": "5 + x + 2*x^2",
    r"\sum_{n=1}^{2} a_n x, \quad a_k = \sum_{n=1}^{3} k n": "18*x",
    r"\sum_{i=1}^{2} \sum_{j=1}^{2} c_{i,j} x, \quad c_{k,l} = k + 2l": "18*x",
    r"\Omega_s x + \Omega_m, \quad \Omega_m = \Omega/m": "Omega_s*x + Omega/m",
    "Sum(a_n*x^n, (n, 1, 2)), where a_k = k/3": "x/3 + 2*x^2/3",
    r"x \int_0^2 p(t) dt, \text{ where } p(t) = t, \ t \ge 1": "3*x/2",
    r"x \sum_{k=0}^{3} a_k, a_k = k \text{ for } k \le 1, \text{ and } 0 \text{ otherwise}": "x",
    r"$x^m$, which reduces to Rayleigh when $m = 1$.": "x^m",
    r"$x^m$, where $m$ is the shape, and $m = 1$ corresponds to Rayleigh fading": "x^m",
    r"$x^m$, where $m$ is the shape; for $m = 1$, it becomes linear": "x^m",
    r"$K x$ where $K = 20$ dB": "100*x",
    r"x/\Omega, \quad \Omega = \mathbb{E}\{R^2\}": "x/Omega",
    r"a x^b, \quad a = b = 2": "2*x^2",
    r"\newcommand{\gb}{\bar\gamma} \def\f#1{\frac{1}{#1}} f\brak{x} = \f{\gb} x": "x/gamma_bar",
    r"C = \log_2(1 + x SNR) \quad \text{bits/s/Hz}": "log2(1 + x*SNR)",
    r"\def\t#1{\pi#1} \def\u{x} f(x) = \t{a} + \pi\u": "pi*a + pi*x",
    r"x \quad (1-p)": "x*(1 - p)",
    "f(x) = 2 x    (4)": "2*x",
    "c*exp(-c*x); c = 2": "2*exp(-2*x)",
    "x for 0 < x < 1, 2 - x for 1 < x < 2, 0 otherwise": (
        "Piecewise((x, x < 1), (2 - x, (x > 1) & (x < 2)), (0, True))"
    ),
}


@pytest.mark.parametrize(("text", "meant"), DEFINED.items())
def test_definitions(text, meant):
    same(text, meant)


LINES = {
    "c = 2\nc*exp(-c*x)": "2*exp(-2*x)",
    "c = 2  # a rate\nc = c + 1\np = c*exp(-c*x)": "3*exp(-3*x)",
    "f(x) = 2 x\n  exp(-x^2)": "2*x*exp(-x^2)",
    "f = @(x) 2*x.*exp(-x.^2); % Rayleigh": "2*x*exp(-x^2)",
    "f = lambda x: self.m*np.exp(-x)": "m*exp(-x)",
    "p = quad(lambda t: t*x, 0, 2, epsabs=0)[0]": "2*x",
    "f(x) = x if x < 1 else 2 - x": "Piecewise((x, x < 1), (2 - x, True))",
    "x*nthroot(-8, 3)*exp(1j*pi)": "2*x",
    "x/(a b) exp(-x)": "x*exp(-x)/(a*b)",
    "x/sqrt(PI)": "x/sqrt(pi)",
    "(* a rate *) c = 2;\nf[x_] := c Exp[-c x]": "2*exp(-2*x)",
    "f[x_?NumericQ, m_] := Module[{a = 2 m, b}, b = a + 1; b E^(-x)]": "(2*m + 1)*exp(-x)",
    "f[x_] := Block[{a}, a = 2; a += 1; a x]": "3*x",
    "a = 2\np = a\n  - a*x": "2 - 2*x",
    "m Exp[-m x] /. {m -> 3}": "3*exp(-3*x)",
    "NIntegrate[t x, {t, 0, 2}, WorkingPrecision -> 30]": "2*x",
    "In[1]:= g[t_, m_:3] := m t\nIn[2]:= g[x] // N": "3*x",
    "r = Range[5];\np = Exp[-r x];\nListPlot[p]": "exp(-r*x)",
    "w = {1, 3};\nSum[w[[k]] x^k, {k, 1, 2}]": "x + 3*x^2",
    "c = 1; c += 2; Do[d = k, {k, 3}]; f[x_] := Exp[-c x]": "exp(-3*x)",
}


@pytest.mark.parametrize(("text", "meant"), LINES.items())
def test_lines_of_plain_text_and_of_mathematica(text, meant):
    same(text, meant)


REFUSED = {
    "a = [1 2]\np = a*x": "line 1: a list",
    "up = [a b]": "a list",
    "a = 1\na += 1\np = a*x": "line 2: '.=' cannot",
    "w = 1\nw(2) = 5\np = w*x": "line 2: an assignment to part",
    "c = 2\nclc\np = c*x": "line 2: this line is neither",
    "p = (2*x).astype(int)": "unexpected",
    "a, b = 2, 3\np = a*x^b": "cannot be read",
    "a = 2\ndel a\np = a*x": "cannot be read",
    "a = 2\nk = 2\na(k) = 3\np = a*x": "part of an array",
    "f = lambda x, m=2: m*x": "cannot be read",
    "w = Range[3]; p = x w[[2]]": "written out",
    "w = {1, 2}; p = x Max[w]": "as a whole",
    "a = 2; c = Table[a = k, {k, 3}]; f[x_] := a x": "this statement cannot",
    "p = x.'": "cannot be read",
    "p = k % 2": "unexpected character",
    "s = 0; Do[s += x^k, {k, 3}]; p = 2 s": "this statement cannot",
    "w = {1, 2}; w[[2]] = 5; p = x Exp[w[[2]]]": "this statement cannot",
    "c = 1; c++; p = Exp[-c x]": "this statement cannot",
    "np.exp(-x) % 2": "unexpected character",
    "quad(lambda t: t*x, 0, 1, weight='sin')[0]": "may change its value",
    "pdf(x) = x\nmoment(x) = x*pdf(x)": "several formulas",
    "p[x_] := Exp[-x] /; x < 1; p[x_] := 2 /; x >= 1": "several rules",
    "a = 1; b := a x; a = 3; b": "changes after it",
    "x*quad(lambda t: t, 0, 1)[1]": "only",
    r"\Pr\{X > x\} = e^{-x}": "complementary CDF",
    r"\Pr\{X > 2 x\} = e^{-x}": "a left side is a name",
    r"\sigma x, \quad \sigma = 6 \text{ dB}": "may mean",
    r"\def\a{\a\a} \a": "macros",
    "a = x; b = 2*x;": "several formulas",
    r"1 - F(x) = e^{-x}": "a left side is a name",
    r"\ln f(x) = -x": "a left side is a name",
    r"f(x^2) = e^{-x}": "a left side is a name",
    r"f(x) = e^{-x} x > 0": "comma between it and its range",
    r"a x, \quad a = b, \quad b = a": "through itself",
    r"\sum_{k=1}^{3} w_k x, \quad w_1 = 1, w_2 = 2": "missing",
    r"\sum_{k=1}^{2} c x, \quad c = k^2, \quad k = 3": "both the variable",
    r"\sum_{k=1}^{3} x^k, \quad k \ne 2": "leave out a term",
    "0,5*exp(-x)": "point in decimals",
    "a0 = x;" + "".join(f"a{n + 1} = a{n} + sin(a{n});" for n in range(40)): "20,000 parts",
}


@pytest.mark.parametrize(("text", "cause"), REFUSED.items(), ids=range(len(REFUSED)))
def test_what_cannot_be_read_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        Passage(text).read({"x": sp.Symbol("x", positive=True)}, ["x"], "pdf")


def test_nothing_is_dropped_in_silence():
    remarks = read("c = 2\nd = 5\np = c*exp(-c*x)").remarks
    assert "where c = 2" in remarks
    assert [r for r in remarks if "not used" in r] == ["not used: line 2: d = 5"]


def test_let_lends_a_whole_file(tmp_path):
    (tmp_path / "two.txt").write_text("a = x\nb = 2*a\nc = 3*a")
    assert expr_text(read("b", lets=[f"@{tmp_path / 'two.txt'}"]).formula) == "2*x"
    with pytest.raises(InputError, match="twice"):
        read("c*x, c = 1", lets=["c = 2"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_as_it_is_saved(tmp_path, encoding):
    path = tmp_path / "my eq.txt"
    path.write_bytes("c = 2 # é\r\nf = c*exp(-c*x)\r\n".encode(encoding))
    assert ff.from_pdf(f"@{path}").construction == ff.from_pdf("2*exp(-2*x)").construction


def test_a_letter_of_an_unknown_code_page_is_refused(tmp_path):
    (path := tmp_path / "eq.txt").write_bytes("λ*exp(-λ*x)".encode("cp1253"))
    with pytest.raises(InputError, match="save it as UTF-8"):
        ff.from_pdf(f"@{path}")


CASES = (
    r"\begin{cases} c x, & \text{for $x < 1$}.\\ 0, & \text{for $x \ge 1$}. \end{cases}",
    r"\begin{cases} c x & \text{für } x < 1; \\ 0 & \text{sonst} \end{cases}",
    r"\left\{\begin{array}{ll} c x & if\ x < 1,~c > 0 \\[4pt] 0 & otherwise \\ \end{array}\right.",
    r"\begin{cases} c x \quad x < 1 \\ 0 \quad \text{for all other } x \end{cases}",
)


@pytest.mark.parametrize("text", CASES)
def test_the_words_and_stops_of_cases(text):
    found = read(f"f(x) = {text}").formula
    assert [found.subs(sp.Symbol("x", positive=True), v) for v in (sp.S.Half, 2)] == [
        read_formula("c/2"),
        0,
    ]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (r"F(r) = 1 - e^{-r^2/2\sigma^2}", "1 - exp(-r^2/(2*sigma^2))"),
        (r"f(x) = x/\mathcal{B}(a, b)", "x/beta(a, b)"),
        (r"f(x) = m x, \quad m = \frac{E[R^2]^2}{\mathrm{Var}(R^2)} \ge \frac12", "m*x"),
        (r"$f(x) = w(x)$, where $x$ is the gain. The weight is defined as $w(t) = t^2$.", "x^2"),
        (r"| Density | $f(x)$ | $c e^{-c x}$ | — |", "c*exp(-c*x)"),
        ("p = real(scsp.erfc(x))", "erfc(x)"),
    ],
)
def test_habits_of_print(text, meant):
    same(text, meant)


@pytest.mark.parametrize("text", [r"f(x) = 1/2x", r"f(x) = x/2 e^{-x}", r"f(x) = x/2\,a"])
def test_a_slash_that_may_end_early_is_refused_in_an_equation_too(text):
    with pytest.raises(InputError, match="two readings"):
        read(text)


TOOLBOX = {
    "norm": ("1, 2", stats.norm(1, 2)),
    "logn": ("1, 2", stats.lognorm(2, scale=math.e)),
    "exp": ("3", stats.expon(scale=3)),
    "gam": ("2.5, 3", stats.gamma(2.5, scale=3)),
    "chi2": ("3", stats.chi2(3)),
    "rayl": ("2", stats.rayleigh(scale=2)),
    "wbl": ("2, 3", stats.weibull_min(3, scale=2)),
    "ncx2": ("3, 2", stats.ncx2(3, 2)),
}


@pytest.mark.parametrize("kind", ["pdf", "cdf"])
@pytest.mark.parametrize("name", TOOLBOX)
def test_matlabs_distributions(name, kind):
    arguments, law = TOOLBOX[name]
    value = read_formula(f"{name}{kind}(1.5, {arguments})")
    assert float(value) == pytest.approx(getattr(law, kind)(1.5), rel=1e-12)


def test_an_integral_over_x_does_not_capture_another_variable():
    law = ff.from_pdf(r"f(z) = \int_0^1 2 x^2 e^{-x z} dx")
    assert float(ff.evaluator(law, "M")(1)) == pytest.approx(2 * math.log(2) - 1, rel=1e-12)
