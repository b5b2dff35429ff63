"""The simplest form of a quantity that agrees with quadrature of its definition."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial, singledispatch
from itertools import islice, pairwise, product
from typing import NamedTuple

from sympy import Dummy, Expr, Integral, Rational, S, Symbol, appellf1, exp, oo
from sympy.logic.boolalg import Boolean

from fadeform.derive.core import limits
from fadeform.derive.core.activity import doing
from fadeform.derive.core.budget import remembered
from fadeform.derive.core.errors import AccuracyError, InputError, Stuck
from fadeform.derive.core.expressions import holds
from fadeform.derive.core.symbols import alpha as path_loss
from fadeform.derive.core.symbols import order, y
from fadeform.derive.forms import kernels
from fadeform.derive.forms.definitions import plain_definition
from fadeform.derive.forms.form import SERIES, Form, rank
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.forms.routes import candidates
from fadeform.derive.functions import DoubleSeries
from fadeform.derive.laws.averages import in_ranges
from fadeform.derive.laws.combined import Combined
from fadeform.derive.laws.construction import Average, Construction, Values, walk
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.moments import moments_of, specialised
from fadeform.derive.laws.sizes import exact_values, refuse_if_too_large
from fadeform.derive.mellin.ranges import throughout
from fadeform.derive.mellin.steps import Step
from fadeform.derive.text.numbers import number_text
from fadeform.evaluate.balls.effort import TooCostly, within_effort
from fadeform.evaluate.balls.precision import ball, to_digits, working_precision
from fadeform.evaluate.balls.value import ball_value, numeric
from fadeform.evaluate.checks.admission import witnesses
from fadeform.evaluate.checks.soundness import SPOT_DIGITS, spread_over
from fadeform.evaluate.laws.balls.distribution import ClosedMoments, MomentFunction
from fadeform.evaluate.laws.balls.kernels import by_quadrature
from fadeform.evaluate.laws.existence import has_moment, require_moment
from fadeform.evaluate.laws.moment_function import closed_moment_function

# No round numbers, at which a wrong form could agree by accident.
_SPOT_ALPHAS = (Rational(37, 10), Rational(83, 10), Rational(211, 10))
_SPOT_ARGUMENTS = (Rational(3, 7), Rational(43, 9))
_OTHER_ARGUMENTS = (Rational(1, 7), Rational(1, 70), Rational(430, 9))
_SPOT_ORDERS = (Rational(1, 7), Rational(1, 23))
_EFFORT_FOR_THE_WHOLE = 2_500_000  # of a law made of parts, which can be checked instead
_MOST_STRETCHES = 6  # between a CDF's breaks that get a point, each at the cost of a quadrature
_MOST_DECADES = 100_000  # of a typical gain, whose power of ten is written out exactly


class Finding(NamedTuple):
    """The outcome of a check, in words. A failed form `differs`, or could not be compared."""

    passed: bool
    text: str = ""
    differs: bool = False

    def added_to(self, form: Form, withdrawn: list[Step]) -> Form:
        report = [Step(self.text, "numerical values")] if self.text else []
        return replace(form, steps=(*withdrawn, *form.steps, *report))


def require_finite_interference(law: Law, kernel: Kernel, alpha: Expr | None) -> None:
    if kernel.needs_alpha and alpha is not None and not law.unset:
        require_moment(law, 2 / alpha, "the interference is infinite, and T and Z do not exist")


def known_values(law: Law, kernel: Kernel, alpha: Expr | None) -> tuple[tuple[Symbol, Expr], ...]:
    exponent = {path_loss: alpha} if alpha is not None and kernel.needs_alpha else {}
    return tuple((exact_values(law.construction, law.values) | exponent).items())


def derived_forms(law: Law, kernel: Kernel, alpha: Expr | None) -> Iterator[Form]:
    """The forms of a quantity that the routes give, unchecked and simplest first."""
    refuse_if_too_large(law.construction, law.values)
    node = specialised(law.construction, law.values)
    return candidates(node, kernel, known_values(law, kernel, alpha))


@remembered(256)
def checked_form(law: Law, kernel: Kernel, alpha: Expr | None) -> Form:
    """The simplest form that agrees with quadrature; failing all, the defining integral."""
    refuse_if_too_large(law.construction, law.values)
    require_finite_interference(law, kernel, alpha)
    withdrawn: list[Step] = []
    for form in derived_forms(law, kernel, alpha):
        if form.expr.has(S.NaN):
            break
        if form.is_definition and law.construction.is_given:
            return replace(form, steps=(*withdrawn, *form.steps))
        with doing(f"comparing the form of {kernel.name} with quadrature"):
            finding = _whole_or_parts(law, kernel, alpha, form)
        if finding.passed:
            return finding.added_to(form, withdrawn)
        title = f"A{'n' * (form.form == 'integral')} {form.form} form of {kernel.name} is withdrawn"
        withdrawn.append(Step(f"{title}: {finding.text}", is_caveat=True, is_withdrawal=True))
    with suppress(Stuck):
        expr = plain_definition(law.construction, kernel)
        step = Step("No derived form is used", "the definition", kernel.symbol, expr, True)
        known = dict(known_values(law, kernel, alpha))
        return Form(expr.xreplace(known), (), (*withdrawn, step), is_definition=True)
    why = "".join(f". {step.title}" for step in withdrawn[:1])
    raise AccuracyError(f"no rule and no real integral gives {kernel.name} for {law.name}{why}")


def _whole_or_parts(law: Law, kernel: Kernel, alpha: Expr | None, form: Form) -> Finding:
    node = law.construction
    if not node.as_power[0].children:
        return Finding(True) if form.is_definition else spot_check(law, kernel, alpha, form)
    # The form of a lone average is its part's under an integral, and is checked along the range.
    is_averaged = node.is_continuous_average and not kernel.is_step
    if not (form.is_definition or is_nested(form.expr) or is_averaged):
        check = partial(spot_check, law, kernel, alpha, form, 2 if kernel.is_step else 1)
        with suppress(TooCostly):
            return within_effort(
                _EFFORT_FOR_THE_WHOLE * (1 if form.form == "integral" else 6), check
            )
    if node.is_combined and not form.is_definition and not form.expr.has(Integral):
        return spot_check(law, kernel, alpha, form, 1, _moments_of_a_part)
    if (fault := _fault_in_parts(node, law, kernel, alpha)) is not None:
        return Finding(False, fault)
    agreement = f"the closed forms of the parts agree with quadrature to {SPOT_DIGITS} digits"
    return Finding(True, f"Spot check: {agreement}")


def _moments_of_a_part(node: Construction, values: Values, order: float) -> MomentFunction | None:
    """The closed moments of a part, but never of combined gains, whose form is being checked."""
    return None if node.is_combined else closed_moment_function(node, values, order)


def is_nested(expr: Expr) -> bool:
    """Whether an integral in y holds another, or a double series, which costs as much."""
    integrals = [integral for integral in expr.atoms(Integral) if integral.has(y)]
    inner = (f for i in integrals for f in i.function.atoms(Integral, DoubleSeries, appellf1))
    return any(len(integral.limits) > 1 for integral in integrals) or any(f.has(y) for f in inner)


@singledispatch
def _fault_in_parts(node: Construction, law: Law, kernel: Kernel, alpha: Expr | None) -> str | None:
    """What is wrong with the parts' forms, of which the integral for a composite law is made.

    They are checked where checking the whole would take minutes.
    """
    if node.is_given:
        steps = checked_form(part_of(law, node), kernel, alpha).steps
        return next((f"for a part: {step.title}" for step in steps if step.is_withdrawal), None)
    used = kernels.CDF if kernel.is_typed and node.is_combined else kernel
    return _first_fault(node, law, [used], alpha)


def _first_fault(
    node: Construction, law: Law, used: list[Kernel], alpha: Expr | None
) -> str | None:
    pairs = product(dict.fromkeys(node.children), used)
    return next(filter(None, (_fault_in_parts(c, law, k, alpha) for c, k in pairs)), None)


@_fault_in_parts.register
def _in_branches(node: Combined, law: Law, kernel: Kernel, alpha: Expr | None) -> str | None:
    has_cdfs = not node.adds or (kernel.is_step and sum(node.counts) == 2)
    return _first_fault(node, law, [kernels.M] * node.adds + [kernels.CDF] * has_cdfs, alpha)


@_fault_in_parts.register
def _in_members(node: Average, law: Law, kernel: Kernel, alpha: Expr | None) -> str | None:
    if not node.is_continuous_average:
        return _fault_in_parts.dispatch(object)(node, law, kernel, alpha)
    if (ranges := in_ranges(node)) != node:
        return _fault_in_parts(ranges, law, kernel, alpha)
    return _fault_over_the_range(part_of(law, node.base), node, kernel, alpha)


def part_of(law: Law, node: Construction) -> Law:
    part = replace(law, construction=node, trusted=True)
    used = set(part.parameters)
    domain = tuple(c for c in law.domain if c.free_symbols <= used)
    return replace(part, domain=domain, assigned=tuple(p for p in law.assigned if p[0] in used))


def _fault_over_the_range(
    part: Law, node: Average, kernel: Kernel, alpha: Expr | None
) -> str | None:
    """The averaged form's fault at some point of the range, whatever its conditions; or None."""
    forms = candidates(part.construction, kernel, known_values(part, kernel, alpha))
    form = next(form for form in forms if rank(form.expr) != SERIES)
    try:
        conditions = throughout(form.conditions, node.limit)
        values = spot_values(part_of(part, node), kernel, alpha, Form(form.expr, conditions))
    except (Stuck, AccuracyError):  # then the average holds the definition in its place
        return None
    for point in spread_over(node, values):
        assigned = {p: values.get(p, point) for p in part.parameters}
        member = replace(part, assigned=tuple(assigned.items()))
        if form.is_definition or is_nested(form.expr):
            fault = _fault_in_parts(member.construction, member, kernel, alpha)
        else:
            exponent = values[path_loss] if kernel.needs_alpha else None
            finding = spot_check(member, kernel, exponent, Form(form.expr), count=1)
            fault = None if finding.passed else finding.text
        if fault:
            return f"at {node.variable.name} = {number_text(point)}, {fault}"
    return None


