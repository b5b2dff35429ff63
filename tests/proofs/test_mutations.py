"""The checker can fail: altered claims are refuted, and true rewritings are not."""

import random

import mpmath
import pytest
import sympy as sp

from fadeform.derive.core.symbols import delta, y
from fadeform.derive.text import read_formula
from fadeform.proofs.check import verify
from fadeform.proofs.hints.mender import Mender

CLAIMS = [
    ("nakagami", "T", "m^(m+1)/(1-delta) * y/(y+m)^(m+1) * hyper([m+1, 1], [2-delta], y/(y+m))"),
    ("nakagami", "Z", "hyper([m, -delta], [1-delta], -y/m)"),
    ("none", "Z", "hyper([-delta], [1-delta], -y)"),
    ("rice", "M", "(1+K)/(1+K+y) * exp(-K*y/(1+K+y))"),
    ("nakagami", "T", "meijerg([[1+delta, 1-m], []], [[1], [delta]], y/m)/gamma(m)"),
]
MUTANTS_OF_EACH = 9


@pytest.fixture(autouse=True)
def _without_hints(monkeypatch):
    monkeypatch.setattr(Mender, "with_hint", lambda self, refutation: refutation)


def read(text):
    return read_formula(text, symbols={"delta": delta})


def mutants(formula, generator):
    """One sub-expression with its sign, a factor or an index changed."""
    places = [node for node in sp.preorder_traversal(formula) if isinstance(node, sp.Expr)]
    changes = [lambda e: -e, lambda e: 2 * e, lambda e: e + 1, lambda e: e - 1, lambda e: e]
    while True:
        place = generator.choice(places)
        try:
            mutant = formula.xreplace({place: generator.choice(changes)(place)})
        except ValueError:
            continue
        if not mutant.has(sp.zoo, sp.nan):
            yield mutant


def changes_the_value(formula, mutant):
    """By mpmath, apart from the checker."""
    symbols = sorted(formula.free_symbols, key=str)
    point = [mpmath.mpf(v) for v in ("2.71", "3.14", "0.58")][-len(symbols) :]
    try:
        before, after = (sp.lambdify(symbols, e, "mpmath")(*point) for e in (formula, mutant))
    except (ValueError, ZeroDivisionError):
        return None
    return abs(after / before - 1) > 1e-10


@pytest.mark.parametrize(("law", "quantity", "text"), CLAIMS)
def test_a_mutant_is_refuted_exactly_when_it_changes_the_value(law, quantity, text):
    formula, outcomes = read(text), []
    for mutant in mutants(formula, random.Random(text)):
        if (changed := changes_the_value(formula, mutant)) is not None:
            outcomes.append(verify(law, quantity, mutant).verdict)
            assert outcomes[-1] == ("refuted" if changed else "proved"), mutant
        if len(outcomes) == MUTANTS_OF_EACH:
            break
    assert outcomes.count("refuted") > MUTANTS_OF_EACH / 2


@pytest.mark.parametrize(
    "fault",
    [
        "1e-12",
        "1e-25",
        "1e-60",
        "exp(-1e12/y)",  # at large y only
        "exp(-1e12*y)",  # at tiny y only
        "exp(-1e25/y)/1000000",
        "sin(pi*m)/1000000",  # for non-integer m only
        "exp(-20000*(alpha - 2))",  # near alpha = 2 only
        "exp(-(alpha - 23)^4)/1000",
        "Heaviside(m - 300)",
        "Heaviside(y - 5000)*Heaviside(5001 - y)",
        "exp(-(y - 777)^2)",
    ],
)
def test_a_small_or_local_error_is_refuted(fault):
    law, quantity, text = CLAIMS[1]
    assert verify(law, quantity, f"{text} * (1 + {fault})").verdict == "refuted"


def pfaff(f):
    (a, b), (c,), z = f.ap, f.bq, f.argument
    return sp.factor(1 - z) ** -a * sp.hyper([a, c - b], [c], sp.factor(z / (z - 1)))


def euler(f):
    (a, b), (c,), z = f.ap, f.bq, f.argument
    return sp.factor(1 - z) ** (c - a - b) * sp.hyper([c - a, c - b], [c], z)


def kummer(f):
    (a,), (b,), z = f.ap, f.bq, f.argument
    return sp.exp(z) * sp.hyper([b - a], [b], -z)


def inverted(g):
    an, ap, bm, bq = ([1 - p for p in group] for group in (g.an, g.aother, g.bm, g.bother))
    return sp.meijerg([bm, bq], [an, ap], 1 / g.argument)


def shifted(g):
    an, ap, bm, bq = ([p + delta for p in group] for group in (g.an, g.aother, g.bm, g.bother))
    return g.argument**-delta * sp.meijerg([an, ap], [bm, bq], g.argument)


@pytest.mark.parametrize(
    ("claim", "rewrite"),
    [(0, pfaff), (0, euler), (1, pfaff), (1, euler), (2, kummer), (4, inverted), (4, shifted)],
)
def test_a_true_rewriting_is_proved(claim, rewrite):
    law, quantity, text = CLAIMS[claim]
    formula = read(text)
    (function,) = formula.atoms(sp.hyper, sp.meijerg)
    rewritten = formula.xreplace({function: rewrite(function)})
    assert rewritten != formula
    assert rewritten.has(y)
    assert verify(law, quantity, rewritten).verdict == "proved"
