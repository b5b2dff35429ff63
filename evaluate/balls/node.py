"""A compiled expression: nested closures over balls."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias, cast

from sympy import Basic, Symbol

from fadeform.evaluate.balls.precision import Number

Values = Mapping[Symbol, Number]
# Inside an expression there are also conditions (None if undecided) and lists of parameters.
Operand: TypeAlias = Number | bool | tuple["Operand", ...] | None


@dataclass(frozen=True)
class Node:
    """`apply` takes the values of `parts`; in a lazy node it takes the symbols' values instead."""

    free: frozenset[Symbol]
    apply: Callable[..., Operand]
    parts: tuple["Node", ...] = ()
    lazy: bool = False

    def value(self, values: Values) -> Number:
        """The value at `values`. An expression's is a number; no `cast` says so, for speed."""
        if self.lazy:
            return self.apply(values)  # type: ignore[return-value]
        return self.apply(*[part.value(values) for part in self.parts])  # type: ignore[return-value]

    def function_of(self, variable: Symbol, values: Values) -> Callable[[Number], Number]:
        """The node as a function of `variable`; what does not depend on it is computed now."""
        if variable not in self.free:
            constant = self.value(values)
            return lambda _: constant
        apply = cast("Callable[..., Number]", self.apply)
        if isinstance(apply, operator.itemgetter):
            return lambda point: point
        if self.lazy:
            return lambda point: apply({**values, variable: point})
        parts = self.parts
        if apply is sum_of or apply is product_of:
            fixed = [part for part in parts if variable not in part.free]
            grouped = [Node(frozenset(), apply, tuple(fixed))] if fixed else []
            parts = (*grouped, *(part for part in parts if variable in part.free))
            if len(parts) == 2:
                apply = _BINARY[apply]
        functions = [part.function_of(variable, values) for part in parts]
        if len(functions) == 1:
            (f,) = functions
            return lambda point: apply(f(point))
        if len(functions) == 2:
            f, g = functions
            return lambda point: apply(f(point), g(point))
        return lambda point: apply(*[f(point) for f in functions])


def sum_of(*terms: Number) -> Number:
    return reduce(operator.add, terms)


def product_of(*factors: Number) -> Number:
    return reduce(operator.mul, factors)


_BINARY: dict[Callable[..., Number], Callable[..., Number]] = {
    sum_of: operator.add,
    product_of: operator.mul,
}

Compile = Callable[[Basic], Node]
