import re

import pytest
import sympy as sp
from sympy import Rational, Symbol, exp, gamma, oo

from fadeform.derive import functions as special
from fadeform.derive.text import (
    echo,
    expr_text,
    latex_escape,
    latex_text,
    read_condition,
    read_formula,
)

a, b, c, m, t, x, y, N, alpha = sp.symbols("a b c m t x y N alpha", positive=True)
k, n = sp.symbols("k n", integer=True)
u = Symbol("u", real=True)
both_printers = pytest.mark.parametrize("printer", [expr_text, latex_text])

ONE_ARGUMENT = (
    "exp log sin cot tanh sech asin acot asinh acoth Abs sign floor ceiling gamma loggamma digamma "
    "factorial factorial2 erf erfc erfi Ei Si Ci Shi Chi LambertW zeta elliptic_k elliptic_e "
    "airyai Heaviside DiracDelta harmonic"
)
TWO_ARGUMENTS = (
    "lowergamma uppergamma beta binomial rf ff besseli besselj besselk bessely expint polygamma "
    "polylog zeta Min Max atan2 Mod"
)
EXPRESSIONS = [
    *(getattr(sp, name)(x - a) for name in ONE_ARGUMENT.split()),
    *(getattr(sp, name)(a / 2 - 1, x - b) for name in TWO_ARGUMENTS.split()),
    sp.marcumq(m, a, x) + sp.Integral(exp(-(t**3)), (t, 0, oo)) * x - sp.besselk(2, 3),
    sp.log(sp.sin(x) ** 2 + 2) ** 3 / sp.log(10) ** 2,
    Symbol("d", positive=True) ** m / (Symbol("d", positive=True) * y**m),
    sp.E * sp.pi + sp.EulerGamma + sp.Catalan * sp.I,
    -(a + b) / (2 * c) * (1 + x) ** -m,
    sp.Mul(3, a + b, 1 / (1 + x), 1 / (1 + y)) / 2,
    2 * 3**x * Rational(2, 3) ** y * (-1) ** m * (x**a + 1) ** Rational(-3, 2),
    y ** (2 / alpha) * x ** (-a / (2 * b)) * exp(-x / (a + b)),
    sp.hyper([], [b], -x) * sp.hyper([a, 1], [], x) ** 2 * m,
    sp.meijerg([[1 - m], [a]], [[0, b], [c]], x / 2) + sp.meijerg([[], []], [[a], []], x),
    special.foxh([[(a, 2 / alpha)], []], [[(0, 1)], [(-b, m)]], y),
    special.kampe_de_feriet([[a], [], [b, c]], [[], [m], []], x, -y),
    sp.appellf1(a, b, c, m, x, y) + special.appellf2(a, b, c, m, 1, x, y),
    special.humbert_phi1(a, b, c, x, y) + special.humbert_phi2(a, b, c, x, y),
    special.humbert_phi3(a, b, x, y) + special.humbert_psi1(a, b, c, m, x, y),
    special.humbert_psi2(a, b, c, x, y) + special.tricomi_u(a, b, x),
    sp.Sum(special.hermite_weight(n, N) * exp(special.hermite_node(n, N)), (n, 1, N)),
    sp.Heaviside(2 - x, 0) * sp.Heaviside(x - 1, 1),
    a * sp.Piecewise((-x, (x < 1) | sp.Eq(x, 3)), (1, (x > 4) & (x <= 5)), (0, True)) + 1,
    x * sp.Sum(x**k - 1, (k, 0, n), (n, 1, oo)) * sp.Product(k + x, (k, 1, N)) - y,
    sp.Integral(t * u, (u, -oo, t), (t, 0, 1)) ** 2 / sp.Integral(-exp(-t), (t, 0, x)),
    x * sp.Derivative(1 / (1 + x * y), (y, N), x) * gamma(a),
]
NAMES = (
    "gamma Gamma beta lambda K I F G H U Q E N S D e d i pi oo psi zeta delta theta exp and True "
    "ms mx m1 omega_1 sigma_db K_1 I_0 E_1 P_n gamma_bar gamma_bar_1 m_1_2 x_k s_tilde_1_2 sum "
    "m_ _m a__b nu_alpha varphi gamma_Euler erf Ei Symbol F_bar f_prime f_IN M_gamma"
)
HOSTILE = [r"\input{x}", "a b", "$}%#&^~_{", "it's", "1", "Ω", "<b>", "a:b", "-", "}", "{"]


