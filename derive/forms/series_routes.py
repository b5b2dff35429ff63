"""Routes of last resort for a density: a shift of its support, and single series."""

from dataclasses import replace

import sympy as sp
from sympy import Add, Dummy, Expr, Integral, Piecewise, S, exp, factorial, gamma, oo

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.symbols import delta, s, x, y
from fadeform.derive.core.tidy import tidy
from fadeform.derive.forms import kernels
from fadeform.derive.forms.contour_route import Values, moments_at
from fadeform.derive.forms.form import SERIES, Form, combined, rank
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.forms.routes import form_of
from fadeform.derive.forms.simplest import simplest
from fadeform.derive.laws.construction import Construction, Density
from fadeform.derive.laws.description import start_from
from fadeform.derive.mellin.assumptions import Assumptions
from fadeform.derive.mellin.integrals import named_contour
from fadeform.derive.mellin.steps import Step
from fadeform.derive.mellin.support import Stretch, stretches_of
from fadeform.derive.mellin.terms import Term, under
from fadeform.derive.reductions.polish import solved_for_y
from fadeform.derive.text import expr_text


def _support(node: Construction, values: Values) -> tuple[Expr, list[Stretch]]:
    if (pdf := node.density()) is None or pdf.has(Integral):
        raise Stuck("no density")
    assume, pdf = Assumptions(), pdf.xreplace(dict(values))
    pieces = stretches_of(pdf, assume)
    if len(pieces) > 1 and assume.conditions:
        raise Stuck("the order of the break points is open")
    return pdf, pieces


def _shifted(
    node: Construction, kernel: Kernel, values: Values
) -> tuple[Expr, Density, list[Form]]:
    """c and h with g = c + h, where the support of h starts at 0; the shift, and the form for h."""
    pdf, pieces = _support(node, values)
    if (c := pieces[0].lower) == 0:
        raise Stuck("the support starts at 0")
    rest = Density(tidy(pdf.xreplace({x: x + c}).subs(sp.Heaviside(x), 1)))
    if rank((inner := form_of(rest, kernel, values)).expr) >= SERIES:
        raise Stuck("the shifted gain has no closed form")
    step = Step(f"Take h = g - ({expr_text(c)}) as the gain", "a shift")
    return c, rest, [Form(S.Zero, (), (start_from("density", pdf), step)), inner]


def shifted_cdf(node: Construction, kernel: Kernel, values: Values) -> Form:
    c, _, parts = _shifted(node, kernel, values)
    cases = sp.piecewise_fold(parts[1].expr)
    pairs = cases.args if isinstance(cases, Piecewise) else [(cases, S.true)]
    moved = (sp.Tuple(value, solved_for_y(test)).xreplace({y: y - c}) for value, test in pairs)
    value = Piecewise((0, y <= c), *moved)
    return combined(value, parts, kernel, "Shift the CDF", "P(c + h < y) = P(h < y - c)")


def shifted_capacity(node: Construction, kernel: Kernel, values: Values) -> Form:
    c, _, parts = _shifted(node, kernel, values)
    value = kernel.at(c) + parts[1].expr.xreplace({y: y / (1 + c * y)})
    identity = "1 + y(c + h) = (1 + cy)(1 + hy/(1 + cy))"
    return combined(value, parts, kernel, "Split the logarithm", identity)


def shifted_functional(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    (c, rest, (moved, inner)), known = _shifted(node, kernels.Z, values), dict(values)
    d, n = delta.xreplace(known), Dummy("n", integer=True, positive=True)
    weight = Term.of(gamma(-s) * gamma(n - d + s) / gamma(n - d + 1 + s))
    moments = moments_at(rest, values)
    if any(term.limits or term.extra != 1 for term in moments.terms):
        return None
    body = Add(*(named_contour(term * weight, y) for term in moments.terms))
    value = inner.expr - d * under(tidy((-c * y) ** n / factorial(n) * body), [(n, S.One, oo)])
    value -= form_of(node, kernels.M, values).expr if kernel == kernels.T else 0
    identity = "the equation y Z' = (2/α) (Z - M), with the series of exp(-cy) in M"
    return combined(value, [moved, inner], kernel, "Integrate the MGF term by term", identity)


def by_the_moments(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    """M, T or Z of a bounded gain, as a power series that converges for every y."""
    pdf, pieces = _support(node, values)
    if pieces[-1].upper is oo:
        return None
    n, d = Dummy("n", integer=True, nonnegative=True), delta.xreplace(dict(values))
    moment = _closed(x**n * pdf)
    weight = {kernels.M: S.One, kernels.T: n / (d - n), kernels.Z: d / (d - n)}[kernel]
    series = under(tidy(weight * (-y) ** n / factorial(n) * moment.expr), [(n, S.Zero, oo)])
    parts = [replace(moment, steps=(start_from("density", pdf), *moment.steps))]
    return combined(series, parts, kernel, "Average the kernel's power series", "DLMF 13.2.2")


def by_the_papers_series(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    """The series (9), with the MGF's derivatives as integrals of their own."""
    pdf, _ = _support(node, values)
    k, d = Dummy("k", integer=True, nonnegative=True), delta.xreplace(dict(values))
    mgf, slopes = _closed(exp(-y * x) * pdf), _closed(x ** (k + 1) * exp(-y * x) * pdf)
    term = tidy(gamma(1 - d) * y ** (k + 1) * slopes.expr / gamma(2 - d + k))
    parts = [replace(mgf, steps=(start_from("density", pdf), *mgf.steps)), slopes]
    value = under(term, [(k, S.Zero, oo)]) + (mgf.expr if kernel == kernels.Z else 0)
    title = "Put the MGF's derivatives into the series"
    return combined(value, parts, kernel, title, "the paper's (9)")


def _closed(integrand: Expr) -> Form:
    found = simplest(Integral(integrand, (x, 0, oo)))
    counted = {p for c in found.conditions for p in c.free_symbols if p.is_Dummy}
    if rank(found.expr, everywhere=True) >= SERIES or counted:
        raise Stuck("no rule closes the integral")
    return found
