import pytest
import sympy as sp
from sympy import Rational, S, Symbol, exp, gamma, log, oo, pi, sqrt

from fadeform.derive import functions as special
from fadeform.derive.text import read_condition, read_formula

a, b, c, m, n, q, x, y, z = sp.symbols("a b c m n q x y z", positive=True)
k, j = sp.symbols("k j", integer=True)
t, u = Symbol("t", positive=True), Symbol("u", real=True)


def named(name):
    return Symbol(name, positive=True)


READINGS = {
    "2x": 2 * x,
    "2 m x^2 y": 2 * m * x**2 * y,
    "x(1+x)^2": x * (1 + x) ** 2,
    "(1+x)(2+x)": (1 + x) * (2 + x),
    "x^2exp(-x)": x**2 * exp(-x),
    "a/b*c": a * c / b,
    "a/b/c": a / b / c,
    "a/-b": -a / b,
    "-x^2": -(x**2),
    "a - -b": a + b,
    "2^-x": 2**-x,
    "a^b^c": a ** (b**c),
    "x^1/2": x / 2,
    "2.*x.^2./(1+x)": 2 * x**2 / (1 + x),
    "2.^x": 2**x,
    "x ...\n + 1;": x + 1,
    "@(x) x.^2": x**2,
    "f(x) = 2x": 2 * x,
    "2.05": Rational(41, 20),
    "1e-6 + .5E1 + 2*^3": Rational(1, 10**6) + 2005,
    "S(1)/2": S.Half,
    "x/γ\u0304": x / named("gamma_bar"),
    "10^300": S(10) ** 300,
    "Rational(1, 2) + Integer(2)": Rational(5, 2),
    "e^(-x)": exp(-x),
    "e^-x^2": exp(-(x**2)),
    "E^(-m x)": exp(-m * x),
    "log2(e) np.e": S.Exp1 / log(2),
    "exp(-x/E)/E": exp(-x / named("E")) / named("E"),
    "x/E**2": x / named("E") ** 2,
    "I*N*S + gamma*beta*lambda": sp.prod(map(named, "INS"))
    + sp.prod(map(named, ["gamma", "beta", "lambda"])),
    "beta(1+x)": named("beta") * (1 + x),
    "gamma^m/gamma(m)": named("gamma") ** m / gamma(m),
    "αμ − π·x²": named("alpha") * named("mu") - pi * x**2,
    "Ω₁ x⁻¹ √x": named("Omega_1") / sqrt(x),
    "Γ(m) γ(a, x) Γ(a, x)": gamma(m) * sp.lowergamma(a, x) * sp.uppergamma(a, x),
    r"\[Mu] \[CapitalOmega]^2 Pi": named("mu") * named("Omega") ** 2 * pi,
    "m^m/Gamma[m] x^(m - 1) Exp[-m x]": m**m * x ** (m - 1) * exp(-m * x) / gamma(m),
    "x^{m-1}*exp(-x)/gamma(m_{s})": x ** (m - 1) * exp(-x) / gamma(named("m_s")),
    "[1 + x]^2 {1 + y}": (1 + x) ** 2 * (1 + y),
    "np.exp(-x)*math.pi/sp.sqrt(2)": exp(-x) * pi / sqrt(2),
    "scipy.special.kv(a, x)": sp.besselk(a, x),
    "ln(x)^2 + log(x, 3) + Log[5, x]": log(x) ** 2 + log(x) / log(3) + log(x) / log(5),
    "log10(x)": log(x) / log(10),
    "ArcTanh[x] arcsin(x) SINH(x)": sp.atanh(x) * sp.asin(x) * sp.sinh(x),
    "2|x - 1| + |a - |b - c||": 2 * abs(x - 1) + abs(a - abs(b - c)),
    "min(x, 1) Max[a, b, c]": sp.Min(x, 1) * sp.Max(a, b, c),
    "n!/(n+1)!": sp.factorial(n) / sp.factorial(n + 1),
    "I0(x) + i1(x) + K_0(x) + K_a(x)": sum(
        f(nu, x) for f, nu in ((sp.besseli, 0), (sp.besseli, 1), (sp.besselk, 0), (sp.besselk, a))
    ),
    "hyper((a,), (), z)": sp.hyper([a], [], z),
    "hypergeom([a -b], c, x)": sp.hyper([a, -b], [c], x),
    "hypergeom([a - b, 1], [], x)": sp.hyper([a - b, 1], [], x),
    "HypergeometricPFQ[{a}, {b, c}, z]": sp.hyper([a], [b, c], z),
    "2F1(a, b; c; z)": sp.hyper([a, b], [c], z),
    "MeijerG[{{}, {b}}, {{a}, {}}, z]": sp.meijerg([[], [b]], [[a], []], z),
    "meijerG([], b, [a c], [], z)": sp.meijerg([[], [b]], [[a, c], []], z),
    "FoxH[{{{a, 2}}, {}}, {{{b, 1}}, {{c, 3}}}, z]": special.foxh(
        [[(a, 2)], []], [[(b, 1)], [(c, 3)]], z
    ),
    "HypergeometricU[a, b, z]": special.tricomi_u(a, b, z),
    "AppellF2[a, b, c, m, n, x, y]": special.appellf2(a, b, c, m, n, x, y),
    "(x < 2)/2": sp.Heaviside(2 - x, 0) / 2,
    "(x >= 1 & x <= 2)": sp.Heaviside(x - 1, 1) * sp.Heaviside(2 - x, 1),
    "(x < 1) | (x > 2) & (x < 3)": sp.Piecewise((1, (x < 1) | (x > 2) & (x < 3)), (0, True)),
    "(x < 2)|x - 3|": sp.Heaviside(2 - x, 0) * abs(x - 3),
    "[x - 1]^+ + (x - 2)_+ - (x - 3)^+2": sp.Max(x - 1, 0) + sp.Max(x - 2, 0) - (x - 3) ** 2,
    "Boole[1 < x < 2]": sp.Heaviside(x - 1, 0) * sp.Heaviside(2 - x, 0),
    "UnitStep[2 - x]": sp.Heaviside(2 - x, 1),
    "Piecewise((x, (x < 1) | (x > 3)), (0, True))": sp.Piecewise((x, (x < 1) | (x > 3)), (0, True)),
    "Piecewise[{{x, x < 1}}]": sp.Piecewise((x, x < 1), (0, True)),
    "piecewise(x < 1, x, 2)": sp.Piecewise((x, x < 1), (2, True)),
    "Sum(x^k/k!, (k, 0, oo))": sp.Sum(x**k / sp.factorial(k), (k, 0, oo)),
    "symsum(x^k, k, 0, Inf)": sp.Sum(x**k, (k, 0, oo)),
    "Sum(j k, (j, 0, k), (k, 0, n))": sp.Sum(j * k, (j, 0, k), (k, 0, n)),
    "Sum[j k, {k, 0, n}, {j, 0, k}]": sp.Sum(j * k, (j, 0, k), (k, 0, n)),
    "Product(k + x, (k, 1, n))": sp.Product(k + x, (k, 1, n)),
    "Integrate[Exp[-t], {t, 0, Infinity}]": sp.Integral(exp(-t), (t, 0, oo)),
    "int(exp(-u^2), u, -inf, x)": sp.Integral(exp(-(u**2)), (u, -oo, x)),
    "integral(@(t) exp(-t.*y), 0, 1)": sp.Integral(exp(-t * y), (t, 0, 1)),
    "D[1/(1 + y), {y, n}]": sp.Derivative(1 / (1 + y), (y, n)),
    "diff(y^a, y, 2)": sp.Derivative(y**a, y, 2),
}


