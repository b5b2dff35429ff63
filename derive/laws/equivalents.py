"""A sum, a largest or a smallest as one law with a density, where a rule gives that."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import singledispatch

from sympy import Add, Dummy, Expr, Function, Integral, Mul, S, Sum, binomial, exp, gamma, hyper
from sympy.logic.boolalg import Boolean

from fadeform.derive.core import limits
from fadeform.derive.core.budget import TooMuchWork, remembered, within_steps
from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.expressions import holds
from fadeform.derive.core.symbols import x, y
from fadeform.derive.core.tidy import factored, flat, sign_of, tidy
from fadeform.derive.functions.pfq import summed
from fadeform.derive.laws.combined import Combined, Extreme, Total
from fadeform.derive.laws.construction import Average, Construction, Density, Mixture, Values
from fadeform.derive.laws.convolution import closed_cdf, closed_in_x
from fadeform.derive.laws.description import start_from
from fadeform.derive.laws.mgf_shape import Shape, partial_fractions, shape_of
from fadeform.derive.laws.moments import Moments, known_moments, rule
from fadeform.derive.mellin.factors import summands
from fadeform.derive.mellin.steps import Step
from fadeform.derive.mellin.terms import is_series
from fadeform.derive.reductions.rows import WRITTEN_OUT

_MOST_FRACTIONS = 40  # each is one more term of every form, and they cancel more and more


@dataclass(frozen=True)
class Equivalent:
    """A law equal to combined gains, for formulas alone: a mixture's weights may be negative."""

    node: Construction
    conditions: tuple[Boolean, ...] = ()
    steps: tuple[Step, ...] = ()

    def is_one_density_at(self, values: Values) -> bool:
        return self.node.given_pdf is not None and all(holds(c, values) for c in self.conditions)


@remembered(256)
def equivalent_of(node: Construction) -> Equivalent | Stuck:
    if node.branch_counts == (1,):
        return Equivalent(node.children[0])
    try:
        return within_steps(limits.SYMBOLIC_STEPS, lambda: _equivalent(node))
    except Stuck as stuck:
        return stuck
    except TooMuchWork as reason:
        return Stuck(f"{reason} on the combined density")


def with_densities(node: Construction) -> tuple[Construction, tuple[Step, ...]]:
    """`node` with each sum as one density, where that needs no condition; and the steps taken."""
    steps: list[Step] = []

    def rewritten(part: Construction) -> Construction:
        equal = equivalent_of(part) if part.adds else None
        if isinstance(equal, Equivalent) and equal.is_one_density_at({}):
            steps.extend(equal.steps)
            return equal.node
        return part.mapped(on_child=rewritten)

    return rewritten(node), tuple(steps)


@rule.register
def _of_combined(node: Combined) -> Moments:
    if isinstance(found := equivalent_of(node), Stuck):
        raise found
    moments = known_moments(found.node)
    assumed, steps = (*found.conditions, *moments.assumed), (*found.steps, *moments.steps)
    return replace(moments, assumed=assumed, steps=steps)


@singledispatch
def _equivalent(node: Construction) -> Equivalent:
    raise node.lacks("rule for an equivalent law")


@_equivalent.register
def _of_total(node: Total) -> Equivalent:
    with suppress(Stuck):
        return _by_the_mgf(node)
    plain: list[Expr] = [part.density() for part in node.parts]
    if Add(*node.counts) != 2 or not all(map(_is_plain, plain)):
        raise Stuck("the product of the MGFs is that of no known density")
    t = Dummy("t", positive=True)
    terms = summands(plain[0].xreplace({x: t}) * closed_cdf(node.parts[-1]).xreplace({x: x - t}), t)
    cdf = closed_in_x(Add(*(Integral(term, (t, 0, x)) for term in terms)))
    step = Step("Add the gains", "a density convolved with a CDF", Function("F")(x), cdf)
    return Equivalent(Density(flat(cdf.diff(x)), distribution=(cdf,)), (), (step,))


def _is_plain(pdf: Expr | None) -> bool:
    """Whether the density is polynomials times exponentials of polynomials, for all x > 0."""
    if pdf is None:
        return False
    parts = [e.args[0] for e in pdf.atoms(exp)] + [pdf.replace(exp, lambda _: S.One)]
    return all(part.is_polynomial(x) and not part.has(Integral, Sum) for part in parts)


def gamma_mgf(node: Construction) -> tuple[Expr, Moments]:
    """The MGF and the moments of a mixture of gamma laws. Raises Stuck for any other density."""
    if node.given_mgf is not None:
        return node.given_mgf, Moments(())
    moments, total = known_moments(node), S.Zero
    for term in moments.terms:
        if term.lower or term.extra != 1 or [scale for _, scale in term.upper] != [1]:
            raise Stuck("a part is no mixture of gamma laws")
        order = term.upper[0][0]
        value = tidy(term.coefficient * gamma(order) * (1 + term.scale * y) ** -order)
        for limit in term.limits:
            value = summed(value, limit[0]) if is_series(limit) and limit[1] == 0 else None
            if value is None:
                raise Stuck("a part's MGF is not elementary")
        total += value
    return factored(total) if len(moments.terms) > 1 else total, moments


