"""Values so large that SymPy must not work with them exactly, and laws too large to derive."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

from sympy import Basic, Expr, Function, Symbol, Tuple, exp, factorial, gamma, preorder_traversal

from fadeform.derive.core import limits
from fadeform.derive.core.errors import InputError
from fadeform.derive.functions.kinds import is_elementary
from fadeform.derive.laws.construction import Construction, walk
from fadeform.derive.text import expr_text

_LARGEST_EXACT_SHAPE = 1000  # Γ(1500) has more digits than Python prints


@lru_cache(maxsize=512)
def _shapes(node: Construction) -> tuple[Expr, ...]:
    """The exponents in it, the arguments of Γ, and the orders of other special functions."""
    found = [part.as_power[2] for part in walk(node)]
    for expr in (expr for part in walk(node) for expr in part.expressions):
        found += [shape for part in preorder_traversal(expr) for shape in _shapes_of(part)]
    return tuple(dict.fromkeys(shape for shape in found if shape.free_symbols))


def _shapes_of(part: Basic) -> Iterator[Expr]:
    if part.is_Pow:
        yield part.exp
    elif isinstance(part, gamma | factorial):
        yield part.args[0]
    elif isinstance(part, Function) and not is_elementary(part):
        yield from _flattened(Tuple(*part.args[:-1]))


def _flattened(items: Basic) -> Iterator[Expr]:
    if isinstance(items, Tuple):
        yield from (entry for item in items for entry in _flattened(item))
    else:
        yield items


def _larger_than(size: float, node: Construction, values: Mapping[Symbol, Expr]) -> list[Expr]:
    def is_larger(shape: Expr) -> bool:
        rough = {p: values[p].evalf(5) if p in values else 1.25 for p in shape.free_symbols}
        value = abs(shape.xreplace(rough))
        return bool(getattr(value, "is_Float", False) and value > size)

    def is_modest(v: Expr) -> bool:
        p, q = (abs(v.p), v.q) if v.is_Rational else (abs(float(v)), 1)
        return bool(p == 0 or (q < 25 * p and p < 25 * q))

    if all(map(is_modest, values.values())):
        return []
    shapes = (shape for shape in _shapes(node) if shape.free_symbols & values.keys())
    return [shape for shape in shapes if not shape.has(exp) and is_larger(shape)]


def exact_values(node: Construction, values: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
    """Those of `values` that may go into a formula. The others stay beside it, as symbols."""
    large = _larger_than(_LARGEST_EXACT_SHAPE, node, values)
    kept = {p for shape in large for p in shape.free_symbols}
    return {p: value for p, value in values.items() if p not in kept}


def refuse_large_shapes(node: Construction, values: Mapping[Symbol, Expr], limit: float) -> None:
    for part in walk(node):
        for count in (n for c in part.branch_counts if (n := c.xreplace(values)).is_number):
            limits.within(count, limits.BRANCHES, "the number of branches")
    for shape in _larger_than(limit * 1.001, node, values)[:1]:
        raise InputError(
            f"{expr_text(shape)} is an exponent or an order in this law, and here those may be "
            f"{limit:.0e} at most".replace("e+0", "e").replace("e+", "e")
        )


def refuse_if_too_large(node: Construction, values: Mapping[Symbol, Expr]) -> None:
    """Refuse a law past the limits for formulas. Rates and simulations go further."""
    refuse_large_shapes(node, values, limits.SHAPE_IN_FORMULAS)
    if (count := _factors(node)) > limits.FACTORS:
        raise InputError(f"a product may have {limits.FACTORS} gains at most; this has {count}")


def _factors(node: Construction) -> int:
    counts = [_factors(child) for child in node.children]
    return sum(counts) if node.multiplies else max(counts, default=1)