@pytest.mark.parametrize("text", READINGS)
def test_reading(text):
    assert read_formula(text) == READINGS[text]


@pytest.mark.parametrize(
    ("text", "known", "expected"),
    [
        ("f(x)", "f", "f*x"),
        ("Q(1 + x)", "Q", "Q*(1 + x)"),
        ("K_1(1 + x)", "K_1", "K_1*(1 + x)"),
        ("m_s", "ms", "ms"),
        ("m_{s}", "ms", "ms"),
        (r"\Omega + \omega_1", "omega omega1", "omega + omega1"),
        ("Ω", "omega", "omega"),
        ("Ω", "omega Omega", "Omega"),
        ("Ω + omega", "omega", "Omega + omega"),
        (r"\sigma_{\rm dB}", "sigma_db", "sigma_db"),
        (r"\frac{1}{ms}", "m ms", "1/ms"),
        (r"\Gamma(m + 1)", "gamma m", "gamma(m + 1)"),
        ("K", "k", "K"),
        ("e^x + e", "e", "Symbol('e')^x + Symbol('e')"),
        ("mx + m*x", "mx", "Symbol('mx') + m*x"),
    ],
)
def test_known_symbols_settle_the_reading(text, known, expected):
    symbols = {name: named(name) for name in known.split()}
    assert read_formula(text, symbols=symbols) == read_formula(expected)


def test_symbols_may_map_to_any_expression():
    assert read_formula("u^delta", symbols={"u": u, "delta": 2 / a}) == u ** (2 / a)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("m >= 1/2", m >= S.Half),
        ("1/4 < q <= 1", (q > Rational(1, 4)) & (q <= 1)),
        ("m != 1 and q ~= 2", sp.Ne(m, 1) & sp.Ne(q, 2)),
        ("Eq(m, 1) | Ne(q, 2)", sp.Eq(m, 1) | sp.Ne(q, 2)),
        ("m = 1 || not (q ≥ 2)", sp.Eq(m, 1) | (q < 2)),
        (r"\frac12 \le m \wedge q \ne 1", (m >= S.Half) & sp.Ne(q, 1)),
    ],
)
def test_condition(text, expected):
    assert _canonical(read_condition(text)) == _canonical(expected)


def _canonical(condition):
    return condition.replace(lambda node: node.is_Relational, lambda node: node.canonical)
