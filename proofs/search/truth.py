"""The true side of a claim about a law: from its density or MGF, and never from the claim."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.expressions import holds, restated
from fadeform.derive.core.symbols import alpha, order, y
from fadeform.derive.forms import kernels
from fadeform.derive.forms.form import Form
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.forms.routes import candidates
from fadeform.derive.functions import foxh
from fadeform.derive.laws.assumed import with_whole
from fadeform.derive.laws.breaks import law_switches
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.moments import specialised
from fadeform.derive.laws.sizes import exact_values
from fadeform.derive.text.numbers import number_text
from fadeform.evaluate.balls.effort import MILLION
from fadeform.evaluate.balls.integrals.panels import Diverges
from fadeform.evaluate.balls.precision import to_digits
from fadeform.evaluate.checks.admission import admitted
from fadeform.evaluate.checks.presented import unchecked_forms
from fadeform.evaluate.laws.balls.kernels import by_quadrature
from fadeform.evaluate.laws.existence import absence_of, has_moment
from fadeform.proofs.claims.domain import Domain, Point
from fadeform.proofs.search.itinerary import Itinerary
from fadeform.proofs.search.regions import switches_in
from fadeform.proofs.search.sides import Lack, NoValue, Value, limited, side_of
from fadeform.proofs.symbolic.facts import Facts, margins

_EFFORT = 10 * MILLION


@dataclass(frozen=True)
class Reference:
    law: Law
    kernel: Kernel
    domain: Domain

    @cached_property
    def numbers(self) -> dict[Symbol, Expr]:
        """The values that do not vary, y aside."""
        known = self.domain.fixed.items()
        used = {*self.law.parameters, *([alpha] if self.kernel.needs_alpha else [])}
        return {p: value for p, value in known if value.is_number and p in used}

    @cached_property
    def _order(self) -> dict[Symbol, Symbol]:
        """The claim's own name for the k of M^(k)."""
        others = {*self.domain.variables, *self.domain.fixed} - {*self.law.parameters, y, alpha}
        return {order: others.pop()} if self.kernel == kernels.MK else {}

    def of(self, kernel: Kernel) -> "Reference":
        return replace(self, kernel=kernel)

    def forms(self, general: bool = False) -> list[Form]:
        """What the engine derives, the simplest first and the defining integral last.

        With `general` it is derived for all values of the parameters, where that covers the claim.
        """
        numbers = {} if general else exact_values(self.law.construction, self.numbers)
        node = specialised(self.law.construction, self.numbers)
        known = tuple(sorted(numbers.items(), key=lambda pair: pair[0].name))
        forms = []
        for form in candidates(node, self.kernel, known):
            needs = tuple(c.xreplace(self._order) for c in form.conditions)
            if all(holds(c, self.numbers) is not False for c in needs):
                forms.append(replace(form, expr=form.expr.xreplace(self._order), conditions=needs))
        return forms

    @cached_property
    def form(self) -> Form | None:
        """The simplest form, unless it is only the definition."""
        return next((form for form in self.forms() if not form.is_definition), None)

    @property
    def conditions(self) -> tuple[Boolean, ...]:
        return tuple(c for c in self.form.conditions if c is not sp.true) if self.form else ()

    @property
    def switches(self) -> list[Expr]:
        """Where the quantity may change its formula, or the derived form cease to hold."""
        own = law_switches(self.law.construction, self.kernel.is_step)
        derived = switches_in(self.form.expr) if self.form else []
        return [*own, *derived, *margins(self.conditions)]

    def existence(self, plan: Itinerary) -> tuple[Boolean, ...]:
        """The form's conditions outside which, at every planned point, the quantity is absent."""
        facts = Facts(self.domain.conditions)

        def is_needed(condition: Boolean) -> bool:
            outside = [point for point in plan.points if holds(condition, point) is False]
            found = (limited(lambda p, _: self._absence(p), point, 1, _EFFORT) for point in outside)
            return bool(outside) and all(f is not None and f.lack is Lack.ABSENT for f in found)

        return tuple(c for c in self.conditions if not facts.implies(c) and is_needed(c))

    def targets(self, general: bool) -> Iterator[tuple[Expr, tuple[Boolean, ...]]]:
        """Expressions for the quantity, each with its conditions."""
        yield from ((form.expr, form.conditions) for form in self.forms(general))
        other = {kernels.Z: (kernels.T, 1), kernels.T: (kernels.Z, -1)}.get(self.kernel)
        if other is not None:
            for mgf in self.of(kernels.M).forms(general)[:1]:
                for form in self.of(other[0]).forms(general)[:-1]:
                    yield form.expr + other[1] * mgf.expr, form.conditions + mgf.conditions

    def reduced_targets(self) -> Iterator[tuple[Expr, tuple[Boolean, ...]]]:
        """The forms in simpler functions, which may need a parameter to be whole."""
        law = replace(
            self.law, assigned=tuple((p, v) for p, v in self.numbers.items() if p != alpha)
        )
        law, back = with_whole(law, sorted(self.domain.integers & {*law.unset}, key=str))
        if self.kernel != kernels.MK:
            for found in unchecked_forms(law, self.kernel, self.numbers.get(alpha), False):
                if found.form is not found.source:
                    conditions = tuple(restated(c, back) for c in found.form.conditions)
                    yield found.form.expr.xreplace(back), conditions

    @cached_property
    def _definition_is_quicker(self) -> bool:
        """Whether one integral of a catalogue density can replace a series of contour integrals."""
        series = self.form is not None and self.form.form == "series"
        single = self.law.trusted and self.law.construction.given_pdf is not None
        return series and single and bool(self.form and self.form.expr.has(sp.meijerg, foxh))

    def quickly(self, point: Point, digits: int) -> Value:
        """The true value by the derived form if that holds and has one, and else by quadrature."""
        usable = self.form is not None and all(holds(c, point) for c in self.conditions)
        if usable and self._definition_is_quicker:
            defined = self.by_definition(point, digits)
            if not isinstance(defined, NoValue):
                return defined
        value = side_of(self.form.expr)(point, digits) if self.form and usable else None
        if value is None or isinstance(value, NoValue):
            return self.by_definition(point, digits)
        return value

    def by_definition(self, point: Point, digits: int) -> Value:
        """The true value by quadrature, which uses no derived form."""
        if (absent := self._absence(point)) is not None:
            return absent
        law = self._member(point)
        at = self._for_the_engine(point) | law.values
        try:
            return to_digits(lambda: by_quadrature(law.construction, self.kernel, at), digits)
        except (AccuracyError, InputError) as error:
            is_infinite = isinstance(error, Diverges) and self.kernel.is_typed
            return NoValue(Lack.ABSENT if is_infinite else Lack.COSTLY, str(error))

    def _for_the_engine(self, point: Point) -> Point:
        return point | {engine: point[own] for engine, own in self._order.items()}

    def _member(self, point: Point) -> Law:
        return self.law.with_values(**{p.name: point[p] for p in self.law.parameters})

    def _absence(self, point: Point) -> NoValue | None:
        """The reason why there is no true value at `point`, or None if there is one."""
        try:
            law = admitted(self._member(point))
        except InputError as error:
            return NoValue(Lack.ABSENT, str(error))
        except AccuracyError as error:
            return NoValue(Lack.COSTLY, str(error))
        growth = self.kernel.growth.xreplace(self._for_the_engine(point))
        try:
            if (reason := absence_of(law, self.kernel, point)) is not None:
                return NoValue(Lack.ABSENT, reason)
            if growth == 0 or has_moment(law.construction, law.values, growth):
                return None
        except (AccuracyError, InputError) as error:
            return NoValue(Lack.COSTLY, str(error))
        infinite = f"E[g^({number_text(growth)})] is infinite for {law.name}"
        return NoValue(Lack.ABSENT, f"{infinite}, so {self.kernel.name} does not exist")
