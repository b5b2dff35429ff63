"""Closed forms, each compared with quadrature of the definition before it is handed over."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy import Basic, Dummy, Eq, Expr, Function, Gt, Rational, S, Symbol, exp, floor, log

from fadeform.derive.core import limits
from fadeform.derive.core.budget import TooMuchWork, one_request, within_steps
from fadeform.derive.core.errors import AccuracyError, InputError, Stuck
from fadeform.derive.core.expressions import holds
from fadeform.derive.core.symbols import alpha as path_loss
from fadeform.derive.core.symbols import y
from fadeform.derive.forms.asymptotics import LARGE, SMALL, diversity_and_coding_gain, leading_terms
from fadeform.derive.forms.deep_fades import near_the_first_pole
from fadeform.derive.forms.derivation import Derivation
from fadeform.derive.forms.expectation import kernels_for, with_a_mean
from fadeform.derive.forms.form import Form, renamed
from fadeform.derive.forms.kernels import ErrorRate, Kernel
from fadeform.derive.functions.plain_lambdify import marked_as_ours
from fadeform.derive.laws.assumed import assuming, with_whole
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.moments import known_moments, may_hold, specialised, undecided
from fadeform.derive.laws.sizes import exact_values, refuse_if_too_large
from fadeform.derive.mellin.steps import Step, named
from fadeform.derive.reductions.signs import Signs
from fadeform.derive.text.numbers import Real
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.checks.admission import admitted, path_loss_exponent
from fadeform.evaluate.checks.law_makers import as_law
from fadeform.evaluate.checks.presented import presented_form, presented_forms
from fadeform.evaluate.checks.spot_check import checked_form, known_values, spot_values
from fadeform.evaluate.laws.existence import absence_of
from fadeform.evaluate.quantities.chooser import value_at
from fadeform.evaluate.quantities.lambdify import CallableForm

# Leading terms must fit this well at y = 1e24; or, as a logarithm does, better than at 1e6.
_SETTLED, _CLOSING_IN = 1e-5, 0.9
_ARGUMENTS = (Rational(3, 7), Rational(1, 700), Rational(430, 9))  # a mean may exist at only some


@one_request()
def closed_forms(
    law: Law | str,
    quantities: Iterable[str] | str | None = None,
    *,
    expect: str | Expr | None = None,
    alpha: Real | None = None,
    asymptotes: bool = False,
    bits: bool = False,
    assume: str | Sequence[str] = (),
    all_forms: bool = False,
) -> Derivation[CallableForm]:
    """Each quantity in its simplest form, as a SymPy expression in y, and the steps to it.

    The default is M, T and Z; or, with a formula `expect` in the gain x and in y, its mean alone.
    Unset parameters stay symbolic, and so does alpha. `asymptotes` adds the leading terms, as
    `Z_small` and `Z_large` and so on, where there are any. `bits` gives a capacity in bits.
    `assume` is as in `"m integer"`. With `all_forms`, each form lists every one found, as `forms`.

    >>> ff.closed_forms("rayleigh", "M").M
    1/(y + 1)
    """
    law = admitted(as_law(law)) if expect is None else with_a_mean(admitted(as_law(law)), expect)
    names = [quantities] if isinstance(quantities, str) else [*(quantities or ())]
    names += ["expect"] if expect is not None else ["M", "T", "Z"] * (quantities is None)
    law, whole = assuming(law, assume)
    alpha = None if alpha is None else path_loss_exponent(alpha)
    forms: dict[str, Form] = {}
    steps: list[Step] = []
    for kernel in kernels_for(law, dict.fromkeys(names), bits):
        if all(reasons := [absence_of(law, kernel, law.values | {y: p}) for p in _ARGUMENTS]):
            raise InputError(reasons[0])
        found = _forms_of(law, whole, kernel, alpha, all_forms)
        forms[kernel.name] = replace(found[0], forms=tuple(found) if all_forms else ())
        steps += _with_the_definition(found[0].steps, kernel)
        for end, suffix in ((SMALL, "small"), (LARGE, "large")) if asymptotes else ():
            try:
                leading = _leading(law, kernel, alpha, end, checked_form(law, kernel, alpha))
                forms[f"{kernel.name}_{suffix}"] = _completed(leading, law)
                steps += leading.steps
                is_an_error_rate = end == LARGE and isinstance(kernel, ErrorRate)
                if is_an_error_rate and (gains := diversity_and_coding_gain(leading)):
                    keys = [f"{kernel.name}_diversity", f"{kernel.name}_coding_gain"]
                    forms |= {n: _completed(g, law) for n, g in zip(keys, gains, strict=True)}
            except (Stuck, TooMuchWork) as reason:
                title = f"{kernel.name} has no leading term at {suffix} y here: {reason}"
                steps.append(Step(title, is_caveat=True))
    return presented(forms, steps, {parameter.name for parameter in law.parameters})


def _forms_of(
    law: Law, whole: list[Symbol], kernel: Kernel, alpha: Expr | None, every: bool
) -> list[Form]:
    """The forms to show. A value too large to derive with stays a symbol while they are checked."""
    refuse_if_too_large(law.construction, law.values)
    large = _large_values(law)
    family = replace(law, assigned=tuple(pair for pair in law.assigned if pair[0] not in large))
    counts = (p for p, value in large.items() if value.is_Integer and value > 0)
    family, back = with_whole(family, [*whole, *counts])
    (kernel_of_family,) = kernels_for(family, [kernel.name], kernel.unit == "bits")
    request, found = (family, kernel_of_family, alpha), []
    with suppress(*((InputError,) if large else ())):
        forms = presented_forms(*request, True) if every else [presented_form(*request)]
        found = [renamed(form, back) if back else form for form in forms]
    found = [form for form in found if may_hold(form.conditions, large)]
    found = found or [presented_form(law, kernel, alpha)]
    counted = tuple(Eq(p, floor(p), evaluate=False) for p in whole if not p.is_integer)
    return [_completed(replace(form, conditions=counted + form.conditions), law) for form in found]


def _large_values(law: Law) -> dict[Symbol, Expr]:
    exact = exact_values(law.construction, law.values)
    return {p: value for p, value in law.assigned if p not in exact}


def _with_the_definition(steps: Sequence[Step], kernel: Kernel) -> list[Step]:
    """The steps, with the quantity's definition put in after the law's own formula."""
    mean = Function("E")(kernel.at(Dummy("g", positive=True)))
    identity = "the paper's (9)" if kernel.needs_alpha else "its definition"
    defined = Step(f"Define {kernel.name}, {kernel.summary}", identity, kernel.symbol, mean)
    start = next((n for n, s in enumerate(steps) if not (s.is_premise or s.is_withdrawal)), 0)
    return [*steps[:start], defined, *steps[start:]]


def _completed(form: Form, law: Law) -> Form:
    return _with_large_values(_with_domain(form, law), law)


def presented(
    forms: dict[str, Form], steps: list[Step], taken: set[str]
) -> Derivation[CallableForm]:
    """The forms with their dummies given plain names that are not `taken`, and each step once."""

    def shown(chain: Iterable[Step]) -> tuple[Step, ...]:
        return tuple(dict.fromkeys(step.presented(taken) for step in chain))

    def plainly(f: Form) -> CallableForm:
        conditions = tuple(named(c, taken) for c in f.conditions)
        expr = marked_as_ours(named(f.expr, taken))
        return CallableForm(expr, conditions, shown(f.steps), forms=tuple(map(plainly, f.forms)))

    plain = {name: plainly(form) for name, form in forms.items()}
    return Derivation(plain, shown(steps))


def _with_large_values(form: Form, law: Law) -> Form:
    """The form with the values that were too large to derive with, held unevaluated."""
    large = _large_values(law)
    held = {p: sp.UnevaluatedExpr(value) for p, value in large.items()}
    conditions = (c.xreplace(held) for c in form.conditions if holds(c, large) is not True)

    def put_in(expr: Basic) -> Basic:
        if expr.is_Pow:
            return put_in(expr.base) ** expr.exp.xreplace(held)
        if expr.is_Function and not isinstance(expr, exp | log | sp.Piecewise):
            *orders, z = expr.args
            is_order = not orders or isinstance(expr, sp.rf | sp.binomial)
            z = z.xreplace(held) if is_order else put_in(z)
            return expr.func(*(a.xreplace(held) for a in orders), z)
        return expr.func(*map(put_in, expr.args)) if expr.args else large.get(expr, expr)

    expr = put_in(form.expr) if large else form.expr
    return replace(form, expr=expr, conditions=tuple(conditions))


def _with_domain(form: Form, law: Law) -> Form:
    """The form with the law's domain, and the signs taken for granted, among its conditions."""
    stated = [
        c.func(*(side.xreplace(law.values) for side in c.args), evaluate=False)
        for c in law.domain
        if c.free_symbols - law.values.keys()
    ]
    bounded = set().union(*(c.free_symbols for c in stated))
    signs = [Gt(p, 0, evaluate=False) for p in law.unset if p.is_positive and p not in bounded]
    exponent = [path_loss > 2] if form.expr.has(path_loss) else []
    known = Signs((*exponent, *stated))
    bounds = (c for c in form.conditions if hasattr(c, "gts") and not c.has(y))
    implied = {c for c in bounds if known.is_positive(c.gts - c.lts)}
    others = (c for c in form.conditions if c not in implied)
    return replace(form, conditions=undecided((*exponent, *stated, *signs, *others)))


