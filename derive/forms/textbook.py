"""Every form of a quantity that the rules find, in the order in which a paper would prefer them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import sympy as sp
from sympy import Add, Expr, Function, Heaviside, Integral, Ne, Piecewise, Pow, S, log, oo
from sympy.logic.boolalg import Boolean

from fadeform.derive.core import limits
from fadeform.derive.core.activity import doing
from fadeform.derive.core.budget import TooMuchWork, remembered, within_steps
from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.symbols import alpha, x, y
from fadeform.derive.core.tidy import tidy
from fadeform.derive.forms import kernels, mgf_routes, series_routes
from fadeform.derive.forms.contour_route import Values, as_a_contour
from fadeform.derive.forms.form import MANY_SERIES, Form, combined, rank
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.forms.routes import Route, candidates
from fadeform.derive.forms.simplest import simplest
from fadeform.derive.forms.symbol_errors import by_gamma_laws
from fadeform.derive.laws.construction import Construction
from fadeform.derive.laws.equivalents import with_densities
from fadeform.derive.laws.shadowing import split_shadowing
from fadeform.derive.mellin.factors import summands
from fadeform.derive.mellin.steps import Step
from fadeform.derive.reductions.levels import Level, length_of, level_of, own_level, size_of

_READABLE = 200  # leaves; past this, a formula in harder functions is the simpler one


class _Further(NamedTuple):
    """The routes of one kernel, besides those of `routes.py`."""

    from_mgf: tuple[Route, ...] = (mgf_routes.by_a_finite_mixture,)
    shifted: tuple[Route, ...] = ()  # for a support that starts above 0
    series: tuple[Route, ...] = ()  # tried only where all else leaves an integral
    by_parts_from_cdf: bool = False
    integrates_definition: bool = True  # else the reductions never close it, and only cost time


_MIXTURE = mgf_routes.by_a_finite_mixture
_FURTHER: dict[Kernel | type[Kernel], _Further] = {
    **dict.fromkeys((Kernel, kernels.Pdf, kernels.Moment), _Further()),
    kernels.Expectation: _Further(()),
    kernels.M: _Further(series=(series_routes.by_the_moments,)),
    kernels.CDF: _Further(
        (_MIXTURE, mgf_routes.by_laplace_inversion), (series_routes.shifted_cdf,)
    ),
    kernels.Capacity: _Further(shifted=(series_routes.shifted_capacity,)),
    kernels.ErrorRate: _Further((_MIXTURE, mgf_routes.by_scaling_the_mgf)),
    kernels.CoherentErrorRate: _Further(
        (_MIXTURE, mgf_routes.by_craigs_integral), by_parts_from_cdf=True
    ),
    kernels.SymbolErrorRate: _Further((_MIXTURE, by_gamma_laws), integrates_definition=False),
    kernels.Interference: _Further(
        shifted=(series_routes.shifted_functional,),
        series=(series_routes.by_the_moments, series_routes.by_the_papers_series),
        integrates_definition=False,
    ),
}


@dataclass(frozen=True)
class Found:
    """A form, and the one from `routes.py` that it is or was reduced from, if any."""

    form: Form
    source: Form | None

    @property
    def level(self) -> Level:
        return level_of(self.form.expr, in_y=True)


@remembered(256)
def textbook_forms(
    node: Construction, kernel: Kernel, values: Values, domain: tuple[Boolean, ...], every: bool
) -> tuple[Found, ...]:
    """The unchecked forms, best first. Without `every`, only routes that may do better run."""
    found: list[Found] = []
    further = kernel.row_in(_FURTHER)
    domain += (alpha > 2,) if kernel.needs_alpha else ()

    def is_short_of(level: Level) -> bool:
        return every or all(f.level > level or size_of(f.form.expr) > _READABLE for f in found)

    def add(form: Form, source: Form | None) -> None:
        simpler = _reduced(form, kernel, domain)
        found.extend([Found(_within_the_domain(simpler, domain), source)] if simpler else [])
        found.append(Found(form if source else _within_the_domain(form, domain), source))

    with doing(f"simplifying {kernel.name}"):
        *routed, definition = candidates(node, kernel, values)
        for form in routed:
            if is_short_of(Level.CLASSICAL) and (every or not found or not form.expr.has(alpha)):
                add(form, form)
        for route in further.from_mgf:
            for form in _by(route, node, kernel, values) if is_short_of(Level.CLASSICAL) else ():
                add(form, None)
        for form in _by(as_a_contour, node, kernel, values) if every else ():
            found.append(Found(form, None))
        if node.is_combined and all(f.level > Level.HYPERGEOMETRIC for f in found):
            for form in _of_combined(node, kernel, values, domain):
                add(form, None)
        best = min((f.level for f in found), default=Level.INTEGRAL)
        is_stated = node.as_power[0].given_pdf is not None and not split_shadowing(node)
        is_nested = node.is_combined and not kernel.is_step and definition.expr.count(Integral) > 1
        may_close = not is_nested
        if routed:
            may_close = is_stated and _may_close(node.density(), kernel, best)
        if further.integrates_definition and may_close:
            add(definition, definition)
        else:
            found.append(Found(definition, definition))
        for route in (*further.shifted, *further.series) if is_stated else ():
            is_shift = route in further.shifted and is_short_of(Level.KAMPE)
            if is_shift or all(f.level > Level.SERIES for f in found):
                for form in _by(route, node, kernel, values):
                    add(form, None)
    usable = [f for f in found if rank(f.form.expr) < MANY_SERIES or f.form is definition]
    series = (length_of(f.form.expr) for f in usable if f.level == Level.HYPERGEOMETRIC)
    ordered = sorted(usable, key=partial(_order, min(series, default=_READABLE)))
    return tuple(_distinct(ordered))


def _of_combined(
    node: Construction, kernel: Kernel, values: Values, domain: tuple[Boolean, ...]
) -> Iterator[Form]:
    """The CDF from the sum's own density; an error rate from a simple CDF, by parts."""
    plain, steps = with_densities(node)
    if kernel == kernels.CDF and not plain.is_combined:
        best = textbook_forms(plain, kernel, values, domain, False)[0]
        if best.level < Level.INTEGRAL:
            yield replace(best.form, steps=(*steps, *best.form.steps), is_definition=False)
    elif kernel.row_in(_FURTHER).by_parts_from_cdf and not plain.is_combined:
        cdf = textbook_forms(node, kernels.CDF, values, domain, False)[0]
        if cdf.level <= Level.CLASSICAL:
            terms = summands(cdf.form.expr.xreplace({y: x}))
            total = Add(*(Integral(tidy(-kernel.at(x).diff(x) * t), (x, 0, oo)) for t in terms))
            yield combined(
                total, [cdf.form], kernel, "Average over the CDF", "integration by parts"
            )


