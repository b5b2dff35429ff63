"""Checks on input: that α exceeds 2, and that a typed formula is a density or an MGF."""

import random
from collections.abc import Iterator, Sequence

from sympy import Expr, Integer, Product, Rational, S, Sum
from sympy.logic.boolalg import Boolean

from fadeform.derive.core import limits
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.expressions import holds
from fadeform.derive.core.tidy import tidy
from fadeform.derive.laws.breaks import law_switches
from fadeform.derive.laws.construction import walk
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.moments import Moments, may_hold, moments_of
from fadeform.derive.laws.sizes import exact_values, refuse_large_shapes
from fadeform.derive.text import expr_text
from fadeform.derive.text.numbers import Real, exact, number_text
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.checks.soundness import Assignment, refusal_of, wrong_mass

_DRAWS, _TRIALS = 3000, 24  # a draw costs only the conditions, and a trial a whole quadrature


def path_loss_exponent(value: Real) -> Expr:
    alpha = exact(value, "alpha")
    if not alpha > 2:
        rule = "alpha must be greater than 2, or the interference is infinite"
        raise InputError(f"{rule}; got {number_text(alpha)}")
    return alpha


def admitted(law: Law) -> Law:
    """`law`, if its formulas are densities or MGFs: at its values, or at some values if unset."""
    refuse_large_shapes(law.construction, law.values, limits.SHAPE)
    if not law.trusted:
        try:
            witnesses(law, 1, 0)
        except InputError as refusal:
            # It may be a law only where the rules did not look, with its breaks in another order.
            if not (law.unset and law_switches(law.construction, False)):
                raise
            try:
                witnesses(law, 1, 0, by_the_rules=False)
            except InputError:
                raise refusal from None
    return law


def _rule_conditions(law: Law) -> list[Boolean]:
    moments = moments_of(law.construction)
    assumed = moments.conditions if isinstance(moments, Moments) and law.unset else ()
    return [condition for condition in assumed if condition.has(*law.unset)]


def witnesses(
    law: Law,
    count: int,
    seed: int,
    extra_conditions: Sequence[Boolean] = (),
    by_the_rules: bool = True,
) -> list[Assignment]:
    """Seeded values for the unset parameters, at which the law is one and the conditions hold.

    With `by_the_rules`, so do the conditions of its moment function.
    """
    conditions = (*law.domain, *extra_conditions, *(_rule_conditions(law) if by_the_rules else ()))
    found: list[Assignment] = []
    refusals: list[InputError] = []
    for draw in _draws(law, random.Random(seed)):
        values = law.values | draw
        if not may_hold(conditions, values):
            continue
        if not law.trusted and (refusal := refusal_of(law.construction, tuple(values.items()))):
            if not law.unset:
                raise refusal
            refusals.append(refusal)
            if len(refusals) >= _TRIALS * count or (by_the_rules and _never_of_mass_one(law)):
                break
            continue
        found.append(draw)
        if len(found) == count or not law.unset:
            break
    if found:
        return found
    if refusals and (mass := _never_of_mass_one(law)):
        euler = "E" in (p.name for p in law.unset)
        hint = " (E is read as a parameter; Euler's number is exp(1))" if euler else ""
        raise wrong_mass(law.construction, expr_text(mass), hint)
    cause = f": at one try, {refusals[0]}" if refusals else ""
    names = ", ".join(p.name for p in law.unset) or "its parameters"
    raise InputError(f"no values of {names} were found at which {law.name} is a law{cause}")


def _never_of_mass_one(law: Law) -> Expr | None:
    """The mass, if it has a closed form that differs from 1 at generic values."""
    moments = moments_of(law.construction)
    if not isinstance(moments, Moments):
        return None
    mass = tidy(moments.substituted(exact_values(law.construction, law.values)).at(S.Zero))
    for draw in _draws(law, random.Random(0)):
        if all(holds(condition, law.values | draw) for condition in moments.conditions):
            try:
                return mass if abs(numeric(mass, law.values | draw, 15) - 1) > 1e-12 else None
            except (AccuracyError, InputError):
                return None
    return None


def _draws(law: Law, generator: random.Random) -> Iterator[Assignment]:
    expressions = [e for node in walk(law.construction) for e in node.expressions]
    operators = [operator for e in expressions for operator in e.atoms(Sum, Product)]
    ends = (end for operator in operators for limit in operator.limits for end in limit[1:])
    counters = {p for end in ends for p in end.free_symbols}
    for attempt in range(_DRAWS if law.unset else 1):
        draw, ranges = {}, [(0.15, 0.95), (1.05, 3.5), (1.05, 3.5), (3.5, 3.5 + attempt)]
        for parameter in law.unset:
            tenths = round(10 * generator.uniform(*generator.choice(ranges)))
            value = Rational(10 * tenths + generator.choice((-3, 3)), 100)
            if parameter.is_integer or parameter in counters:
                value = Integer(generator.randint(2, 4 + attempt // 20))
            elif not parameter.is_positive and generator.random() < 0.5:
                value = -value
            draw[parameter] = value
        yield draw