def _leading(law: Law, kernel: Kernel, alpha: Expr | None, end: int, exact: Form) -> Form:
    node, known = specialised(law.construction, law.values), dict(known_values(law, kernel, alpha))

    def derived() -> Form:
        looks_left = kernel.mellin is not None and end * kernel.direction < 0
        by_parts = looks_left and not kernel.term.edges(-1) and node.is_combined
        moments = near_the_first_pole(node, known) if by_parts else known_moments(node)
        return leading_terms(moments, kernel, known, end)

    form = within_steps(limits.SYMBOLIC_STEPS, derived)
    form = replace(form, conditions=exact.conditions + form.conditions)
    try:
        values = spot_values(law, kernel, alpha, form)
        member = law.with_values(**{p.name: values[p] for p in law.unset})
        points = (values | {y: Rational(10) ** (-k * end)} for k in (6, 24))
        near, far = (_misfit(member, kernel, form, at) for at in points)
    except AccuracyError as reason:
        raise Stuck(f"the residues could not be compared with the exact value: {reason}") from None
    if far > _SETTLED and far > _CLOSING_IN * near:
        raise Stuck("the nearest residues were not seen to approach the exact value")
    return form


def _misfit(law: Law, kernel: Kernel, leading: Form, at: dict[Symbol, Expr]) -> float:
    """How far the leading terms are off, relative to their part that depends on y."""
    constant, varying = leading.expr.as_independent(y, as_Add=True)
    size = numeric(varying or S.One, at, 6)
    if size == 0:
        raise AccuracyError("they add up to 0 at the values tried")
    cancelling = int(-size.context.log10(abs(size))) if constant else 0
    digits = 8 + min(max(cancelling, 0), limits.DIGITS // 2)
    error = value_at(law, kernel, at, digits) - numeric(leading.expr, at, digits)
    return float(abs(error / size))
