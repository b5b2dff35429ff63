"""Routes from the MGF: finite mixtures, Laplace inversion, and Craig's integral."""

import math
from dataclasses import replace

import sympy as sp
from sympy import Dummy, Mul, S, appellf1, exp, gamma, pi, sqrt

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.symbols import s, y
from fadeform.derive.core.tidy import factored, tidy
from fadeform.derive.forms import kernels
from fadeform.derive.forms.contour_route import Values, moments_at, named_integral
from fadeform.derive.forms.form import ELEMENTARY, Form, combined, rank
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.forms.routes import form_of
from fadeform.derive.functions.classes import humbert_phi1, humbert_phi2
from fadeform.derive.laws.construction import Construction
from fadeform.derive.laws.mgf_shape import partial_fractions, shape_of
from fadeform.derive.laws.moments import Moments, concluded, rule
from fadeform.derive.mellin.terms import Term
from fadeform.derive.reductions.rows import WRITTEN_OUT

_MOST_TERMS = 40  # past this, a finite sum reads worse than the series that it replaces


def elementary_mgf(node: Construction, values: Values) -> Form:
    mgf = form_of(node, kernels.M, values)
    if rank(mgf.expr) != ELEMENTARY:
        raise Stuck("the MGF is not elementary")
    return mgf


def by_a_finite_mixture(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    """The form as a finite sum, where whole parameters make the MGF a rational function."""
    if kernel == kernels.M and not node.multiplies:
        return None
    moments, is_new = finite_moments(node, values)
    if not is_new or any(term.extra != 1 for term in moments.terms):
        return None
    known = dict(values)
    conditions = (*moments.conditions, *moments.finite_at(kernel.growth.xreplace(known)))
    if kernel.takes_an_order:
        floors = (sp.Gt(y, edge, evaluate=False) for edge in moments.edges(-1))
        return Form(moments.at(y), (*conditions, *floors), moments.steps)
    return named_integral(moments, kernel, known, conditions)


def finite_moments(node: Construction, values: Values) -> tuple[Moments, bool]:
    """The moments at these values, finite sums if possible; and whether that changed them."""
    if node.multiplies:
        parts = {child: finite_moments(child, values) for child in node.children}
        if math.prod(len(parts[child][0].terms) for child in node.children) > _MOST_TERMS:
            raise Stuck("too many terms")
        member = node.mapped(lambda expr: expr.xreplace(dict(values)))
        return rule(member, lambda child: parts[child][0]), any(new for _, new in parts.values())
    try:
        mgf, k = elementary_mgf(node, values), Dummy("k", integer=True, nonnegative=True)
        fractions, conditions = partial_fractions(shape_of(mgf.expr), k)
    except Stuck:
        return moments_at(node, values), False
    terms = []
    for part in fractions:
        term = Term.of(part.weight * part.scale**s * gamma(part.order + s) / gamma(part.order))
        if part.count.is_Integer and part.count <= WRITTEN_OUT:
            terms += [term.substituted({k: S(j)}) for j in range(part.count)]
        else:
            terms.append(replace(term, limits=((k, S.Zero, part.count - 1),)))
    start = Moments((), (*mgf.conditions, *conditions), mgf.steps)
    title = "Split the MGF into those of gamma laws"
    terms = [term for term in terms if term.coefficient != 0]
    return concluded(terms, [start], title, "partial fractions"), True


def by_laplace_inversion(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    """The CDF as Humbert's Φ2, for an MGF that is a product of two binomials."""
    mgf = elementary_mgf(node, values)
    shape = shape_of(mgf.expr)
    if len(shape.orders) != 2:
        return None
    front = Mul(*(c**-n for c, n in shape.orders.items())) * y**shape.total / gamma(shape.total + 1)
    series = humbert_phi2(*shape.orders.values(), shape.total + 1, *(-y / c for c in shape.orders))
    identity = "the Laplace transform of Humbert's Φ2, term by term"
    return combined(tidy(front) * series, [mgf], kernel, "Invert M(s)/s", identity)


def by_scaling_the_mgf(node: Construction, kernel: Kernel, values: Values) -> Form:
    """The error rate of a detector that is not coherent, which is the MGF at a multiple of y."""
    assert kernel.from_mgf
    mgf = form_of(node, kernels.M, values)
    return combined(kernel.from_mgf(mgf.expr), [mgf], kernel, "Scale the MGF", "the definition")


def by_craigs_integral(
    node: Construction, kernel: kernels.CoherentErrorRate, values: Values
) -> Form | None:
    """A coherent error rate as a function of two variables, for an MGF of binomials."""
    mgf = elementary_mgf(node, values)
    shape, snr = shape_of(mgf.expr), kernel.snr_share * y
    places = [factored(1 / (1 + c * snr)) for c in shape.orders]
    front = gamma(shape.total + S.Half) / (2 * sqrt(pi) * gamma(shape.total + 1))
    if shape.wave:
        (p,), n = places, shape.total
        series = p**n * sqrt(factored(1 - p)) * exp(-shape.wave)
        series *= humbert_phi1(n + S.Half, 1, n + 1, p, shape.wave * p)
    elif len(places) == 2:
        appell = appellf1(S.Half, *shape.orders.values(), shape.total + 1, *places)
        series = mgf.expr.xreplace({y: snr}) * appell
    else:
        return None
    identity = "Craig's form of erfc, DLMF 7.7.1, as an Euler integral, DLMF 16.15.1"
    return combined(tidy(front * series), [mgf], kernel, "Average the MGF over an angle", identity)
