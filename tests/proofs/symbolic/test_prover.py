"""The prover alone, without the numerical search that guards it in use."""

import pytest
import sympy as sp

from fadeform.derive.core.symbols import alpha, delta, y
from fadeform.derive.functions import tricomi_u
from fadeform.derive.text import read_formula
from fadeform.evaluate.balls.value import numeric
from fadeform.proofs.symbolic.facts import Facts
from fadeform.proofs.symbolic.identities import POSITIVE_ROWS, readings
from fadeform.proofs.symbolic.prover import prove_equal, prove_interference

NAMES = {"delta": delta, "u": sp.Symbol("u", real=True)}
T = "m^(m+1)/(1-delta) * y/(y+m)^(m+1) * hyper([m+1, 1], [2-delta], y/(y+m))"
Z = "hyper([m, -delta], [1-delta], -y/m)"
G = "meijerg([[1+delta, 1-m, 1-k], []], [[1], [delta]], y)"


def read(text):
    return read_formula(text, symbols=NAMES)


def prove(left, right):
    return prove_equal(read(left), read(right), [alpha > 2])


@pytest.mark.parametrize(
    ("left", "right", "method"),
    [
        ("gamma(2*m)/gamma(m)", "2^(2*m-1)*gamma(m+1/2)/sqrt(pi)", "algebra"),
        ("gamma(delta)*gamma(1-delta)", "pi/sin(pi*delta)", "algebra"),
        ("exp(K*(1+K)/(1+K+y) - K)", "exp(-K*y/(1+K+y))", "algebra"),
        ("(10^(u/10) + y)^m", "exp(m*u*log(10)/10) * (1 + y*10^(-u/10))^m", "algebra"),
        (f"(1+y/m)^(-m) + {T}", Z, "Pfaff"),
        (f"(1+y/m)^(-m) + {T}".replace("m", "2"), Z.replace("m", "2"), "residues"),
        (Z, "1 + delta*meijerg([[1+delta, 1-m, 1], []], [[1], [delta, 0]], y/m)/gamma(m)", "s = 0"),
        (G, "meijerg([[0], [1-delta]], [[-delta, m, k], []], 1/y)", "Mellin-Barnes"),
        (
            "foxh([[(0, 1/2)], []], [[(0, 1)], []], y)",
            "1 - sqrt(pi)*y/2*exp(y^2/4)*erfc(y/2)",
            "Gauss",
        ),
        (
            "y^delta*lowergamma(1-delta, y)",
            "y/(1-delta)*exp(-y)*hyper([1], [2-delta], y)",
            "Kummer",
        ),
        ("Sum((y/(1+y))^n/(n+1), (n, 0, oo))", "(1+y)/y*log(1+y)", "series"),
        ("Sum(y^n/factorial(n)^2, (n, 1, oo))", "besseli(0, 2*sqrt(y)) - 1", "first term"),
        ("Sum(y^n, (n, 0, 2))", "(y^3 - 1)/(y - 1)", "finite sums"),
        ("Integral(t^(m-1)*exp(-a*t^k), (t, 0, oo))", "gamma(m/k)/(k*a^(m/k))", "Mellin's"),
        ("Integral(exp(-y*t - t^2), (t, 0, oo))", "sqrt(pi)/2*exp(y^2/4)*erfc(y/2)", "Mellin's"),
        ("Integral(exp(-y*t)/(1 + t), (t, 0, oo))", "-exp(y)*Ei(-y)", "Mellin's"),
        ("Integral((1 - exp(-y/r^alpha))*2*r, (r, 0, oo))", "gamma(1-delta)*y^delta", "Mellin's"),
        (
            "meijerg([[1-m], []], [[0, k], []], y)",
            "gamma(k)*gamma(m)*hyper([m], [1-k], y)"
            " + gamma(-k)*gamma(m+k)*y^k*hyper([m+k], [1+k], y)",
            "Slater",
        ),
    ],
)
def test_a_true_identity_is_proved_by_the_expected_method(left, right, method):
    assert method in " ".join(prove(left, right))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (Z, f"{Z} + y^delta"),
        (T, f"{T}*(1 + 10^-40)"),
        # Equal integrands, on contours that the pole at delta tells apart.
        (G, "-meijerg([[1-m, 1-k], [1+delta]], [[delta, 1], []], y)"),
        # True for some y only.
        ("sqrt((1-y)^2)", "1 - y"),
        ("(1-y)^m * (1-y)^m", "((1-y)^2)^m"),
        ("log((y-1)*(y-2))", "log(y-1) + log(y-2)"),
        ("sqrt(u^2 + 2*u + 1)", "u + 1"),
        ("Sum((-y)^n/(n+1), (n, 0, oo))", "hyper([1, 1], [2], -y)"),
        ("hyper([m, 1], [k], y)", "(1-y)^(-m) * hyper([m, k-1], [k], y/(y-1))"),
        ("Sum(y^n/factorial(n)^2, (n, 1, oo))", "besseli(0, 2*sqrt(y))"),
        ("Integral(t^(m-2)*exp(-t), (t, 0, oo))", "gamma(m - 1)"),
        ("Integral((2 - exp(-y/r^alpha))*2*r, (r, 0, oo))", "gamma(1-delta)*y^delta"),
        ("Integral((1 + t)^(-m), (t, 0, oo))", "1/(m - 1)"),
        ("Integral(exp(-t*y), (t, 0, 1))", "Integral(exp(-t*y), (t, 0, 2))"),
    ],
)
def test_a_false_identity_is_not_proved(left, right):
    assert prove(left, right) is None


