"""Where a law switches from one formula to another as its parameters change."""

from itertools import combinations

from sympy import Expr

from fadeform.derive.core.switches import sharp_switches
from fadeform.derive.core.symbols import x, y
from fadeform.derive.laws.construction import Construction, walk


def law_switches(node: Construction, with_threshold: bool) -> list[Expr]:
    """Expressions in the parameters at whose zeros a quantity of the law may change its formula.

    With `with_threshold`, y is a gain too, as it is in the CDF.
    """
    gains = [*node.break_gains, *([y] if with_threshold else [])]
    held = (expr for part in walk(node) for expr in part.expressions)
    stated = [e for expr in held for e in sharp_switches(expr) if not e.has(x, y)]
    meetings = (a - b for a, b in combinations(gains, 2))
    return [e for e in dict.fromkeys((*stated, *meetings)) if e.free_symbols]
