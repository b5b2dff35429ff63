"""The `auto` method: the closed form, the Mellin-Barnes integral, or quadrature."""

from collections.abc import Callable
from functools import partial

import mpmath
from sympy import Expr, Mul, S, cos, sin

from fadeform.derive.core import limits
from fadeform.derive.core.activity import doing
from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.expressions import holds
from fadeform.derive.core.symbols import alpha as path_loss
from fadeform.derive.core.symbols import y
from fadeform.derive.forms import kernels
from fadeform.derive.forms.form import DOUBLE, SERIES, Form, rank
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.laws.construction import Values, walk
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.moments import mean_of
from fadeform.derive.text import expr_text
from fadeform.evaluate.balls.effort import TooCostly, within_effort
from fadeform.evaluate.balls.integrals.panels import Diverges
from fadeform.evaluate.balls.node import sum_of
from fadeform.evaluate.balls.precision import Number, from_mpf, to_digits
from fadeform.evaluate.balls.value import ball_value, numeric
from fadeform.evaluate.checks.presented import presented_form
from fadeform.evaluate.checks.spot_check import checked_form, derived_forms, part_of
from fadeform.evaluate.laws.balls.distribution import ClosedMoments
from fadeform.evaluate.laws.balls.kernels import by_quadrature
from fadeform.evaluate.laws.balls.laplace_inversion import from_delayed_terms
from fadeform.evaluate.laws.balls.mellin_inversion import HasKinks
from fadeform.evaluate.laws.balls.mgf_singularities import delayed_terms
from fadeform.evaluate.laws.existence import closed_moments, require_moment
from fadeform.evaluate.laws.moment_function import closed_moment_function
from fadeform.evaluate.quantities.contours import by_contour

Method = Callable[[], mpmath.mpf]
_SHARES = (0.015, 0.1, 1)  # of the limit on work: about 2 s for each method, then 15 s, then all
_SPARE_BITS = 300  # past this much cancellation, quadrature of a positive integrand is quicker


def value_at(
    law: Law, kernel: Kernel, at: Values, digits: int, what: str = "the value"
) -> mpmath.mpf:
    """The quantity to `digits` by the quickest method. Each one delivers the digits or fails."""
    alpha = at.get(path_loss) if kernel.needs_alpha else None

    def by_form(most_spare_bits: int = 2500) -> mpmath.mpf:
        form = checked_form(law, kernel, alpha)
        if is_plain_definition(form, law, kernel):
            return by_definition()
        if broken := [c for c in form.conditions if c.has(y) and holds(c, at) is False]:
            raise AccuracyError(f"the derived form holds for {expr_text(broken[0])} only")
        return to_digits(lambda: ball_value(form.expr, at), digits, what, most_spare_bits)

    def by_definition(closed: ClosedMoments | None = None) -> mpmath.mpf:
        compute = partial(by_quadrature, node, kernel, at, closed)
        return to_digits(compute, digits, what, (4 if closed else 2) * _SPARE_BITS)

    node, by_its_distribution = law.construction, partial(by_definition, closed_moment_function)
    if is_unclosed(law) and not kernel.is_typed and (shares := node.weighted_parts):
        pairs = [(w, part_of(law, part)) for w, part in shares if w.xreplace(at) != 0]
        terms = [(w, value_at(part, kernel, at, digits + 1, what)) for w, part in pairs]

        def mixed() -> Number:
            return sum_of(*(ball_value(w, at) * from_mpf(value) for w, value in terms))

        return to_digits(mixed, digits, what)
    if is_unclosed(law):
        inversion = _by_its_mgf(law, kernel, at, digits, what)
        return by_the_quickest([*inversion, by_its_distribution], digits, what)
    simplest = next(derived_forms(law, kernel, alpha))
    level = rank(simplest.expr)
    if node.is_combined or kernel.is_typed or kernel == kernels.PDF:
        closed = [lambda: by_form(_SPARE_BITS)] if level < DOUBLE else []
        return by_the_quickest([*closed, by_its_distribution], digits, what)
    # The double series of a CDF take thousands of terms far out, where one integral is quick.
    slow = level == DOUBLE and kernel.is_step and not node.holds_an_mgf
    methods: list[Method] = [by_definition]
    methods += [] if is_plain_definition(simplest, law, kernel) else [by_form]
    if (level < SERIES and not slow) or node.is_continuous_average:
        methods.insert(0, lambda: by_form(_SPARE_BITS))
    # One contour integral is quicker than a series or an integral of closed forms.
    is_hard = level >= SERIES or (slow and node.is_continuous_average)
    if is_hard and (contour := by_contour(law, kernel, at)):
        methods.insert(0, lambda: to_digits(contour, digits, what, _SPARE_BITS))
    return by_the_quickest(methods, digits, what)


def is_unclosed(law: Law) -> bool:
    """Whether it combines gains in a way that no rule closes, so that no form is worth deriving."""
    node = law.construction
    return node.is_combined and not closed_moments(node, law.values, S.Zero)


def is_given_by_mgfs(law: Law) -> bool:
    return law.construction.holds_an_mgf and not law.construction.is_combined


def moment_at(law: Law, order: Expr, digits: int, what: str = "the moment") -> mpmath.mpf:
    """E[g^order] to `digits`. Raises InputError if it is infinite."""
    require_moment(law, order, "that moment does not exist")
    node, at = law.construction, law.values | {y: order}
    if is_given_by_mgfs(law):  # its forms hold for orders below 1 only
        return numeric(mean_of(node, order)[0], at, digits, what)
    return value_at(law, kernels.MOMENT, at, digits, what)


def _by_its_mgf(law: Law, kernel: Kernel, at: Values, digits: int, what: str) -> list[Method]:
    """For a sum of gains with kinks, the method that inverts its MGF's terms one by one."""
    node, scale, exponent = law.construction.as_power
    has_kinks = node.adds and any(part.break_gains for part in node.children)
    if not (kernel.is_step and exponent.is_positive and has_kinks):
        return []
    if any(f.has(sin, cos) for part in walk(node) for f in part.expressions):
        return []

    def method() -> mpmath.mpf:
        forms = (presented_form(part_of(law, p), kernels.M, None).expr for p in node.children)
        mgf = Mul(*map(pow, forms, node.branch_counts)).xreplace(law.values)
        point = ((y / scale) ** (1 / exponent)).xreplace(at)
        inverse = partial(from_delayed_terms, delayed_terms(mgf), point, kernel == kernels.PDF)
        slope = kernel.for_powered_gain(S.One, scale, exponent)
        return to_digits(lambda: inverse() * ball_value(slope, at), digits, what)

    return [method]


def is_plain_definition(form: Form, law: Law, kernel: Kernel) -> bool:
    """Whether the form is the very integral that `by_quadrature` does with more safeguards."""
    node = law.construction
    is_inverted = kernel.is_step and (node.holds_an_mgf or node.is_combined)
    return form.is_definition and (is_inverted or node.given_pdf is not None)


def by_the_quickest(methods: list[Method], digits: int, what: str) -> mpmath.mpf:
    """The first value that a method delivers. Each gets a little work before any gets much."""
    limit, failures = limits.EFFORT * max(1, digits / 15) ** 3, []
    with doing(f"computing {what}"):
        for share in _SHARES:
            for method in list(methods):
                last = share == 1 or len(methods) == 1
                try:
                    return within_effort(limit * (1 if last else share), method, what)
                except AccuracyError as failure:
                    if last or not isinstance(failure, TooCostly):
                        failures.append(failure)
                        methods.remove(method)
    raise next((f for f in failures if isinstance(f, Diverges | HasKinks)), failures[0])
