"""From a law's construction to something that draws ln g, node by node.

Nothing derived is used: only the densities, MGFs and weights that define the law.
"""

import math
from collections.abc import Iterator
from functools import lru_cache, singledispatch
from itertools import count

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.special import expit, logsumexp
from sympy import Add, Expr, Integer, Rational, S, Symbol, exp, log

from fadeform.derive.core import limits
from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.symbols import x, y
from fadeform.derive.laws.combined import Combined, Largest, Smallest, Total
from fadeform.derive.laws.construction import (
    Average,
    Constant,
    Construction,
    Density,
    Mixture,
    Power,
    Product,
    Transform,
    parameters_of,
)
from fadeform.evaluate.balls.precision import log_size, real_ball, working_precision
from fadeform.evaluate.balls.value import ball_value
from fadeform.evaluate.simulation.branches import Branches, histogram
from fadeform.evaluate.simulation.laplace import inverted
from fadeform.evaluate.simulation.log_density import log_breaks, log_density
from fadeform.evaluate.simulation.tabulate import tabulate
from fadeform.evaluate.simulation.variates import Added, Cells, Floats, Variate, choice

Values = dict[Symbol, Expr]

_MOST_TERMS_APART = 8  # of a density, each of which takes a survey of its own
_MOST_OUTCOMES = 20_000  # of an average, each of which takes a table
_RULE_SIZES = (6, 12, 24, 48, 96, 192)  # each is checked against the one of half its size
_RULE_TOLERANCE = 3e-5  # between two rules; the finer one, which is kept, is far better
_FREQUENCIES = (0.25, 0.5, 1.0, 2.0, 4.0)  # in ln g; a rate damps higher ones by exp(-πf/2)


def variate_of(node: Construction, values: Values, tilt: float) -> Variate:
    """ln g, with the tails of its tables followed as far as the law tilted by g**tilt needs."""
    used = parameters_of(node)
    return _variate(node, frozenset(item for item in values.items() if item[0] in used), tilt)


@lru_cache(maxsize=256)
def _variate(node: Construction, assigned: frozenset[tuple[Symbol, Expr]], tilt: float) -> Variate:
    return sampler(node, dict(assigned), tilt)


@singledispatch
def sampler(node: Construction, values: Values, tilt: float) -> Variate:
    """The variate that draws ln g for `node`. Each construction registers its own."""
    raise node.lacks("sampler")


@sampler.register
def _of_constant(node: Constant, values: Values, tilt: float) -> Variate:
    return Cells.atom(0.0)


@sampler.register
def _of_power(node: Power, values: Values, tilt: float) -> Variate:
    shift, factor = _log(node.scale, values), real_value(node.exponent, values)
    if factor == 0:  # as for shadowing of 0 dB
        return Cells.atom(shift)
    return variate_of(node.base, values, tilt * factor).mapped(shift, factor)


@sampler.register
def _of_product(node: Product, values: Values, tilt: float) -> Variate:
    return Added(tuple(variate_of(factor, values, tilt) for factor in node.factors))


@sampler.register
def _of_mixture(node: Mixture, values: Values, tilt: float) -> Variate:
    pairs = ((_log(w, values), part) for w, part in zip(node.weights, node.parts, strict=True))
    return _mixed([(w, variate_of(p, values, tilt)) for w, p in pairs if w > -math.inf])


@sampler.register
def _of_average(node: Average, values: Values, tilt: float) -> Variate:
    if not node.is_continuous_average:
        return _mixed(list(_outcomes(node, values, tilt)))
    return _continuous(node, values, tilt)


@sampler.register
def _of_combined(node: Combined, values: Values, tilt: float) -> Variate:
    counts = [round(real_value(count, values)) for count in node.counts]
    limits.within(sum(counts), limits.SIMULATED_BRANCHES, "the number of branches in a simulation")
    join = {Total: np.logaddexp, Largest: np.maximum, Smallest: np.minimum}[type(node)]
    parts = tuple(zip((variate_of(p, values, tilt) for p in node.parts), counts, strict=True))
    return Branches(join, parts, histogram(join, parts, tilt))


def real_value(expr: Expr, values: Values) -> float:
    with working_precision(256):
        value = real_ball(ball_value(expr, values))
        if not value.is_finite():
            raise AccuracyError("one of its constants is undefined for these values")
        return float(value)


def _log(expr: Expr, values: Values) -> float:
    """ln of a weight or a scale, which may be 0 or too small for a double."""
    with working_precision(256):
        value = real_ball(ball_value(expr, values))
        if not value.is_finite() or value < 0:
            raise AccuracyError("one of its weights or scales is negative or undefined")
        return -math.inf if value.contains(0) else log_size(value)


def _mixed(parts: list[tuple[float, Variate]]) -> Variate:
    log_weights = np.array([log_weight for log_weight, _ in parts])
    if abs(total := logsumexp(log_weights)) > 1e-6:
        raise AccuracyError(f"its weights add up to {math.exp(total):.7g}, not 1")
    return choice(log_weights, [variate for _, variate in parts])


