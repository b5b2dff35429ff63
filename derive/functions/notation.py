"""The LaTeX of functions, for our own printer and for SymPy's."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from sympy import Basic, Expr, Tuple


class Pen(NamedTuple):
    """How a printer sets an argument: at full size, and as a subscript."""

    show: Callable[[Basic], str]
    script: Callable[[Basic], str]

    def listed(self, items: Iterable[Basic]) -> str:
        return ", ".join(map(self.show, items)) or "-"


Notation = str | Callable[[Expr, Pen], str]


def applied(head: str, inside: str) -> str:
    return rf"{head}\!\left({inside}\right)"


def written(notation: Notation, expr: Expr, pen: Pen) -> str:
    """`expr` in LaTeX. In a template such as K_{0}(1), {0} and the digits in () are arguments."""
    if callable(notation):
        return notation(expr, pen)
    head, _, inside = notation.removesuffix(")").partition("(")
    given = (*expr.args, *expr.args)  # SymPy's beta(a) is beta(a, a)
    head = head.replace("{0}", f"{{{pen.script(given[0])}}}") if "{0}" in head else head
    return applied(head, re.sub(r"\d", lambda digit: pen.show(given[int(digit[0])]), inside))


def with_tilde(letter: str) -> Notation:
    return lambda expr, pen: rf"\tilde{{{letter}}}_{{{','.join(map(pen.script, expr.args))}}}"


def sinc(expr: Expr, pen: Pen) -> str:
    """sin(z)/z as the spherical Bessel function of order 0, since "sinc" has two readings."""
    return applied(r"\operatorname{SphericalBesselJ}", f"0, {pen.show(expr.args[0])}")


def hypergeometric(expr: Expr, pen: Pen) -> str:
    inside = f"{pen.listed(expr.ap)}; {pen.listed(expr.bq)}; {pen.show(expr.argument)}"
    return applied(f"{{}}_{{{len(expr.ap)}}}F_{{{len(expr.bq)}}}", inside)


def in_two_rows(letter: str) -> Notation:
    """The notation of Meijer's G or Fox's H, with the parameters in two rows."""

    def notation(expr: Expr, pen: Pen) -> str:
        def entry(value: Basic) -> str:
            is_pair = isinstance(value, Tuple)
            return rf"\left({pen.listed(value)}\right)" if is_pair else pen.show(value)

        upper, lower, z = expr.args
        top, bottom = (", ".join(map(entry, [*a, *b])) or "-" for a, b in (upper, lower))
        m, n = len(lower[0]), len(upper[0])
        head = f"{letter}^{{{m},{n}}}_{{{n + len(upper[1])},{m + len(lower[1])}}}"
        return applied(head, rf"{pen.show(z)} \,\middle|\, {_stacked(top, bottom)}")

    return notation


def kampe_de_feriet(expr: Expr, pen: Pen) -> str:
    rows = ["{} : {}; {}".format(*map(pen.listed, row)) for row in expr.args[:2]]
    above, below = ("{}:{};{}".format(*map(len, row)) for row in expr.args[:2])
    inside = rf"{_stacked(*rows)} \,\middle|\, {pen.listed(expr.args[2:])}"
    return applied(f"F^{{{above}}}_{{{below}}}", inside)


def _stacked(top: str, bottom: str) -> str:
    return rf"\begin{{matrix}} {top} \\ {bottom} \end{{matrix}}"
