"""Evaluators go to other processes, as the manual advises."""

import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import sympy

import fadeform as ff
from fadeform.derive.export import mpmath_evaluator


def test_evaluators_give_the_same_values_in_a_fresh_process():
    z = sympy.Symbol("z", positive=True)
    functions = [
        ff.evaluator("rice(K=3) * gamma(m=2)", "Z", alpha=3.7),
        ff.evaluator("nakagami(m=2)", "outage", threshold_db=3, db=True),
        ff.evaluator("average(nakagami, m, 1, 2)", "capacity", bits=True),
        ff.evaluator(ff.from_pdf("b*exp(-b*x)", b=2), expect="1/(1 + y*x)", method="quadrature"),
        ff.closed_forms("rayleigh", "capacity")["capacity"].lambdify(digits=20),
        mpmath_evaluator(sympy.besselk(1, z), [z]),
    ]
    here = [function(2) for function in functions]
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert [pool.submit(function, 2).result() for function in functions] == here


def test_an_evaluator_that_has_drawn_a_curve_still_pickles():
    rate, points = ff.evaluator("rice(K=3)", "ser-psk8"), np.array([1.0, 10.0])
    curve = rate(points)
    assert (pickle.loads(pickle.dumps(rate))(points) == curve).all()
