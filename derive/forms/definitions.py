"""A quantity left as an integral, where no rule closes it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import singledispatch

from sympy import Dummy, Expr, Gt, Integral, S, oo

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.symbols import x, y
from fadeform.derive.forms import kernels
from fadeform.derive.forms.form import SERIES, Form, rank
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.laws import construction as nodes
from fadeform.derive.laws.combined import Extreme, Total
from fadeform.derive.laws.construction import Average, Construction
from fadeform.derive.laws.description import start_from
from fadeform.derive.laws.moments import mean_of
from fadeform.derive.mellin.ranges import throughout
from fadeform.derive.mellin.steps import Step

Part = Callable[..., Expr]  # a part's quantity: of its average's members, or `of` another kernel
Derive = Callable[[Construction, Kernel], Form]
_MOST_NESTED = 12  # integrals, one for each factor of a product


def plain_definition(node: Construction, kernel: Kernel) -> Expr:
    """The quantity as integrals that hold no derived form. Raises Stuck if there are none."""
    return _integral(node, kernel, lambda child, _=None, of=kernel: plain_definition(child, of))


def by_definition(node: Construction, kernel: Kernel, derive: Derive, stopped: str) -> Form:
    """The quantity as an integral of the forms that `derive` gives for the parts; else NaN."""
    parts: list[Form] = []

    def part(child: Construction, average: Average | None = None, of: Kernel = kernel) -> Expr:
        form = derive(child, of)
        with suppress(Stuck):
            if average is not None:
                form = replace(form, conditions=throughout(form.conditions, average.limit))
            parts.append(form)
            return form.expr
        return plain_definition(child, of)

    try:
        expr = _integral(node, kernel, part)
    except Stuck:
        expr = S.NaN
    by_mgf = kernel.takes_an_order and node.holds_an_mgf
    reach = (Gt(y, 0, evaluate=False), y < 1) if by_mgf else ()
    used = [form for form in parts if rank(form.expr) <= SERIES]
    start = [] if node.given_pdf is None else [start_from("density", node.given_pdf)]
    identity = f"the definition of {kernel.summary}"
    step = Step(f"The rules stop: {stopped}", identity, kernel.symbol, expr, is_caveat=True)
    conditions = tuple(dict.fromkeys(c for form in parts for c in form.conditions)) + reach
    steps = (*start, *(step for form in used for step in form.steps), step)
    return Form(expr, conditions, steps, is_definition=True)


@singledispatch
def _integral(node: Construction, kernel: Kernel, part: Part) -> Expr:
    """The quantity over the gain's density. A construction may register a better way."""
    g = Dummy("x", positive=True)
    if (pdf := _plain_density(node)) is not None:
        return kernel.over_density(pdf, g)
    if kernel.is_step:
        raise Stuck("no density")
    return _over_a_derived_density(kernel.at(g), node, part, g)


_by_its_density = _integral.dispatch(object)


def _plain_density(node: Construction) -> Expr | None:
    return None if node.is_combined else node.density()


def _over_a_derived_density(weight: Expr, node: Construction, part: Part, g: Expr) -> Expr:
    if node == nodes.Constant():
        return weight.xreplace({g: S.One})
    if node.has_atoms or (pdf := part(node, of=kernels.PDF)).has(S.NaN):
        raise Stuck("no density")
    return Integral(weight * pdf.xreplace({y: g}), (g, 0, oo))


@_integral.register
def _of_constant(node: nodes.Constant, kernel: Kernel, part: Part) -> Expr:
    return kernel.at(S.One)


@_integral.register
def _of_mgf(node: nodes.Transform, kernel: Kernel, part: Part) -> Expr:
    if kernel.takes_an_order:
        return mean_of(node, y)[0]
    return kernel.from_mgf(node.mgf) if kernel.from_mgf else _by_its_density(node, kernel, part)


@_integral.register
def _of_mixture(node: nodes.Mixture, kernel: Kernel, part: Part) -> Expr:
    return node.over(part)


@_integral.register
def _of_average(node: Average, kernel: Kernel, part: Part) -> Expr:
    return node.over(part(node.base, node))


@_integral.register
def _of_power(node: nodes.Power, kernel: Kernel, part: Part) -> Expr:
    (base, scale, exponent), g = node.as_power, Dummy("x", positive=True)
    if _plain_density(node) is None:
        if exponent == 1 and kernel.scales_with_y:
            return kernel.for_scaled_gain(part(base), scale)
        if not kernel.is_step:
            return _over_a_derived_density(kernel.at(scale * g**exponent), base, part, g)
        if kernel == kernels.CDF and exponent.is_positive:
            return kernel.for_powered_gain(part(base), scale, exponent)
    return _by_its_density(node, kernel, part)


@_integral.register
def _of_product(node: nodes.Product, kernel: Kernel, part: Part) -> Expr:
    """The quantity of the other factors, averaged over the last one that has a density."""
    if len(node.factors) > _MOST_NESTED:
        raise Stuck("too many integrals")
    if len(node.factors) < 2 or not kernel.scales_with_y:
        return _by_its_density(node, kernel, part)
    w, last = Dummy("w", positive=True), len(node.factors) - 1
    for index in range(last, -1, -1):
        if (pdf := _plain_density(node.factors[index])) is not None:
            inner = kernel.for_scaled_gain(part(node.without(index)), w)
            return Integral(inner * pdf.xreplace({x: w}), (w, 0, oo))
    inner = kernel.for_scaled_gain(part(node.without(last)), w)
    return _over_a_derived_density(inner, node.factors[last], part, w)


@_integral.register
def _of_total(node: Total, kernel: Kernel, part: Part) -> Expr:
    if kernel.is_step and sum(node.counts) == 2 and not any(p.has_atoms for p in node.parts):
        g = Dummy("x", positive=True)
        first, second = part(node.parts[0], of=kernels.PDF), part(node.parts[-1])
        return Integral(first.xreplace({y: g}) * second.xreplace({y: y - g}), (g, 0, y))
    if kernel.from_mgf:
        return kernel.from_mgf(node.product([part(p, of=kernels.M) for p in node.parts]))
    return _by_its_density(node, kernel, part)


@_integral.register
def _of_extreme(node: Extreme, kernel: Kernel, part: Part) -> Expr:
    if not kernel.is_step:
        return _by_its_density(node, kernel, part)
    cdfs = [part(p, of=kernels.CDF) for p in node.parts]
    if kernel == kernels.CDF:
        return node.cdf_from(cdfs)
    return node.density_from([*map(part, node.parts)], cdfs)
