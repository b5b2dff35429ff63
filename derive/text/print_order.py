"""What the two printers share: names for symbols, the order of terms, and long integers."""

from decimal import Decimal

from sympy import Basic, Integral, Product, Sum, Symbol, preorder_traversal

from fadeform.derive.core.symbols import unused_name

_SPARE_LETTERS = {True: "njli", False: "tuvw"}  # for an index, and for any other variable


def printed_names(expr: Basic) -> dict[Symbol, str]:
    """The name to print for each symbol. In a clash, a dummy or a bound variable gives way."""
    free = {symbol for symbol in expr.free_symbols if symbol.is_Symbol and not symbol.is_Dummy}
    names = {symbol: symbol.name for symbol in free}
    for node in preorder_traversal(expr):
        if isinstance(node, Symbol) and node not in names:
            wanted = [node.name, *_SPARE_LETTERS[bool(node.is_integer)]]
            names[node] = unused_name(wanted, names.values())
    return names


def integer_text(value: int) -> str:
    """The digits of an integer of any length; `str` refuses one of over 4300."""
    return format(Decimal(int(value)), "f")


def term_order(expr: Basic) -> str | None:
    """The printer's order of terms: "none" where SymPy's would evaluate a costly constant."""
    costly = any(
        (isinstance(node, Sum | Product | Integral) or (node.is_Function and len(node.args) > 1))
        and not node.free_symbols
        for node in preorder_traversal(expr)
    )
    return "none" if costly else None
