"""The symbols that every formula shares."""

from collections.abc import Iterable
from itertools import chain, count

from sympy import Basic, Dummy, Expr, Symbol

x = Symbol("x", positive=True)  # the power gain
y = Symbol("y", positive=True)  # the argument of every quantity
alpha = Symbol("alpha", positive=True)  # the path-loss exponent
delta = 2 / alpha

# Dummies, because a law may well have parameters called s or k.
s = Dummy("s")  # the order of a moment, E[g^s]
order = Dummy("k", integer=True, nonnegative=True)  # the k of M^(k)


def unused_name(wanted: Iterable[str], taken: Iterable[str]) -> str:
    """The first of `wanted` that is not `taken`, or else the first with a numeric subscript."""
    wanted, taken = list(wanted), set(taken)
    numbered = (f"{wanted[0]}_{n}" for n in count(1))
    return next(name for name in chain(wanted, numbered) if name not in taken)


def names_in(*expressions: Basic) -> set[str]:
    """The names of all symbols in `expressions`, with the bound ones and without the dummies."""
    symbols = (symbol for e in expressions for symbol in e.atoms(Symbol))
    return {symbol.name for symbol in symbols if not symbol.is_Dummy}


def free_names(*expressions: Basic) -> set[str]:
    return {symbol.name for e in expressions for symbol in e.free_symbols}


def in_call_order(symbols: Iterable[Symbol]) -> list[Symbol]:
    """`symbols` in the order of a function's arguments: y, alpha, and the parameters by name."""
    return sorted(symbols, key=lambda p: (p != y, p != alpha, p.name))


def twin(symbol: Symbol) -> Symbol:
    """The real symbol of the same name, over which SymPy does not settle K > 0 on the spot."""
    return Symbol(symbol.name, real=True)


def over_twins(expression: Expr) -> Expr:
    return expression.xreplace({p: twin(p) for p in expression.free_symbols})
