"""SymPy's limits, within a limit on work and without its internal errors."""

from sympy import AccumBounds, Derivative, Expr, Limit, S, Symbol

from fadeform.derive.core import limits
from fadeform.derive.core.budget import within_steps


def limit_of(expr: Expr, symbol: Symbol, point: Expr | int) -> Expr | None:
    """The limit of `expr` as `symbol` nears `point` from above, or None if SymPy finds none."""
    try:
        found = within_steps(limits.SYMBOLIC_STEPS // 2, lambda: expr.limit(symbol, point))
    except Exception:  # SymPy's series fail in many ways, as on a pFq with `symbol` in a parameter
        return None
    return None if found.has(Limit, AccumBounds, Derivative, S.NaN) else found