def spot_values(law: Law, kernel: Kernel, alpha: Expr | None, form: Form) -> dict[Symbol, Expr]:
    """Values for everything but y, at which the quantity exists and the form claims to hold."""
    for exponent in _SPOT_ALPHAS if alpha is None else (alpha,):
        fixed = {path_loss: exponent, order: S.One}
        claimed = [c.xreplace(fixed | {y: _SPOT_ORDERS[0]}) for c in form.conditions]
        try:
            values = law.values | witnesses(law, 1, 0, claimed)[0] | fixed
        except InputError:
            continue
        if not kernel.needs_alpha or has_moment(law.construction, values, 2 / exponent):
            return values
    raise AccuracyError("no admissible values were found")


def spot_check(
    law: Law,
    kernel: Kernel,
    alpha: Expr | None,
    form: Form,
    count: int = 2,
    closed: ClosedMoments | None = None,
) -> Finding:
    """Compare a form with quadrature at `count` values of y. `closed` may lend parts' moments."""

    def first_difference() -> Expr | None:
        wrong = (p for p in points if not _agree(form.expr, law, kernel, values | {y: p}, closed))
        return next(wrong, None)

    try:
        values = spot_values(law, kernel, alpha, form)
        points = spot_points(law, kernel, values, count, form.conditions)
        if (point := within_effort(limits.SPOT_CHECK_EFFORT, first_difference, "that")) is not None:
            return Finding(False, f"it differs from quadrature at y = {number_text(point)}", True)
    except AccuracyError as reason:
        return Finding(False, f"it could not be compared with quadrature: {reason}")
    where = [*law.unset, *([path_loss] if form.expr.has(path_loss) else [])]
    settings = "".join(f", {symbol} = {number_text(values[symbol])}" for symbol in where)
    other = "the parts, combined numerically," if closed else "quadrature of its definition"
    place = f"at y = {' and '.join(map(number_text, points))}{settings}"
    agreement = f"{kernel.name} agrees with {other} to {SPOT_DIGITS} digits {place}"
    return Finding(True, f"Spot check: {agreement}")