def test_two_contours_differ_by_the_residue_between_them():
    residue = "gamma(1-delta)*gamma(m+delta)*gamma(k+delta)*y^delta"
    assert prove(G, f"{residue} - meijerg([[1-m, 1-k], [1+delta]], [[delta, 1], []], y)")


@pytest.mark.parametrize(
    ("z", "holds"),
    [
        ("1 + sqrt(y)*(pi/2 - atan(1/sqrt(y)))", True),
        ("1 + sqrt(y)*Integral(1/(1 + t^2), (t, 1/sqrt(y), oo))", True),
        # These solve the equation too: the first two add C*sqrt(y), and the last jumps at y = 1.
        ("1 + sqrt(y)*(pi - atan(1/sqrt(y)))", False),
        ("1 + sqrt(y)*Integral(1/(1 + t^2), (t, 1/sqrt(y), 7))", False),
        ("1 + sqrt(y)*atan(2*sqrt(y)/(1 - y))/2", False),
    ],
)
def test_the_differential_equation_minds_its_homogeneous_solution(z, holds):
    assert bool(prove_interference(read(z), 1 / (1 + y), sp.S.Half, [])) is holds


a, b, c, z = (sp.Rational(n, 17) for n in (5, 23, 41, 11))
_ARGUMENTS = {1: (z,), 2: (a, z), 3: (a, b, z)}
_FUNCTIONS = [
    *(kind(*_ARGUMENTS[3 if kind is tricomi_u else min(kind.nargs)]) for kind in POSITIVE_ROWS),
    sp.Ei(-z),
    sp.betainc(a, b, 0, z),
    sp.hyper([a, b], [c], -7 * z),
    sp.hyper([a], [c], 7 * z),
]


@pytest.mark.parametrize("function", _FUNCTIONS, ids=lambda f: f.func.__name__)
def test_every_row_of_the_tables_is_true(function):
    forms = list(readings(function, Facts()))
    assert len(forms) > 1
    for factor, form, identity in forms:
        assert abs(numeric(factor * form / function, {}, 25) - 1) < 1e-22, identity


def test_the_boundary_of_an_integers_range_is_part_of_it():
    n, k = sp.symbols("n k", integer=True)
    facts = Facts([n >= 1, k <= n])
    assert facts.positive(n) and facts.positive(n - k + 1) and facts.implies(n - 1 >= 0)
    assert not facts.positive(n - 1) and not facts.positive(n - k)
