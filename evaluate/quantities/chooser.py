"""The `auto` method: the closed form, the Mellin-Barnes integral, or quadrature."""

from collections.abc import Callable, Mapping
from functools import partial

import mpmath
from sympy import Expr, S, Symbol, cos, sin

from fadeform.derive.core import limits
from fadeform.derive.core.activity import doing
from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.expressions import holds
from fadeform.derive.core.symbols import alpha as path_loss
from fadeform.derive.core.symbols import y
from fadeform.derive.forms import kernels
from fadeform.derive.forms.form import DOUBLE, SERIES, Form, rank
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.laws.breaks import break_gains
from fadeform.derive.laws.combined import Total, is_combined
from fadeform.derive.laws.construction import Average, Density, Mixture, Power, has_no_density, walk
from fadeform.derive.laws.law import Law
from fadeform.derive.text import expr_text
from fadeform.evaluate.balls.effort import TooCostly, within_effort
from fadeform.evaluate.balls.integrals.quadrature import Diverges
from fadeform.evaluate.balls.precision import from_mpf, to_digits
from fadeform.evaluate.balls.value import ball_value
from fadeform.evaluate.checks.presented import presented_form
from fadeform.evaluate.checks.spot_check import (
    checked_form,
    derived_forms,
    has_continuous_average,
    part_of,
)
from fadeform.evaluate.laws.balls.delays import delayed_terms, inverted
from fadeform.evaluate.laws.balls.kernels import by_the_distribution
from fadeform.evaluate.laws.balls.mean import by_quadrature, needs_a_distribution
from fadeform.evaluate.laws.balls.mellin_inversion import HasKinks
from fadeform.evaluate.laws.existence import closed_moments
from fadeform.evaluate.laws.moment_function import closed_moment_function
from fadeform.evaluate.quantities.contours import by_averaged_moments, by_contour

Method = Callable[[], mpmath.mpf]
_SHARES = (0.015, 0.1, 1)
_SPARE_BITS = 300  # past this much cancellation, quadrature of a positive integrand is quicker


def value_at(
    law: Law, kernel: Kernel, at: Mapping[Symbol, Expr], digits: int, what: str = "the value"
) -> mpmath.mpf:
    """Each method delivers the digits or fails, so a later one may stand in for an earlier."""
    alpha = at.get(path_loss) if kernel.needs_alpha else None

    def by_form(most_spare_bits: int = 2500) -> mpmath.mpf:
        form = checked_form(law, kernel, alpha)
        if is_plain_definition(form, law, kernel):
            return by_definition()
        if broken := [c for c in form.conditions if c.has(y) and holds(c, at) is False]:
            raise AccuracyError(f"the derived form holds for {expr_text(broken[0])} only")
        return to_digits(lambda: ball_value(form.expr, at), digits, what, most_spare_bits)

    def by_definition() -> mpmath.mpf:
        return to_digits(
            lambda: by_quadrature(law.construction, kernel, at), digits, what, 2 * _SPARE_BITS
        )

    def by_its_distribution() -> mpmath.mpf:
        compute = partial(by_the_distribution, node, kernel, at, closed_moment_function)
        return to_digits(compute, digits, what, 4 * _SPARE_BITS)

    node = law.construction
    if isinstance(node, Mixture) and is_unclosed(law) and kernel.formula is None:
        shares = zip(node.weights, node.parts, strict=True)
        pairs = [(w, part_of(law, part)) for w, part in shares if w.xreplace(at) != 0]
        terms = [(w, value_at(part, kernel, at, digits + 1, what)) for w, part in pairs]
        return to_digits(
            lambda: sum(ball_value(w, at) * from_mpf(v) for w, v in terms), digits, what
        )
    if is_unclosed(law):
        return by_the_quickest(
            [*_by_its_mgf(law, kernel, at, digits, what), by_its_distribution], digits, what
        )
    simplest = next(derived_forms(law, kernel, alpha))
    level = rank(simplest.expr)
    if needs_a_distribution(node, kernel):
        closed = [lambda: by_form(_SPARE_BITS)] if level < DOUBLE else []
        return by_the_quickest([*closed, by_its_distribution], digits, what)
    # The double series of a CDF take thousands of terms far out, where one integral is quick.
    slow = level == DOUBLE and kernel.is_step and not has_no_density(node)
    methods: list[Method] = [by_definition]
    methods += [] if is_plain_definition(simplest, law, kernel) else [by_form]
    if level < SERIES and not slow:
        methods.insert(0, lambda: by_form(_SPARE_BITS))
    elif is_an_average(law):
        methods.insert(0, lambda: by_form(_SPARE_BITS))
        if averaged := by_averaged_moments(law, kernel, at):
            methods.insert(0, lambda: to_digits(averaged, digits, what, _SPARE_BITS))
    elif not slow and (contour := by_contour(law, kernel, at)):
        # One contour integral is quicker than a series or an integral of closed forms.
        methods.insert(0, lambda: to_digits(contour, digits, what, _SPARE_BITS))
    return by_the_quickest(methods, digits, what)


def is_unclosed(law: Law) -> bool:
    """Whether it combines gains in a way that no rule closes, so that no form is worth deriving."""
    node = law.construction
    return is_combined(node) and not closed_moments(node, law.values, S.Zero)


def is_an_average(law: Law) -> bool:
    """Whether it is one over a continuous variable, which makes most of its forms slow."""
    return isinstance(law.construction, Average) and has_continuous_average(law)


def _by_its_mgf(
    law: Law, kernel: Kernel, at: Mapping[Symbol, Expr], digits: int, what: str
) -> list[Method]:
    """A sum of gains with kinks may have an MGF whose terms can be inverted one by one."""
    node, point, factor = law.construction, at[y], S.One
    if isinstance(node, Power) and kernel.is_step and node.exponent.is_positive:
        point = ((y / node.scale) ** (1 / node.exponent)).xreplace(at)
        factor = (point / (node.exponent * y)).xreplace(at) if kernel.is_density else factor
        node = node.base
    if not (kernel.is_step and isinstance(node, Total) and any(map(break_gains, node.parts))):
        return []
    if any(f.has(sin, cos) for part in walk(node) for f in part.expressions):
        return []

    def method() -> mpmath.mpf:
        forms = [presented_form(part_of(law, part), kernels.M, None).expr for part in node.parts]
        terms = delayed_terms(node.product(forms).xreplace(law.values))
        return to_digits(
            lambda: inverted(terms, point, kernel.is_density) * ball_value(factor, {}), digits, what
        )

    return [method]


def is_plain_definition(form: Form, law: Law, kernel: Kernel) -> bool:
    """Whether the form is the very integral that `by_quadrature` does with more safeguards."""
    node = law.construction
    is_inverted = kernel.is_step and (has_no_density(node) or is_combined(node))
    return form.is_definition and (is_inverted or isinstance(law.construction, Density))


def by_the_quickest(methods: list[Method], digits: int, what: str) -> mpmath.mpf:
    """Each method gets a little work first, so that a slow one does not hold up a quick one."""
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