def spot_points(
    law: Law,
    kernel: Kernel,
    values: dict[Symbol, Expr],
    count: int,
    conditions: Sequence[Boolean] = (),
) -> list[Expr]:
    """`count` values of y to check at; for a step, also one between each two breaks."""
    if kernel.takes_an_order:
        return list(_SPOT_ORDERS[:count])
    scale = _typical_gain(law, values) ** -kernel.direction if kernel.scales_with_y else S.One
    points = [scale * argument for argument in _SPOT_ARGUMENTS[:count]]
    if kernel.is_typed:  # its mean may be finite only for some y
        tried = (*points, *_OTHER_ARGUMENTS)
        allowed = (p for p in tried if all(holds(c, values | {y: p}) for c in conditions))
        return [*islice(allowed, count)] or points
    gains = law.construction.break_gains if kernel.is_step else []
    sizes = (gain.xreplace(values).evalf(4) for gain in gains)
    breaks = sorted({Rational(str(size)) for size in sizes if size.is_Float and size > 0})
    stretches = list(pairwise([S.Zero, *breaks, 2 * breaks[-1]])) if breaks else []
    empty = [(a, b) for a, b in stretches if not any(a < point < b for point in points)]
    return points + [(3 * a + 2 * b) / 5 for a, b in empty[:: 1 + len(empty) // _MOST_STRETCHES]]


def _agree(expr: Expr, law: Law, kernel: Kernel, at: Values, closed: ClosedMoments | None) -> bool:
    node = law.construction
    if kernel.is_step and (node.holds_an_mgf or any(part.adds for part in walk(node))):
        u = Dummy(positive=True)  # M(y) = ∫ exp(-u) F(u/y) du, and a density has the factor 1/y
        weight = exp(-u) * kernel.front
        expr, kernel = Integral(weight * expr.xreplace({y: u / y}), (u, 0, oo)), kernels.M
    defined = to_digits(lambda: by_quadrature(node, kernel, at, closed), SPOT_DIGITS)
    if defined == 0:  # as a CDF is below its support, where a form may cancel to nothing
        with working_precision(200):
            return bool(abs(ball(ball_value(expr, at))) < 1e-40)
    return bool(abs(numeric(expr, at, SPOT_DIGITS) - defined) <= abs(defined) * 10**-SPOT_DIGITS)


def _typical_gain(law: Law, values: dict[Symbol, Expr]) -> Expr:
    """A power of ten near the gain, so that the check falls where the quantity varies."""
    moments, small = moments_of(law.construction), _SPOT_ORDERS[1]
    if isinstance(moments, Stuck) or not all(holds(c, values) for c in moments.finite_at(small)):
        return S.One
    try:
        moment = numeric(moments.at(small), values, 4)
    except AccuracyError:
        return S.One
    decades = moment.context.log10(abs(moment)) / float(small)
    if not abs(decades) < _MOST_DECADES:
        raise AccuracyError(f"the gain is beyond 10^±{_MOST_DECADES:,}")
    return Rational(10) ** round(float(decades))