@sampler.register
def _table(node: Density, values: Values, tilt: float) -> Cells:
    terms = Add.make_args(pdf := node.pdf)
    breaks = log_breaks(pdf, values)
    if 1 < len(terms) <= _MOST_TERMS_APART:
        # Term by term, so that a faint and distant mode cannot hide behind the others.
        try:
            return tabulate([log_density(term, values) for term in terms], tilt, breaks)
        except AccuracyError:
            pass  # some term is negative, or no density by itself
    return tabulate([log_density(pdf, values)], tilt, breaks)


@sampler.register
def _of_mgf(node: Transform, values: Values, tilt: float) -> Variate:
    """A table by inversion, beside an atom at c for each term w exp(-c y)."""
    parts: list[tuple[float, Variate]] = []
    rest, share = [], S.One
    for term in Add.make_args(node.mgf.xreplace(values)):
        weight, varying = term.as_independent(y, as_Add=False)
        place = (-varying.diff(y) / varying).cancel() if varying.has(exp) else y
        if not place.has(y) and place.is_positive and weight.is_positive:
            weight *= varying.xreplace({y: S.Zero})
            parts.append((_log(weight, {}), Cells.atom(_log(place, {}))))
            share -= weight
        else:
            rest.append(term)
    if rest:
        parts.append((_log(share, {}), inverted(Add(*rest) / share, {}, tilt)))
    return _mixed(parts)


def _outcomes(node: Average, values: Values, tilt: float) -> Iterator[tuple[float, Variate]]:
    """Each value of a whole-numbered variable that matters, with the law that it leads to."""
    endless = node.upper.is_infinite
    first = round(real_value(node.lower, values))
    last = math.inf if endless else real_value(node.upper, values)
    faint, mass = math.log(1e-13 if endless else 1e-40), 0.0
    for n in count(first):
        if n > last:
            return
        if n - first > _MOST_OUTCOMES:
            raise AccuracyError(f"it is a mixture of more than {_MOST_OUTCOMES:,} laws")
        given = values | {node.variable: Integer(n)}
        log_weight = _log(node.weight, given)
        mass += math.exp(log_weight)
        if log_weight > faint:
            yield log_weight, variate_of(node.base, given, tilt)
        elif endless and mass > 1 - 1e-9:
            return


def _continuous(node: Average, values: Values, tilt: float) -> Variate:
    """The variable drawn from a Gauss rule for its own density, refined until the law settles.

    A rate is a smooth function of each ln g, so low frequencies of the law decide it.
    """
    lower, upper = node.lower, node.upper
    bounded = not (lower.is_infinite or upper.is_infinite)
    if bounded:
        variable = lower + (upper - lower) * x / (1 + x)
        stretch = (upper - lower) / (1 + x) ** 2
    elif lower.is_infinite and upper.is_infinite:
        variable, stretch = log(x), 1 / x
    else:
        variable, stretch = upper - x if lower.is_infinite else lower + x, S.One
    density = node.weight.xreplace({node.variable: variable}) * stretch
    u, mass = _table(Density(density), values, 0).points()

    def value_at(place: float) -> Expr:
        if bounded:
            return (lower + (upper - lower) * Rational(place)).xreplace(values)
        return variable.xreplace({x: exp(Rational(place))} | values)

    previous = None
    for size in _RULE_SIZES:
        places, weights = _gauss_rule(expit(u) if bounded else u, mass, size)
        parts = [
            (math.log(w), variate_of(node.base, values | {node.variable: value_at(p)}, tilt))
            for p, w in zip(places.tolist(), weights, strict=True)
            if w > 1e-15
        ]
        law = _mixed(parts)
        waves = np.array([law.characteristic(f) * math.exp(-1.5 * f) for f in _FREQUENCIES])
        if previous is not None and abs(waves - previous).max() < _RULE_TOLERANCE:
            return law
        previous = waves
    raise AccuracyError(f"its average over {node.variable} did not settle with {size} nodes")


def _gauss_rule(points: Floats, mass: Floats, size: int) -> tuple[Floats, Floats]:
    """Golub and Welsch's rule, with the Jacobi matrix from Lanczos' recurrence."""
    basis = [np.sqrt(mass / mass.sum())]
    diagonal, beside = [], []
    for _ in range(min(size, points.size // 2)):
        vector = points * basis[-1]
        diagonal.append(vector @ basis[-1])
        for _ in range(2):
            vector -= (np.array(basis) @ vector) @ np.array(basis)
        beside.append(np.linalg.norm(vector))
        basis.append(vector / beside[-1])
    nodes, vectors = eigh_tridiagonal(np.array(diagonal), np.array(beside[:-1]))
    return nodes, vectors[0] ** 2
