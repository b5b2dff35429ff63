"""The moment function μ(s) = E[g^s] of a construction, with its strip of convergence."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, singledispatch
from itertools import product

from sympy import Add, And, Dummy, Expr, Integral, Max, Min, Piecewise, S, Symbol, gamma, oo
from sympy.logic.boolalg import Boolean

from fadeform.derive.core import limits
from fadeform.derive.core.activity import doing
from fadeform.derive.core.budget import TooMuchWork, remembered, within_steps
from fadeform.derive.core.calculus import limit_of
from fadeform.derive.core.errors import InputError, Stuck
from fadeform.derive.core.expressions import holds
from fadeform.derive.core.symbols import s, x, y
from fadeform.derive.core.tidy import tidy
from fadeform.derive.laws import construction as nodes
from fadeform.derive.laws.averages import in_ranges
from fadeform.derive.laws.construction import Construction, Values, substitute
from fadeform.derive.laws.convolution import best_cdf
from fadeform.derive.laws.description import start_from
from fadeform.derive.laws.sizes import exact_values
from fadeform.derive.mellin.assumptions import positivity
from fadeform.derive.mellin.ranges import throughout
from fadeform.derive.mellin.steps import MOMENT_FUNCTION, Step
from fadeform.derive.mellin.terms import Term
from fadeform.derive.mellin.transform import transform

_MOST_TERMS = 300  # of a product's moments, each of which becomes a contour integral


@dataclass(frozen=True)
class Moments:
    terms: tuple[Term, ...]
    assumed: tuple[Boolean, ...] = ()
    steps: tuple[Step, ...] = ()

    @cached_property
    def expr(self) -> Expr:
        return Add(*(term.resummed.expr for term in self.terms))

    def edges(self, side: int) -> list[Expr]:
        return list(dict.fromkeys(edge for term in self.terms for edge in term.edges(side)))

    @property
    def lower(self) -> Expr:
        return Max(-oo, *self.edges(-1))

    @property
    def upper(self) -> Expr:
        return Min(oo, *self.edges(1))

    def finite_at(self, order: Expr) -> tuple[Boolean, ...]:
        """The conditions for every term to converge at s = order."""
        return undecided(positivity(side * (edge - order)) for side, edge in self.all_edges)

    @cached_property
    def all_edges(self) -> tuple[tuple[int, Expr], ...]:
        return tuple((side, edge) for side in (-1, 1) for edge in self.edges(side))

    @cached_property
    def conditions(self) -> tuple[Boolean, ...]:
        return undecided((*self.assumed, *self.finite_at(S.Zero)))

    def at(self, order: Expr) -> Expr:
        return Add(*(term.substituted({s: order}).resummed.expr for term in self.terms))

    def substituted(self, values: dict[Symbol, Expr]) -> "Moments":
        terms = (term.substituted(values) for term in self.terms)
        return Moments(
            tuple(term for term in terms if term.coefficient != 0),
            undecided(condition.xreplace(values) for condition in self.assumed),
            self.steps,
        )


MomentsOf = Callable[[Construction], Moments]


def undecided(conditions: Iterable[Boolean]) -> tuple[Boolean, ...]:
    """The conditions, each once, without those that are plainly true."""
    return tuple(dict.fromkeys(c for c in conditions if c is not S.true))


def may_hold(conditions: Iterable[Boolean], values: Values) -> bool:
    """Whether none of the conditions is seen to fail at these values."""
    return all(holds(condition, values) is not False for condition in conditions)


@remembered(512)
def moments_of(node: Construction) -> Moments | Stuck:
    def work() -> Moments:
        moments = rule(node)
        if S.false in moments.conditions:
            raise Stuck("the terms of the moment function do not converge one by one")
        return moments

    try:
        with doing("deriving the moment function"):
            return within_steps(limits.SYMBOLIC_STEPS, work)
    except Stuck as stuck:
        return stuck
    except TooMuchWork as reason:
        return Stuck(f"{reason} on the moment function")


def known_moments(node: Construction) -> Moments:
    """The moment function of `node`. Raises Stuck if the rules do not reach it."""
    moments = moments_of(node)
    if isinstance(moments, Stuck):
        raise moments
    return moments


@singledispatch
def rule(node: Construction, of_part: MomentsOf = known_moments) -> Moments:
    """The moment function of `node`, or Stuck. Each construction registers its own rule.

    Only a mixture, or one that `multiplies`, is ever given a source `of_part` of its own.
    """
    raise node.lacks("rule for its moments")


@rule.register
def _of_constant(node: nodes.Constant) -> Moments:
    return concluded([Term()], [], "A constant gain", "all its moments are 1")


@rule.register
def _of_power(node: nodes.Power, of_part: MomentsOf = known_moments) -> Moments:
    inner, moved = of_part(node.base), {s: node.exponent * s}
    terms = [Term.of(node.scale**s * t.body.xreplace(moved), t.limits) for t in inner.terms]
    return concluded(terms, [inner], "Rescale the gain", "a change of variable")


@rule.register
def _of_product(node: nodes.Product, of_part: MomentsOf = known_moments) -> Moments:
    parts = list(map(of_part, node.factors))
    if math.prod(len(part.terms) for part in parts) > _MOST_TERMS:
        raise Stuck(f"the moment function has more than {_MOST_TERMS} terms")
    terms = [Term.product([Term(), *each]) for each in product(*(p.terms for p in parts))]
    return concluded(terms, parts, "Multiply the gains", "independent moments multiply")


@rule.register
def _of_mixture(node: nodes.Mixture, of_part: MomentsOf = known_moments) -> Moments:
    parts = list(map(of_part, node.parts))
    terms = [t.weighted(w) for w, part in zip(node.weights, parts, strict=True) for t in part.terms]
    return concluded(terms, parts, "Mix the laws", "total expectation")


@rule.register
def _of_average(node: nodes.Average) -> Moments:
    if (ranges := in_ranges(node)) != node:
        return known_moments(ranges)
    inner = known_moments(node.base)
    terms = [term.weighted(node.weight, node.limit) for term in inner.terms]
    inner = replace(inner, assumed=throughout(inner.assumed, node.limit))
    return concluded(terms, [inner], f"Average over {node.variable.name}", "total expectation")


def concluded(terms: list[Term], parts: list[Moments], title: str, identity: str) -> Moments:
    moments = Moments(tuple(terms), undecided(c for part in parts for c in part.assumed))
    step = Step(title, identity, MOMENT_FUNCTION, moments.expr)
    return replace(moments, steps=(*(step for part in parts for step in part.steps), step))


@rule.register
def _of_density(node: nodes.Density) -> Moments:
    found = transform(node.pdf, node.typical)
    moments = Moments(tuple(found.terms), tuple(found.conditions))
    termwise = Add(*(term.expr for term in found.terms))
    title = "Take the moments of the density" + (" term by term" if found.expansions else "")
    steps = [
        start_from("density", node.pdf),
        *found.expansions,
        Step(title, "; ".join(found.identities), MOMENT_FUNCTION, termwise),
    ]
    if moments.expr != termwise:
        steps.append(Step("Sum the series", "its term ratio", MOMENT_FUNCTION, moments.expr))
    return replace(moments, steps=tuple(steps))


@rule.register
def _of_mgf(node: nodes.Transform) -> Moments:
    mgf = node.mgf
    # M(∞) is the probability that the gain is 0, which -M' does not show.
    if limit_of(mgf, y, oo) != 0:
        raise Stuck("the MGF is not seen to vanish at infinity, so the gain may be 0")
    slope = tidy(-mgf.diff(y)).xreplace({y: x})
    found = transform(slope)
    terms = [Term.of(t.body.xreplace({s: -s}) / gamma(1 - s), t.limits) for t in found.terms]
    start = Moments((), tuple(found.conditions), (start_from("MGF", mgf),))
    identity = "the Mellin transform of -M'(y); " + "; ".join(found.identities)
    return concluded(terms, [start], "Take moments", identity)


def specialised(node: Construction, values: dict[Symbol, Expr]) -> Construction:
    """`node`, with its values written in if the rules reach only that member of the family."""
    moments = moments_of(node)
    if isinstance(moments, Moments) and may_hold(moments.conditions, values):
        return node
    try:
        exact = exact_values(node, values)
        member = within_steps(limits.SYMBOLIC_STEPS // 4, lambda: substitute(node, exact))
    except TooMuchWork:
        return node
    return member if isinstance(moments_of(member), Moments) else node


def mean_of(node: Construction, order: Expr = S.One) -> tuple[Expr, tuple[Boolean, ...]]:
    """E[g^order], closed where the rules reach it, and the conditions for it to be finite."""
    moments = moments_of(node)
    if not isinstance(moments, Moments):
        return moment_integral(node, order), ()
    return _guarded(node, moments, order, moments.assumed), moments.finite_at(order)


def _guarded(node: Construction, moments: Moments, order: Expr, needs: Iterable[Boolean]) -> Expr:
    """The closed form where `needs` hold, and elsewhere the definition."""
    condition, elsewhere = And(*needs), S.NaN
    if condition is not S.true:
        with suppress(InputError):
            elsewhere = moment_integral(node, order)
    if condition is S.false:
        return elsewhere
    return Piecewise((tidy(moments.at(order)), condition), (elsewhere, True))


def _moment(node: Construction, order: Expr) -> Expr:
    """E[g^order] for all values of the parameters. Where it is infinite, an integral diverges."""
    moments = moments_of(node)
    if not isinstance(moments, Moments):
        return moment_integral(node, order)
    return _guarded(node, moments, order, (*moments.conditions, *moments.finite_at(order)))


def moment_integral(node: Construction, order: Expr) -> Expr:
    """E[g^order] by its definition."""
    if (found := node.moment_from(order, _moment)) is not None:
        return found
    pdf = node.density_by(best_cdf)
    if pdf is None and node.is_combined:
        raise InputError(f"no formula gives the moment of order {order} of these combined gains")
    if pdf is None:
        raise node.lacks("density, and no moments without one")
    t = Dummy("t", positive=True)
    return Integral(t**order * pdf.xreplace({x: t}), (t, 0, oo))
