"""A user's derivatives, carried out within a limit on work."""

from sympy import Derivative, Expr, Subs

from fadeform.derive.core import limits
from fadeform.derive.core.budget import TooMuchWork, within_steps


def carried_out(expr: Expr) -> Expr:
    """`expr` with its derivatives worked out, except of symbolic order or unknown to SymPy."""

    def work() -> Expr:
        done = expr.replace(lambda e: isinstance(e, Derivative), lambda e: e.doit(deep=False))
        return done.replace(lambda e: isinstance(e, Subs), lambda e: e.doit(deep=False))

    try:
        return within_steps(limits.SYMBOLIC_STEPS // 2, work) if expr.has(Derivative) else expr
    except TooMuchWork as reason:
        raise reason.refusal("a derivative in the formula is too large to carry out") from None
