"""For each construction, the forms that follow at once from those of its parts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import singledispatch

from sympy import S

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.tidy import sign_of
from fadeform.derive.forms import kernels
from fadeform.derive.forms.contour_route import Values
from fadeform.derive.forms.form import INTEGRAL, SERIES, Form, combined, rank
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.laws import construction as nodes
from fadeform.derive.laws.averages import in_ranges
from fadeform.derive.laws.combined import Combined, Extreme, Total
from fadeform.derive.laws.construction import Construction
from fadeform.derive.laws.equivalents import equivalent_of
from fadeform.derive.mellin.ranges import throughout
from fadeform.derive.mellin.terms import under


@dataclass(frozen=True)
class Parts:
    """The source of a part's forms. `candidates` takes False last to leave out the definition."""

    values: Values
    candidates: Callable[[Construction, Kernel, Values, bool], Iterator[Form]]

    def form(self, node: Construction, kernel: Kernel) -> Form:
        return next(self.candidates(node, kernel, self.values, True))

    def integrand(self, node: Construction, kernel: Kernel) -> Form:
        """The best form to put under an integral sign, where a series would be of no use."""
        forms = self.candidates(node, kernel, self.values, True)
        return next(form for form in forms if rank(form.expr) != SERIES)


@singledispatch
def from_parts(node: Construction, kernel: Kernel, parts: Parts) -> list[Form] | None:
    """A construction's forms from those of its parts; None leaves them to its moment function."""
    return None


@from_parts.register
def _of_mixture(node: nodes.Mixture, kernel: Kernel, parts: Parts) -> list[Form]:
    forms = {part: parts.form(part, kernel) for part in node.parts}
    member = replace(node, weights=tuple(w.xreplace(dict(parts.values)) for w in node.weights))
    total = member.over(lambda part: forms[part].expr)
    return [combined(total, [*forms.values()], kernel, "Mix the laws", "total expectation")]


@from_parts.register
def _of_average(node: nodes.Average, kernel: Kernel, parts: Parts) -> list[Form]:
    if (ranges := in_ranges(node)) != node:
        return [parts.form(ranges, kernel)]
    known, (base, scale, exponent) = dict(parts.values), node.base.as_power
    if not (exponent == 1 and kernel.scales_with_y):
        base, scale = node.base, S.One
    part = (parts.integrand if node.is_continuous_average else parts.form)(base, kernel)
    inner = part.expr if scale == 1 else kernel.for_scaled_gain(part.expr, scale.xreplace(known))
    limit = node.variable, node.lower.xreplace(known), node.upper.xreplace(known)
    total = under(node.weight.xreplace(known) * inner, [limit])
    part = replace(part, conditions=throughout(part.conditions, limit))
    title = f"Average over {node.variable.name}"
    return [combined(total, [part], kernel, title, "total expectation")]


@from_parts.register
def _of_power(node: nodes.Power, kernel: Kernel, parts: Parts) -> list[Form] | None:
    if not kernel.scales_with_y:
        return None
    if (average := node.as_average) is not None:
        return from_parts(average, kernel, parts)
    if node.exponent == 1:
        return None if node.base.given_pdf is not None else [rescaled(node, kernel, parts)]
    if not (kernel.is_step and node.is_combined):
        return None
    scale, exponent = (expr.xreplace(dict(parts.values)) for expr in node.expressions)
    if node.base.has_atoms and sign_of(exponent) != 1:
        return None
    part = parts.form(node.base, kernel)
    try:
        moved = kernel.for_powered_gain(part.expr, scale, exponent)
    except Stuck:
        return None
    return [combined(moved, [part], kernel, "Raise the gain to a power", "a change of variable")]


def rescaled(node: Construction, kernel: Kernel, parts: Parts) -> Form:
    """The form for a multiple of a gain, from that of the gain."""
    base, scale, _ = node.as_power
    part = parts.form(base, kernel)
    scaled = kernel.for_scaled_gain(part.expr, scale.xreplace(dict(parts.values)))
    return combined(scaled, [part], kernel, "Rescale the gain", "a change of argument")


@from_parts.register
def _of_product(node: nodes.Product, kernel: Kernel, parts: Parts) -> list[Form] | None:
    if (average := node.as_average) is not None and kernel.scales_with_y:
        return from_parts(average, kernel, parts)
    varying = [factor for factor in node.factors if factor != nodes.Constant()]
    if len(varying) == len(node.factors):
        return None
    return from_parts(nodes.Power(nodes.product_of(varying), S.One, S.One), kernel, parts)


@from_parts.register
def _of_total(node: Total, kernel: Kernel, parts: Parts) -> list[Form]:
    if kernel != kernels.M:
        return _of_an_equal_law(node, kernel, parts)
    forms = [parts.form(part, kernel) for part in node.parts]
    mgf = node.counted(dict(parts.values)).product([form.expr for form in forms])
    return [combined(mgf, forms, kernel, "Add the gains", "independent MGFs multiply")]


@from_parts.register
def _of_extreme(node: Extreme, kernel: Kernel, parts: Parts) -> list[Form]:
    if not kernel.is_step:
        return _of_an_equal_law(node, kernel, parts)
    member = node.counted(dict(parts.values))
    forms = [parts.integrand(part, kernels.CDF) for part in node.parts]
    value = member.cdf_from(cdfs := [form.expr for form in forms])
    if kernel == kernels.PDF:
        pdfs = [parts.integrand(part, kernel) for part in node.parts]
        value, forms = member.density_from([f.expr for f in pdfs], cdfs), forms + pdfs
    title, identity = "Multiply the probabilities", "the gains are independent"
    return [combined(value, forms, kernel, title, identity)]


def _of_an_equal_law(node: Combined, kernel: Kernel, parts: Parts) -> list[Form]:
    if isinstance(equal := equivalent_of(node), Stuck):
        return []
    conditions = (c.xreplace(dict(parts.values)) for c in equal.conditions)
    if S.false in (needs := [c for c in conditions if c is not S.true]):
        return []
    return [
        Form(form.expr, (*needs, *form.conditions), (*equal.steps, *form.steps))
        for form in parts.candidates(equal.node, kernel, parts.values, False)
        if rank(form.expr) < INTEGRAL
    ]
