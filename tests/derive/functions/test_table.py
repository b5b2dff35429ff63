"""Every row of the table of functions, in every column."""

import mpmath
import pytest
import sympy as sp
from scipy import special, stats
from sympy import Rational

from fadeform.derive.core.errors import Misread
from fadeform.derive.export import mpmath_evaluator, source_code
from fadeform.derive.functions.classes import SpecialFunction
from fadeform.derive.functions.table import ROWS, Row, equivalent
from fadeform.derive.text import expr_text, latex_text, read_formula
from fadeform.derive.text.spellings import _TABLE
from fadeform.evaluate.balls.value import numeric

N, BIG = sp.Integer(3), Rational(23, 7)
SMALL = [Rational(*pair) for pair in ((2, 7), (3, 5), (4, 9), (9, 5), (1, 3), (1, 7), (1, 5))]
U, V, W = SMALL[:3]
# Where the first few of SMALL will not do.
ARGUMENTS = {
    **dict.fromkeys(["factorial2", "subfactorial", "fibonacci", "lucas"], (N + 2,)),
    **dict.fromkeys(["asec", "acsc", "acosh", "acoth", "li", "Li"], (BIG,)),
    **dict.fromkeys(["jn", "yn", "hn1", "hn2", "laguerre", "legendre", "polygamma"], (N, U)),
    **dict.fromkeys(["chebyshevt", "chebyshevu", "hermite", "hermite_prob"], (N, U)),
    **dict.fromkeys(["assoc_laguerre", "gegenbauer"], (N, V, U)),
    **dict.fromkeys(["betainc", "betainc_regularized"], (V, W, U, V)),
    **dict.fromkeys(["hermite_node", "hermite_weight"], (N, N + 1)),
    **dict.fromkeys(["floor", "ceiling"], (BIG,)),
    "humbert_phi1": (U, V, BIG, W, V),
    "Min": (U, V),
    "Max": (U, V),
    "GoldenRatio": (),
    "jacobi": (N, V, W, U),
    "SingularityFunction": (V, U, N),
    "KroneckerDelta": (N, N),
    "hyper": ([U], [V, W], BIG),
    "meijerg": ([[U], []], [[V], [W]], BIG),
    "foxh": ([[(U, V)], []], [[(V, W)], []], BIG),
    "kampe_de_feriet": ([[U], [V], []], [[BIG], [], [W]], U, V),
}
NOT_IN_SYMPY = {
    "erf2": mpmath.erf(3 / 5) - mpmath.erf(2 / 7),
    "erf2inv": mpmath.erfinv(3 / 5 + mpmath.erf(2 / 7)),
    "erfcinv": mpmath.erfinv(5 / 7),
    "gamma_p_inv": special.gammaincinv(2 / 7, 3 / 5),
    "gamma_q_inv": special.gammainccinv(2 / 7, 3 / 5),
    "marcumq": stats.ncx2.sf((4 / 9) ** 2, 4 / 7, (3 / 5) ** 2),
}
each_row = pytest.mark.parametrize("row", ROWS, ids=lambda row: row.function.__name__)


def call_of(row):
    """The function with a symbol for each single argument, and the values of those."""
    values = ARGUMENTS.get(row.function.__name__, SMALL[: len(row.takes)])
    point = {sp.Symbol(f"a{n}"): v for n, v in enumerate(values) if not isinstance(v, list)}
    symbols = iter(point)
    return row.function(*(v if isinstance(v, list) else next(symbols) for v in values)), point


@each_row
def test_both_engines_give_sympys_value(row):
    call, point = call_of(row)
    expected = NOT_IN_SYMPY.get(row.function.__name__) or call.subs(point).doit().evalf(20)
    for form in dict.fromkeys([call, equivalent(call) or call]):
        real = sp.re(form, evaluate=False)
        for value in (numeric(real, point, 15), mpmath_evaluator(real, point)(*point.values())):
            assert abs(value - sp.re(expected)) < 1e-12


@pytest.mark.parametrize("row", [r for r in ROWS if r.names], ids=lambda row: row.function.__name__)
def test_it_is_read_back_from_text_and_latex_and_exported(row):
    call, point = call_of(row)
    names, expected = {symbol.name: symbol for symbol in point}, numeric(call, point, 15)
    for text in (expr_text(call), f"${latex_text(call)}$"):
        assert abs(numeric(read_formula(text, symbols=names), point, 15) - expected) < 1e-14
    assert "MISSING" not in source_code("mathematica", {"f": call}, list(point))
    in_matlab = source_code("matlab", {"f": call}, list(point))
    assert "MISSING" not in in_matlab or not row.matlab


def test_whatever_the_reader_builds_has_a_row():
    """Dirac's delta, which has no values, is read so that its refusal can name it."""
    known, a = {row.function for row in ROWS} | {sp.DiracDelta, sp.Piecewise}, sp.symbols("a:7")
    checked = 0
    for shapes, build in (entry for rows in _TABLE.values() for entry in rows.values()):
        if set(shapes) == {"s"} and getattr(build, "__name__", "") != "refuse":
            try:
                built = build(*a[: len(shapes)])
            except Misread:
                continue
            assert {type(f) for f in built.atoms(sp.Function)} <= known
            checked += 1
    assert checked > 250


class struveh(SpecialFunction):
    nargs = 2


@pytest.mark.parametrize(
    "numerics",
    [
        {"mpmath": "mp.struveh"},
        {"same_as": lambda n, z: 2 * z / sp.pi * sp.hyper([1], [sp.S(3) / 2] * 2, -(z**2) / 4)},
    ],
    ids=["by name", "same as"],
)
def test_a_new_class_has_evalf_and_lambdify_from_its_row(numerics, monkeypatch):
    monkeypatch.setattr(struveh, "row", Row(struveh, **numerics), raising=False)
    z, expected = sp.Symbol("z"), mpmath.struveh(0, 2)
    assert abs(struveh(0, 2).evalf() - expected) < 1e-15
    assert abs(sp.lambdify(z, 1 / struveh(0, z), "mpmath")(2) * expected - 1) < 1e-15
