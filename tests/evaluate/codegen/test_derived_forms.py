"""The engine's own forms, exported to Python and run."""

import mpmath
import pytest
from helpers import DENSITIES
from sympy import Rational

from fadeform.derive.core.symbols import alpha, y
from fadeform.derive.export import mpmath_evaluator, source_code
from fadeform.evaluate.checks.law_makers import as_law, from_pdf
from fadeform.evaluate.quantities.closed_forms import closed_forms
from fadeform.evaluate.quantities.evaluator import evaluator

mp = mpmath.mp.clone()
mp.dps = 40
ROWS = {row["name"]: row for row in DENSITIES}


# One of each kind of form: 2F1, Fox-H, Φ1, F1, Meijer-G with double poles, an integral, a series.
@pytest.mark.parametrize(
    ("name", "quantity"),
    [
        ("Nakagami-m", "Z"),
        ("Weibull (shape 3/2)", "Z"),
        ("Rice", "Z"),
        ("Hoyt", "Z"),
        ("double Rayleigh", "Z"),
        ("log-normal (dB)", "M"),
        ("alpha-kappa-mu", "M"),
    ],
)
def test_exported_python_gives_the_reference_values(name, quantity):
    row = ROWS[name]
    expr = closed_forms(from_pdf(row["pdf"]), [quantity])[quantity].expr
    arguments = sorted(expr.free_symbols, key=str)
    module = {}
    exec(source_code("python", {quantity: expr}, arguments), module)
    for point in row["values"][-1:] if name == "alpha-kappa-mu" else row["values"]:
        given = row["params"] | point
        value = module[quantity](*(given[symbol.name] for symbol in arguments), digits=28)
        assert abs(mp.mpf(value) / mp.mpf(point[quantity]) - 1) < 1e-28


@pytest.mark.parametrize("text", ["rice(K=100)", "generalized-k(m=2, k=2)", "weibull(k=1.35)"])
def test_mpmath_and_ball_arithmetic_agree_at_the_extremes(text):
    law = as_law(text)
    expr = closed_forms(law, ["T"])["T"].expr.xreplace(law.values)
    f = mpmath_evaluator(expr, [y, alpha])
    for exponent in (Rational(2001, 1000), 10):
        other = evaluator(law, "T", alpha=exponent)
        for at in (Rational(1, 10**30), 10**30):
            assert abs(mp.mpf(f(at, exponent, digits=30)) / other(at, digits=30) - 1) < 1e-29