def _by_the_mgf(node: Combined) -> Equivalent:
    mgfs, parts = zip(*map(gamma_mgf, node.parts), strict=True)
    shape = _product([*map(shape_of, mgfs)], node.counts)
    conditions = tuple(c for part in parts for c in part.conditions)
    mgf = tidy(Mul(*(tidy(m**n) for m, n in zip(mgfs, node.counts, strict=True))))
    starts = (s for part in parts for s in part.steps[:1])
    steps = (*starts, Step("Add the gains", "independent MGFs multiply", Function("M")(y), mgf))
    if len(shape.orders) > 1 and all(n.is_Integer for n in shape.orders.values()):
        with suppress(Stuck):
            mixture, distinct = _in_fractions(shape)
            split = Step("Split the MGF into those of gamma laws", "partial fractions")
            return Equivalent(mixture, (*conditions, *distinct), (*steps, split))
    pdf = _density_of(shape)
    inverse = Step("Invert the MGF", "the Laplace transform of 0F1 or 1F1, term by term")
    return Equivalent(Density(pdf), conditions, (*steps, inverse))


def _product(shapes: list[Shape], counts: tuple[Expr, ...]) -> Shape:
    orders: dict[Expr, Expr] = {}
    for shape, count in zip(shapes, counts, strict=True):
        for scale, order in shape.orders.items():
            orders[scale] = flat(orders.get(scale, S.Zero) + count * order)
    wave = Add(*(count * shape.wave for shape, count in zip(shapes, counts, strict=True)))
    if wave != 0 and len(orders) > 1:
        raise Stuck("the dominant waves have different scales")
    return Shape({scale: order for scale, order in orders.items() if order != 0}, wave)


def _gamma_density(order: Expr, scale: Expr) -> Expr:
    return x ** (order - 1) * exp(-x / scale) / (gamma(order) * scale**order)


def _in_fractions(shape: Shape) -> tuple[Construction, list[Boolean]]:
    if sum(map(abs, shape.orders.values())) > _MOST_FRACTIONS:
        raise Stuck("too many fractions")
    k = Dummy("k", integer=True, nonnegative=True)
    fractions, conditions = partial_fractions(shape, k)
    terms = ((part, {k: S(j)}) for part in fractions for j in range(part.count))
    pairs = [
        (p.weight.xreplace(at), _gamma_density(p.order.xreplace(at), p.scale)) for p, at in terms
    ]
    return _mixture(pairs), conditions


def _mixture(pairs: list[tuple[Expr, Expr]]) -> Mixture:
    return Mixture(tuple(w for w, _ in pairs), tuple(Density(pdf) for _, pdf in pairs))


def _density_of(shape: Shape) -> Expr:
    total, scales = shape.total, [*shape.orders]
    if len(scales) == 1:
        wave = (
            exp(-shape.wave) * hyper([], [total], shape.wave * x / scales[0]) if shape.wave else 1
        )
        return _gamma_density(total, scales[0]) * wave
    if len(scales) > 2:
        raise Stuck("the MGF has more than two different poles")
    a, b = scales[::-1] if sign_of(scales[0] - scales[1]) == 1 else scales
    n, gap = shape.orders[b], factored(1 / a - 1 / b)
    if shape.orders[a] == n:
        front = x ** (total - 1) * exp(-factored(1 / a + 1 / b) * x / 2) / gamma(total)
        return front * factored(a * b) ** -n * hyper([], [n + S.Half], (gap * x) ** 2 / 16)
    return _gamma_density(total, a) * factored(a / b) ** n * hyper([n], [total], gap * x)


@_equivalent.register
def _of_extreme(node: Extreme) -> Equivalent:
    cdfs = [*map(closed_cdf, node.parts)]
    pdf = node.density_by(dict(zip(node.parts, cdfs, strict=True)).__getitem__)
    size, cdf = Add(*node.counts), node.cdf_from(cdfs)
    step = Step("Multiply the probabilities", "the gains are independent", Function("F")(x), cdf)
    starts = [start_from("density", part.density()) for part in node.parts]
    side = flat(node.side(cdfs[0]))
    if len(cdfs) == 1 and side.is_Add and (series := _binomial(side, size, node)) is not None:
        expansion = Step("Expand the power", "the binomial theorem")
        return Equivalent(series, (), (*starts, step, expansion))
    is_one_term = all(not flat(node.side(f)).is_Add for f in cdfs)
    if pdf is None or not (is_one_term or (size.is_Integer and size <= WRITTEN_OUT)):
        raise Stuck("a power of the parts' CDF has no Mellin transform in the table")
    return Equivalent(Density(pdf, distribution=(cdf,)), (), (*starts, step))


def _binomial(side: Expr, size: Expr, node: Extreme) -> Construction | None:
    """The CDF (1 - G)^N as a signed mixture of the laws with the tails G^k, if G is an exp."""
    tail, k = flat(1 - side), Dummy("k", integer=True, positive=True)
    if not isinstance(tail, exp) or node.side(side) != side:
        return None
    pdf, weight = tidy(-exp(k * tail.args[0]).diff(x)), (-1) ** (k + 1) * binomial(size, k)
    if size.is_Integer and size <= WRITTEN_OUT:
        terms = (weight.xreplace({k: S(j)}) for j in range(1, size + 1))
        return _mixture([(w, pdf.xreplace({k: S(j)})) for j, w in enumerate(terms, 1)])
    return Average(Density(pdf), weight, k, S.One, size)
