"""The table of reductions, applied from the inside of a formula outwards."""

from dataclasses import dataclass, field

import sympy as sp
from sympy import Basic, Expr, Integral, Piecewise, S, Sum
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import Stuck
from fadeform.derive.mellin.steps import Step
from fadeform.derive.reductions import (
    angles,
    contours,
    double_series,
    hypergeometric,
    incomplete,
    integrals,
)
from fadeform.derive.reductions.levels import Level, level_of, own_level
from fadeform.derive.reductions.polish import solved_for_y
from fadeform.derive.reductions.rows import Reduction
from fadeform.derive.reductions.signs import Signs

REDUCTIONS: tuple[Reduction, ...] = (
    *angles.ROWS,
    *integrals.ROWS,
    *double_series.ROWS,
    *contours.ROWS,
    *hypergeometric.ROWS,
    *incomplete.ROWS,
)
_DEEPEST = 8  # rows may undo each other, so a chain of them must end
# SymPy says with a ValueError or a TypeError that a function or a comparison has no meaning.
_DECLINED = (Stuck, sp.PolynomialError, NotImplementedError, ValueError, TypeError)


@dataclass
class Reducer:
    """Applies the table. `steps` gathers the identities used, and `signs` the conditions."""

    signs: Signs
    steps: list[Step] = field(default_factory=list)

    def reduced(self, expr: Basic, bound: frozenset[Expr] = frozenset(), depth: int = 0) -> Basic:
        """`expr` in simpler functions. `bound` holds the variables of the operators around it."""
        if expr.is_Atom or not isinstance(expr, Expr):
            return expr
        if isinstance(expr, Piecewise):
            return self._by_cases(expr, bound, depth)
        if isinstance(expr, Sum | Integral):
            closed = self._by_a_row(expr, bound, depth)
            return self._inside(expr, bound, depth) if closed is None else closed
        parts = [self.reduced(part, bound, depth) for part in expr.args]
        changed = expr if parts == [*expr.args] else expr.func(*parts)
        found = self._by_a_row(changed, bound, depth) if changed.is_Function else None
        return changed if found is None else found

    def _by_cases(self, cases: Expr, bound: frozenset[Expr], depth: int) -> Expr:
        """The cases, each reduced with what is known where it holds."""
        done, failed = [], list[Boolean]()
        for value, test in ((value, solved_for_y(test)) for value, test in cases.args):
            known = Signs((*self.signs.domain, *failed, test))
            known.conditions = self.signs.conditions
            done.append((Reducer(known, self.steps).reduced(value, bound, depth), test))
            failed += [~test] if test.is_Relational else []
        return Piecewise(*done)

    def _inside(self, operator: Expr, bound: frozenset[Expr], depth: int) -> Expr:
        """A sum or an integral with its body reduced, unless that puts more sums inside it."""
        marks = len(self.steps), len(self.signs.conditions)
        body = self.reduced(operator.function, bound | {*operator.variables}, depth)
        if own_level(operator) >= Level.SERIES and body.count(Sum) > operator.function.count(Sum):
            self._forget(marks)
            return operator
        if body == operator.function:
            return operator
        changed = operator.func(body, *operator.limits)
        closed = (
            self._by_a_row(changed, bound, depth + 1) if isinstance(changed, Integral) else None
        )
        return changed if closed is None else closed

    def _forget(self, marks: tuple[int, int]) -> None:
        del self.steps[marks[0] :], self.signs.conditions[marks[1] :]

    def _by_a_row(self, part: Expr, bound: frozenset[Expr], depth: int) -> Expr | None:
        marks, own = (len(self.steps), len(self.signs.conditions)), level_of(part)
        for row in (r for r in REDUCTIONS if isinstance(part, r.kind) and depth < _DEEPEST):
            try:
                first = row.rule(part, self.signs)
            except _DECLINED:
                first = None
            if first is not None and first != part and not first.has(S.NaN, S.ComplexInfinity):
                self.steps.append(Step(_title(part), row.identity, part, first))
                found = self.reduced(first, bound, depth + 1)
                inner = {*bound, *(part.variables if isinstance(part, Sum | Integral) else ())}
                is_free = not any(c.has(*inner) for c in self.signs.conditions[marks[1] :])
                is_simpler = _hardness(found, part) < own_level(part) + row.only_tidies
                if is_free and is_simpler and level_of(found) <= own:
                    return found
            self._forget(marks)
        return None


def _hardness(found: Expr, part: Expr) -> Level:
    """The level of `found`, apart from what stood in the arguments of `part` already."""
    arguments = () if isinstance(part, Sum | Integral) else part.args
    given = {f for argument in arguments for f in argument.atoms(sp.Function)}
    own = found.atoms(sp.Function, Sum, Integral) - given
    return max(map(own_level, own), default=Level.ELEMENTARY)


def _title(part: Expr) -> str:
    if isinstance(part, Sum | Integral):
        return "Carry out the integral" if isinstance(part, Integral) else "Add up the sum"
    return "Reduce to a simpler function"
