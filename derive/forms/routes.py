"""The routes from a law to a quantity, and the choice of the simplest result."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from sympy import Add, Expr, Gt, Integral, S, Sum, besselk, erfc, exp, gamma, log, oo, sqrt

from fadeform.derive.core import limits
from fadeform.derive.core.activity import doing
from fadeform.derive.core.budget import TooMuchWork, lapses, remembered, within_steps
from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.symbols import delta, order, x, y
from fadeform.derive.core.tidy import factored, tidy
from fadeform.derive.forms import kernels
from fadeform.derive.forms.by_parts import Parts, from_parts, rescaled
from fadeform.derive.forms.contour_route import Values, by_mellin_barnes, contour_step, moments_at
from fadeform.derive.forms.definitions import by_definition
from fadeform.derive.forms.euler import euler_integral
from fadeform.derive.forms.expectation import by_parseval
from fadeform.derive.forms.form import ELEMENTARY, MANY_SERIES, PFQ, SERIES, Form, combined, rank
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.functions.meijer import named_bessel_k
from fadeform.derive.functions.pfq import summed
from fadeform.derive.laws.construction import Constant, Construction, Power
from fadeform.derive.laws.description import start_from
from fadeform.derive.laws.moments import Moments, moments_of, undecided
from fadeform.derive.laws.shadowing import Shadowed, as_gaussian_average, split_shadowing
from fadeform.derive.mellin.assumptions import Assumptions
from fadeform.derive.mellin.steps import Step
from fadeform.derive.mellin.support import Stretch, stretches_of
from fadeform.derive.mellin.transform import on_stretch

Route = Callable[[Construction, Any, Values], Form | None]  # it takes its own class of kernel


def form_of(node: Construction, kernel: Kernel, values: Values = ()) -> Form:
    return next(candidates(node, kernel, values))


def candidates(
    node: Construction, kernel: Kernel, values: Values = (), with_definition: bool = True
) -> Iterator[Form]:
    """The forms that the routes give, simplest first; then the definition, which never fails."""
    yield from _by_the_routes(node, kernel, values)[0]
    if with_definition:
        yield _by_the_definition(node, kernel, values)


@remembered(512)
def _by_the_routes(
    node: Construction, kernel: Kernel, values: Values
) -> tuple[tuple[Form, ...], str]:
    """The forms that the routes give, simplest first, and why there are no simpler ones."""
    forms: list[Form] = []
    stopped = "no rule closes this integral"

    def work() -> None:
        forms.clear()
        for form in _attempts(node, kernel, values):
            forms.append(form)

    if isinstance(stuck := moments_of(node), Stuck):
        stopped = str(stuck)
    before = lapses()
    try:
        with doing(f"deriving {kernel.name}"):
            within_steps(limits.SYMBOLIC_STEPS, work)
    except TooMuchWork as reason:
        stopped = str(reason)
    if lapses() > before:
        late = Step("A simpler form may exist: the processor time for the search ran out", "")
        forms = [replace(f, steps=(*f.steps, replace(late, is_caveat=True))) for f in forms]
    usable = (f for f in forms if rank(f.expr) < MANY_SERIES and S.false not in f.conditions)
    return tuple(sorted(usable, key=_complexity)), stopped


@remembered(512)
def _by_the_definition(node: Construction, kernel: Kernel, values: Values) -> Form:
    stopped, known = _by_the_routes(node, kernel, values)[1], dict(values)
    form = by_definition(node, kernel, Parts(values, candidates).integrand, stopped)
    return replace(form, expr=form.expr.xreplace(known))


def _complexity(form: Form) -> tuple[int, int]:
    """A form's sort key. Among functions of one kind the earlier route, the paper's, wins."""
    level = rank(form.expr)
    return level, form.expr.count_ops() if level == ELEMENTARY else 0


def _attempts(node: Construction, kernel: Kernel, values: Values) -> Iterator[Form]:
    if kernel == kernels.PDF and (pdf := node.density()) is not None and not pdf.has(Integral):
        yield _given("density", tidy(pdf.xreplace({x: y, **dict(values)})), kernel)
        return
    if not (kernel.scales_with_y and (shadowed := split_shadowing(node))):
        try:
            forms = from_parts(node, kernel, Parts(values, candidates))
        except Stuck:
            return
        if forms is not None:
            yield from forms
            return
    elif not kernel.takes_an_order:
        yield _shadowed(node, shadowed, kernel, values)
        return
    for route in kernel.row_in(_ROUTES):
        try:
            form = route(node, kernel, values)
        except Stuck:
            continue
        if form is not None and not form.expr.has(S.NaN, S.ComplexInfinity):
            yield form
            if kernel == kernels.M and rank(form.expr) == ELEMENTARY:
                return


def _given(what: str, formula: Expr, kernel: Kernel) -> Form:
    return Form(formula, (), (replace(start_from(what, formula), left=kernel.symbol),))


def _shadowed(node: Construction, shadowed: Shadowed, kernel: Kernel, values: Values) -> Form:
    """The form for a law with a log-normal factor: an exact Gaussian average."""
    rest, mean, deviation = shadowed[0], *(part.xreplace(dict(values)) for part in shadowed[1:])
    if deviation == 0:
        form = form_of(Power(rest, exp(mean), S.One), kernel, values)
    elif kernel == kernels.CDF and rest == Constant():
        factors = (p for p in deviation.free_symbols if deviation.subs(p, 0) == 0)
        tail = erfc((mean - log(y)) / (sqrt(2) * deviation)) / 2
        part = Form(tail, tuple(Gt(p, 0, evaluate=False) for p in factors))
        form = combined(tail, [part], kernel, "Integrate the Gaussian in ln x", "DLMF 7.2.2")
    else:
        form = form_of(as_gaussian_average(shadowed), kernel, values)
    moments = moments_of(node)
    if not isinstance(moments, Moments) or kernel.mellin is None:
        return form
    return replace(form, steps=(*moments.steps, contour_step(kernel, dict(values)), *form.steps))


def _by_tilting(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    """M(y) as the mass of exp(-yx) f(x), to which the rules for densities apply again."""
    base, _, exponent = node.as_power
    if base is not node and exponent == 1:
        return rescaled(node, kernel, Parts(values, candidates))
    if node.given_mgf is not None:
        return _given("MGF", node.given_mgf.xreplace(dict(values)), kernel)
    if (pdf := node.given_pdf) is None:
        return None
    assume, total, identities = Assumptions(node.typical_values), S.Zero, []
    for piece in stretches_of(pdf, assume):
        start = piece.lower
        tilted = (piece.pdf * exp(-y * x)).xreplace({x: x + start})
        found = on_stretch(Stretch(S.Zero, piece.upper - start, tilted))
        mass = Moments(tuple(found.terms), tuple(found.conditions))
        assume.conditions += mass.conditions
        total += mass.substituted(dict(values)).at(S.Zero)
        identities += found.identities
    conditions = tuple(c.xreplace(dict(values)) for c in assume.conditions)
    if any(c.has(y) or c is S.false for c in conditions):
        return None
    total = tidy(total.replace(besselk, named_bessel_k))
    part = Form(total, undecided(conditions), (start_from("density", pdf),))
    identity = "; ".join(dict.fromkeys(identities))
    return combined(total, [part], kernel, "Integrate exp(-yx) f(x)", identity)


def _by_the_papers_series(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    derivatives = by_mellin_barnes(node, kernels.MK, values)
    if derivatives is None or rank(derivatives.expr) > PFQ:
        return None
    known = dict(values)
    d = delta.xreplace(known)
    weight = gamma(1 - d) * y ** (order + 1) / gamma(2 - d + order)
    sums = [summed(tidy(weight * term), order) for term in Add.make_args(derivatives.expr)]
    if None in sums:
        return None
    series = Sum(weight * derivatives.expr, (order, 0, oo))
    step = Step("Put these derivatives into the paper's series (9)", "(9)", kernel.symbol, series)
    growth = moments_at(node, values).finite_at(d)
    part = Form(series, (*derivatives.conditions, *growth), (*derivatives.steps, step))
    identity = "its term ratio, as in (42) and (44)"
    return combined(Add(*sums), [part], kernel, "Sum the series", identity)


def _by_euler(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    mgf, d = form_of(node, kernels.M, values), delta.xreplace(dict(values))
    if rank(mgf.expr) != ELEMENTARY:
        return None
    if kernel == kernels.T:
        integral, front = euler_integral(factored(-mgf.expr.diff(y)), 1 - d), y**d
        identity = "the equation y T' = (2/α) T - y M', with T(0) = 0"
    else:
        integral, front = euler_integral(mgf.expr, -d), -d * y**d
        identity = "the equation y Z' = (2/α) (Z - M), with Z(0) = 1"
    if integral is None:
        return None
    total = Add(*(tidy(front * term) for term in Add.make_args(integral)))
    if isinstance(moments_of(node), Moments):
        mgf = replace(mgf, conditions=mgf.conditions + moments_at(node, values).finite_at(d))
    identity += "; Euler's integral, DLMF 15.6.1, 16.15.1"
    return combined(total, [mgf], kernel, "Integrate the MGF", identity)


def _from_z(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    functional = _by_euler(node, kernels.Z, values)
    if functional is None:
        return None
    mgf = form_of(node, kernels.M, values)
    return combined(functional.expr - mgf.expr, [functional], kernel, "Take M from Z", "(9)")


def _from_t(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    parts = [form_of(node, part, values) for part in (kernels.M, kernels.T)]
    if max(rank(part.expr) for part in parts) >= SERIES:
        return None
    return combined(parts[0].expr + parts[1].expr, parts, kernel, "Add M and T", "(9)")


def _as_given(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    cdf = node.given_cdf
    return None if cdf is None else _given("CDF", cdf.xreplace({x: y, **dict(values)}), kernel)


def _by_moments(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    moments = moments_at(node, values)
    # Unevaluated, since y is declared positive and an order need not be.
    floors = (Gt(y, edge, evaluate=False) for edge in moments.edges(-1))
    conditions = (*moments.conditions, *floors, *moments.finite_at(y))
    part = Form(moments.expr, conditions, moments.steps)
    return combined(moments.at(y), [part], kernel, "Read off the moment", "s = y")


_ROUTES: dict[Kernel | type[Kernel], tuple[Route, ...]] = {
    Kernel: (by_mellin_barnes,),
    kernels.Expectation: (by_parseval,),
    kernels.M: (by_mellin_barnes, _by_tilting),
    kernels.T: (_by_the_papers_series, by_mellin_barnes, _by_euler, _from_z),
    kernels.Z: (by_mellin_barnes, _by_euler, _from_t),
    kernels.CDF: (_as_given, by_mellin_barnes),
    kernels.PDF: (by_mellin_barnes,),
    kernels.MOMENT: (_by_moments,),
}
