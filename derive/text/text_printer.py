"""Expressions as text in SymPy's syntax, such that `read_formula` reads them back."""

import re

from sympy import Basic, Eq, Expr, Ne, Pow, Symbol, floor
from sympy.logic.boolalg import Boolean
from sympy.printing.str import StrPrinter

from fadeform.derive.text.names import CONSTANTS, PROSE, factors_of
from fadeform.derive.text.print_order import integer_text, printed_names, term_order
from fadeform.derive.text.spellings import is_function, needs_argument

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


def _quoted(name: str) -> str:
    safe = (c if c.isprintable() and c not in "\\'" else f"\\U{ord(c):08x}" for c in name)
    return f"Symbol('{''.join(safe)}')"


class _TextPrinter(StrPrinter):
    def __init__(self, expr: Basic) -> None:
        super().__init__({"order": term_order(expr)})
        self.names = printed_names(expr)
        self.spellings = set(self.names.values())
        powers = (p for p in expr.atoms(Pow) if p.base.is_Symbol and p.exp.atoms(Symbol))
        self.raised = {self.names.get(power.base) for power in powers}
        self.called = {type(node).__name__ for node in expr.find(lambda node: node.is_Function)}

    def _is_mistakable(self, name: str) -> bool:
        if name in CONSTANTS or name in ("e", "and", "or", "not", *PROSE) or needs_argument(name):
            return True
        if name == "E":
            return name in self.raised
        if name == "gamma":  # the function gives way, as Gamma
            return "Gamma" in self.spellings
        if name in self.called and is_function(name, 1):
            return True
        return not _NAME.fullmatch(name) or bool(factors_of(name, self.spellings))

    def _print_Symbol(self, expr: Symbol) -> str:
        name = self.names.get(expr, expr.name)
        return _quoted(name) if self._is_mistakable(name) else name

    _print_Dummy = _print_Symbol

    def _print_gamma(self, expr: Expr) -> str:
        gives_way = "gamma" in self.spellings and "Gamma" not in self.spellings
        return f"{'Gamma' if gives_way else 'gamma'}({self._print(expr.args[0])})"

    def _print_Exp1(self, expr: Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, expr: Expr) -> str:
        return "sqrt(-1)"

    def _print_Integer(self, expr: Expr) -> str:
        return integer_text(expr.p)

    def _print_Rational(self, expr: Expr) -> str:
        return f"{integer_text(expr.p)}/{integer_text(expr.q)}"

    def _print_marcumq(self, expr: Expr) -> str:
        """A call with the prefix `sympy.`, as another library uses the name differently."""
        return f"sympy.{type(expr).__name__}({self.stringify(expr.args, ', ')})"

    _print_jn = _print_yn = _print_sinc = _print_marcumq


def expr_text(expr: Basic) -> str:
    """A formula or a condition in SymPy's syntax."""
    return _TextPrinter(expr).doprint(expr) if isinstance(expr, Basic) else str(expr)


def echo(expr: Basic) -> str:
    """`expr` on one line and in full, to show the user what was read."""
    return " ".join(expr_text(expr).splitlines())


def condition_text(condition: Boolean) -> str:
    if isinstance(condition, Eq | Ne) and isinstance(condition.rhs, floor):
        kind = "integer" if isinstance(condition, Eq) else "noninteger"
        return f"{expr_text(condition.lhs)} {kind}"
    if isinstance(condition, Ne):
        return f"{expr_text(condition.lhs)} != {expr_text(condition.rhs)}"
    return expr_text(condition)
