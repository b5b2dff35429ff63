"""The forms that are shown: simplest first, and each compared with numbers before it is."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from sympy import Expr, Integral, Rational, S, Symbol

from fadeform.derive.core import limits
from fadeform.derive.core.activity import doing
from fadeform.derive.core.budget import remembered
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.expressions import restated
from fadeform.derive.core.symbols import y
from fadeform.derive.forms.form import Form
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.forms.textbook import Found, textbook_forms
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.moments import may_hold, specialised
from fadeform.derive.laws.sizes import refuse_if_too_large
from fadeform.derive.mellin.steps import Step
from fadeform.derive.reductions.levels import Level
from fadeform.derive.text.numbers import number_text
from fadeform.evaluate.balls.effort import MILLION, within_effort
from fadeform.evaluate.balls.precision import Undefined
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.checks.soundness import SPOT_DIGITS
from fadeform.evaluate.checks.spot_check import (
    Finding,
    checked_form,
    is_nested,
    known_values,
    require_finite_interference,
    spot_check,
    spot_points,
    spot_values,
)

_EFFORT = 8 * MILLION  # for a simpler form; if it costs more, the checked one is shown instead
_BOUND_VALUE = Rational(5, 7)  # of an integral's variable: inside the usual ranges, and not round


def unchecked_forms(law: Law, kernel: Kernel, alpha: Expr | None, every: bool) -> tuple[Found, ...]:
    refuse_if_too_large(law.construction, law.values)
    node, known = specialised(law.construction, law.values), known_values(law, kernel, alpha)
    domain = tuple(c for c in (restated(c, dict(known)) for c in law.domain) if c is not S.true)
    found = textbook_forms(node, kernel, known, domain, every)
    return tuple(f for f in found if may_hold(f.form.conditions, law.values))


@remembered(256)
def presented_form(law: Law, kernel: Kernel, alpha: Expr | None) -> Form:
    return next(presented_forms(law, kernel, alpha, every=False))


def presented_forms(law: Law, kernel: Kernel, alpha: Expr | None, every: bool) -> Iterator[Form]:
    """The checked forms of a quantity, best first. Raises AccuracyError if there is none."""
    require_finite_interference(law, kernel, alpha)
    withdrawn: list[Step] = []
    shown: set[Expr] = set()
    for found in unchecked_forms(law, kernel, alpha, every):
        form = found.form
        if form.expr.has(S.NaN) or form.expr in shown:
            continue
        if form is found.source and (usual := checked_form(law, kernel, alpha)).expr == form.expr:
            form, finding = usual, Finding(True)
        elif form is found.source and not shown:
            continue  # it has failed its check, or comes after one that passed
        else:
            with doing(f"checking a form of {kernel.name}"):
                finding = _checked(law, kernel, alpha, found)
        if finding.passed:
            shown.add(form.expr)
            yield finding.added_to(form, withdrawn)
        elif finding.differs:
            title = f"A simpler form of {kernel.name} is withdrawn: {finding.text}"
            withdrawn.append(Step(title, is_caveat=True, is_withdrawal=True))
    if not shown:
        yield checked_form(law, kernel, alpha)


def _checked(law: Law, kernel: Kernel, alpha: Expr | None, found: Found) -> Finding:
    node, form = law.construction, found.form
    if form.is_definition and form is found.source:
        return Finding(node.is_given)

    def by(check: Callable[..., Finding], effort: int, *others: Form) -> Finding:
        return within_effort(effort, partial(check, law, kernel, alpha, form, *others))

    try:
        if node.as_power[0].is_given and found.level < Level.INTEGRAL:
            return by(spot_check, limits.SPOT_CHECK_EFFORT // 2)
        usual = checked_form(law, kernel, alpha)
        if found.level < Level.INTEGRAL and not (usual.is_definition or is_nested(usual.expr)):
            return by(_against, _EFFORT, usual)
        if found.source is not None and usual.expr == found.source.expr:
            return by(_step_by_step, _EFFORT, found.source)
        return by(spot_check, 2 * _EFFORT)
    except (AccuracyError, InputError) as reason:
        return Finding(False, str(reason))


def _agree(first: Expr, second: Expr, at: dict[Symbol, Expr]) -> bool:
    with suppress(Undefined):
        if (value := numeric(first, at, SPOT_DIGITS)) != 0:
            return bool(abs((numeric(second, at, SPOT_DIGITS) - value) / value) < 10**-SPOT_DIGITS)
    return bool(abs(numeric(1 + first - second, at, 30) - 1) < 1e-29)


def _against(law: Law, kernel: Kernel, alpha: Expr | None, form: Form, usual: Form) -> Finding:
    """Compare `form` with the checked `usual` form, which stands in for a nested definition."""
    both = replace(form, conditions=form.conditions + usual.conditions)
    values = spot_values(law, kernel, alpha, both)
    points = spot_points(law, kernel, values, 2)
    for point in points:
        if not _agree(usual.expr, form.expr, values | {y: point}):
            text = f"it differs from the checked form at y = {number_text(point)}"
            return Finding(False, text, True)
    place = f"at y = {' and '.join(map(number_text, points))}"
    agreement = f"{kernel.name} agrees to {SPOT_DIGITS} digits, {place}"
    return Finding(True, f"Spot check: {agreement}, with a form that agrees with quadrature")


def _step_by_step(
    law: Law, kernel: Kernel, alpha: Expr | None, form: Form, source: Form
) -> Finding:
    """Compare `form` with the checked `source`, from which it differs only in its integrands."""
    values = spot_values(law, kernel, alpha, form)
    values[y] = spot_points(law, kernel, values, 1)[0]
    before, after = (_integrands(f.expr) for f in (source, form))
    bound = (before.free_symbols | after.free_symbols) - values.keys()
    at = values | {p: S.One if p.is_integer else _BOUND_VALUE for p in bound}
    are_alike = len(source.expr.atoms(Integral)) == len(form.expr.atoms(Integral))
    if not are_alike or bound - before.free_symbols:
        return spot_check(law, kernel, alpha, form)
    if not _agree(before, after, at):
        return Finding(False, "its integrand differs from that of the checked form", True)
    agreement = f"the integrand agrees with that of a checked form to {SPOT_DIGITS} digits"
    return Finding(True, f"Spot check: {agreement}")


def _integrands(expr: Expr) -> Expr:
    return expr.replace(lambda e: isinstance(e, Integral), lambda e: e.function)