def _distinct(found: list[Found]) -> list[Found]:
    shapes = [f.form.expr.as_dummy() for f in found]
    return [f for at, f in enumerate(found) if shapes.index(shapes[at]) == at]


def _may_close(pdf: Expr, kernel: Kernel, best: Level) -> bool:
    """Whether another way to integrate may do better than Mellin's transform has."""
    if pdf.has(Heaviside, Piecewise):
        return kernel.is_step or best > Level.CLASSICAL
    if best <= Level.CLASSICAL or (best in (Level.MEIJER, Level.FOX) and not kernel.is_step):
        return False
    functions = (f for f in pdf.atoms(Function) if f.has(x))
    return pdf.has(Integral) or all(own_level(f) == Level.ELEMENTARY for f in functions)


def _order(shortest_series: int, found: Found) -> tuple[int, ...]:
    """A form's sort key. Among hypergeometric functions the earlier route, the paper's, wins."""
    expr, level = found.form.expr, found.level
    size = length_of(expr)
    if level >= Level.SERIES:
        return level, expr.count(Integral), found.form.is_definition
    if size > _READABLE:
        return Level.KAMPE, size
    # One short pFq reads better than a long formula in its special cases.
    longest = shortest_series * (1 if expr.has(sp.betainc_regularized) else 2)
    if level == Level.CLASSICAL and size > longest:
        return Level.HYPERGEOMETRIC, size
    return level, size if level <= Level.CLASSICAL else 0


def _by(route: Route, node: Construction, kernel: Kernel, values: Values) -> Iterator[Form]:
    with suppress(Stuck, TooMuchWork):
        form = within_steps(limits.SYMBOLIC_STEPS, partial(route, node, kernel, values))
        if form and not (S.false in form.conditions or form.expr.has(S.NaN, S.ComplexInfinity)):
            yield form


def _reduced(form: Form, kernel: Kernel, domain: tuple[Boolean, ...]) -> Form | None:
    if form.expr.has(S.NaN):
        return None
    found = simplest(form.expr, (*domain, *form.conditions), limits.SYMBOLIC_STEPS)
    # A condition on y would leave the quantity without a formula elsewhere.
    is_partial = not kernel.takes_an_order and any(c.has(y) for c in found.conditions)
    if found.expr == form.expr or is_partial:
        return None
    is_closed = form.is_definition and level_of(found.expr, in_y=True) < Level.INTEGRAL
    closing = partial(replace, title=f"Write out {kernel.name}", is_caveat=False)
    steps = [closing(step) if is_closed and step.is_caveat else step for step in form.steps]
    steps += [*found.steps, Step("Gather the terms", "algebra", kernel.symbol, found.expr)]
    conditions = tuple(dict.fromkeys((*form.conditions, *found.conditions)))
    return Form(found.expr, conditions, tuple(steps), form.is_definition and not is_closed)


def _within_the_domain(form: Form, domain: tuple[Boolean, ...]) -> Form:
    """The form, less the edges of the domain at which it has no value, such as K = 0 for 1/K."""
    edges = []
    for c in (c for c in domain if getattr(c, "rel_op", "") in ("<=", ">=")):
        for p, end in ((c.gts, c.lts), (c.lts, c.gts)):
            if p.is_Symbol and end.is_number and form.expr.has(p):
                bases = (e.base for e in form.expr.atoms(Pow) if e.exp.could_extract_minus_sign())
                zeros = (*bases, *(f.args[-1] for f in form.expr.atoms(sp.besselk, log, sp.expint)))
                plain = (z for z in zeros if z.has(p) and not z.has(Function))
                if any(z.xreplace({p: end}) == 0 for z in plain):
                    edges.append(Ne(p, end, evaluate=False))
    return replace(form, conditions=tuple(dict.fromkeys((*form.conditions, *edges))))