def known_in(expr):
    return {symbol.name: symbol for symbol in expr.free_symbols}


@both_printers
@pytest.mark.parametrize("expr", EXPRESSIONS, ids=lambda expr: str(expr)[:40])
def test_reads_back(expr, printer):
    assert read_formula(printer(expr)) == expr
    assert read_formula(printer(expr), symbols=known_in(expr)) == expr


@both_printers
@pytest.mark.parametrize("name", NAMES.split() + HOSTILE)
def test_any_name_reads_back_beside_the_functions_it_resembles(name, printer):
    p = Symbol(name, positive=True)
    functions = gamma(1 + m) * sp.besselk(1, 2 * x) * sp.besseli(0, 2 * x) * sp.digamma(1 + x)
    sums = sp.Sum(p * x**k, (k, 0, oo)) + sp.Integral(p * t, (t, 0, 1))
    for expr in (p, p**x, p * (1 + x), p * (x / m) ** m * functions * exp(-p * x) + sums):
        assert read_formula(printer(expr)) == expr
        assert read_formula(printer(expr), symbols=known_in(expr)) == expr


@both_printers
def test_a_dummy_does_not_capture_a_parameter_of_the_same_name(printer):
    index, parameter = sp.Dummy("k", integer=True), Symbol("k", positive=True)
    printed = printer(sp.Sum(parameter**index, (index, 0, 3)))
    assert read_formula(printed) == sp.Sum(parameter**n, (n, 0, 3))


@both_printers
@pytest.mark.parametrize(
    "condition",
    [m >= Rational(1, 2), sp.Ne(m, 1) & ((a < b) | sp.Eq(c, 2)), abs(a - b) < 1, sp.true],
    ids=str,
)
def test_conditions_read_back(condition, printer):
    assert read_condition(printer(condition)) == condition


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("y^(2/alpha)*omega_1*sigma_db", r"\omega_{1} \sigma_{\mathrm{db}} y^{2/\alpha}"),
        ("hyp1f1(a, b, -y)/m", r"\frac{1}{m} \, {}_{1}F_{1}\!\left(a; b; -y\right)"),
        ("hermite_node(n, N)", r"\tilde{s}_{n,N}"),
        (
            "meijerg([[], []], [[a], [b]], y)",
            r"G^{1,0}_{0,2}\!\left(y \,\middle|\, \begin{matrix} - \\ a, b \end{matrix}\right)",
        ),
    ],
)
def test_notation(text, latex):
    assert latex_text(read_formula(text)) == latex


def test_sympys_own_latex_reads_back():
    expr = sp.meijerg([[a], []], [[b], [c]], x) * sp.hyper([a], [b, c], y) * exp(-x) / gamma(m)
    expr += sp.besselk(m, x) * sp.log(x) ** 2 * sp.lowergamma(a, x) + sp.Integral(t, (t, 0, 1))
    assert read_formula(sp.latex(expr)) == expr


def test_escaped_text_has_no_command_of_its_own():
    escaped = latex_escape("}\\write18{x}$%\n^^5c&#_~")
    assert not re.search(r"[\\{}$%&#^_~\n]", re.sub(r"\\text[a-z]+\{\}|\\[{}$%&#_]", "", escaped))


def test_echo_is_one_line_and_whole():
    assert echo(read_formula("T(y) = e^(-y)\n 2y")) == "2*y*exp(-y)"
    assert echo(Symbol("a\nb\x1b")).isprintable()
    assert len(echo(sp.Integer(10) ** 5000)) == 5001
