"""Any formula in the simplest form that the rules find."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from sympy import Add, Dummy, Expr
from sympy.logic.boolalg import Boolean

from fadeform.derive.core import limits
from fadeform.derive.core.budget import TooMuchWork, within_steps
from fadeform.derive.core.expressions import restated
from fadeform.derive.forms.form import Form
from fadeform.derive.reductions.polish import polished
from fadeform.derive.reductions.signs import Signs
from fadeform.derive.reductions.table import Reducer


def simplest(
    expr: Expr, domain: Iterable[Boolean] = (), steps: int = limits.SYMBOLIC_STEPS
) -> Form:
    """The reduced formula, unchecked; or `expr` itself, if no rule applies or the work runs out."""
    domain = tuple(domain)

    def work() -> Form:
        # With m > 1, SymPy knows m - 1 to be positive only as a symbol of its own.
        floors = {
            c.gts: c.lts
            for c in domain
            if getattr(c, "rel_op", "") in ("<", ">") and c.lts.is_Rational and c.gts.is_Symbol
        }
        above = {
            p: Dummy(p.name, positive=True)
            for p, low in floors.items()
            if low and p - low in expr.atoms(Add) and not p.is_integer
        }
        shifted = {p: d + floors[p] for p, d in above.items()}
        back = {d: p - floors[p] for p, d in above.items()}
        reducer = Reducer(Signs(restated(c, shifted) for c in domain))
        found = polished(reducer.reduced(expr.xreplace(shifted))).xreplace(back)
        conditions = tuple(restated(c, back) for c in reducer.signs.conditions)
        used = (
            replace(s, left=s.left.xreplace(back), right=s.right.xreplace(back))
            for s in reducer.steps
            if s.left is not None and s.right is not None
        )
        return Form(found, conditions, tuple(used))

    with suppress(TooMuchWork):
        return within_steps(steps, work)
    return Form(expr)
