"""A construction with a density is its class, its rule and its sampler."""

from dataclasses import dataclass

import numpy as np
import pytest
from helpers import assert_digits, wide
from sympy import Expr, Heaviside, S

import fadeform as ff
from fadeform.derive.core.symbols import x
from fadeform.derive.laws import combined, construction
from fadeform.derive.laws.construction import Construction, Density, parameters_of, substitute
from fadeform.derive.laws.moments import known_moments, rule
from fadeform.evaluate.laws.lattice.constructions import lattice_law
from fadeform.evaluate.laws.moment_function import distribution
from fadeform.evaluate.simulation.gains import sampler, variate_of


@dataclass(frozen=True)
class Shifted(Construction):
    usage = "shifted(LAW, OFFSET)"
    base: Construction
    offset: Expr

    def density(self):
        return self.base.density().xreplace({x: x - self.offset}) * Heaviside(x - self.offset)


@rule.register
def _(node: Shifted):
    return known_moments(Density(node.density()))


@sampler.register
def _(node: Shifted, values, tilt):
    return variate_of(Density(node.density()), values, tilt)


def test_it_works_wherever_a_law_does():
    law = ff.model("shifted(rayleigh, c)")
    assert ff.verify(law, "M", "exp(-c*y)/(1+y)")
    member = law.with_values(c=2)
    assert_digits(ff.evaluator(member, "cdf")(3), -wide.expm1(-1), 15)
    assert_digits(ff.evaluator(member * member, "moment", method="quadrature")(1, 10), 9, 10)
    curve = ff.evaluator(member * ff.model("rayleigh"), "M")(np.array([0.5, 2.0]))
    exact = wide.quad(lambda h: wide.exp(-h) / (1 + 2 * (h + 2)), [0, wide.inf], maxdegree=6)
    assert_digits(curve[1], exact, 12)
    network = ff.Network([ff.Tier(1, 4, member)])
    run = ff.simulate(network, np.inf, trials=4000)
    assert abs(ff.average_rate(network, np.inf) - run.rate) < 4 * run.stderr


@dataclass(frozen=True)
class Unfinished(Construction):
    base: Construction


def test_what_a_construction_lacks_is_named():
    node = Unfinished(ff.model("nakagami").construction)
    (m,) = (p for p in parameters_of(node) if p.name == "m")
    assert m not in parameters_of(substitute(node, {m: S(2)}))
    for what, use in {
        "density": node.density,
        "rule": lambda: known_moments(node),
        "sampler": lambda: variate_of(node, {}, 0),
    }.items():
        with pytest.raises(NotImplementedError, match=f"Unfinished has no {what}"):
            use()


@dataclass(frozen=True)
class WithoutDensity(Construction):
    base: Construction

    def density(self):
        return None


def test_an_engine_that_has_no_part_for_it_says_so():
    node = WithoutDensity(ff.model("mgf(1/(1 + y))").construction)
    for what, use in {
        "distribution in Arb": lambda: distribution(node, {}),
        "lattice law": lambda: lattice_law(node, {}),
        "probability of being 0": lambda: node.probability_of_zero({}),
    }.items():
        with pytest.raises(NotImplementedError, match=f"WithoutDensity has no {what}"):
            use()


@pytest.mark.parametrize("table", [rule, sampler, lattice_law])
def test_each_of_our_constructions_is_in_each_table(table):
    ours = {c for m in (construction, combined) for c in vars(m).values() if _is_a_leaf_class(c)}
    assert len(ours) == 10
    assert all(table.dispatch(kind) is not table.dispatch(object) for kind in ours)


def _is_a_leaf_class(item):
    return isinstance(item, type) and issubclass(item, Construction) and not item.__subclasses__()
