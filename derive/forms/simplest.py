"""Any formula in the simplest form that the rules find."""

from collections.abc import Iterable
from contextlib import suppress

from sympy import Add, Dummy, Expr
from sympy.logic.boolalg import Boolean

from fadeform.derive.core import limits
from fadeform.derive.core.budget import TooMuchWork, within_steps
from fadeform.derive.core.expressions import restated
from fadeform.derive.forms.form import Form, renamed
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
        strict = (c for c in domain if getattr(c, "rel_op", "") in ("<", ">"))
        floors = {c.gts: c.lts for c in strict if c.lts.is_Rational and c.gts.is_Symbol}
        used = (p for p, low in floors.items() if low and p - low in expr.atoms(Add))
        above = {p: Dummy(p.name, positive=True) for p in used if not p.is_integer}
        shifted = {p: d + floors[p] for p, d in above.items()}
        reducer = Reducer(Signs(restated(c, shifted) for c in domain))
        found = polished(reducer.reduced(expr.xreplace(shifted)))
        equations = (s for s in reducer.steps if s.left is not None and s.right is not None)
        form = Form(found, tuple(reducer.signs.conditions), tuple(equations))
        return renamed(form, {d: p - floors[p] for p, d in above.items()})

    with suppress(TooMuchWork):
        return within_steps(steps, work)
    return Form(expr)
