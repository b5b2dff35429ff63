"""An expression as Python code on the mpmath engine.

The arguments are Fractions, and so is any rational function of them; all else is an mpf.
"""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import sympy as sp
from sympy import Add, Expr, Mul, S, Symbol

from fadeform.derive.core.errors import InputError
from fadeform.derive.functions import DoubleSeries
from fadeform.derive.functions.table import row_of
from fadeform.evaluate.codegen.code_printer import (
    ATOM,
    PRODUCT,
    Printer,
    Text,
    bracketed,
    with_expm1,
)
from fadeform.evaluate.codegen.identifiers import Names

_EXACT = {
    sp.Abs: "abs({})",
    sp.Min: "Fraction(min({}))",
    sp.Max: "Fraction(max({}))",
    sp.floor: "Fraction(math.floor({}))",
    sp.ceiling: "Fraction(math.ceil({}))",
}


class _FractionPrinter(Printer):
    power_sign = "**"

    def whole(self, number: int) -> str:
        return str(number) if number.bit_length() < 10_000 else hex(number)

    def rational(self, number: Expr) -> Text:
        if number.q == 1:
            return super().rational(number)
        return f"Fraction({self.whole(number.p)}, {self.whole(number.q)})", ATOM

    def call(self, expr: Expr) -> Text:
        return _EXACT[type(expr)].format(", ".join(map(self.code, expr.args))), ATOM


class PythonPrinter(Printer):
    function_template = "lambda {}: {}"
    constants: ClassVar = {
        S.Pi: "(+mp.pi)",
        S.Exp1: "(+mp.e)",
        S.EulerGamma: "(+mp.euler)",
        S.Catalan: "(+mp.catalan)",
        S.GoldenRatio: "(+mp.phi)",
        S.ImaginaryUnit: "mp.j",
        S.Infinity: "mp.inf",
        S.NegativeInfinity: "-mp.inf",
        S.ComplexInfinity: "mp.nan",
        S.NaN: "mp.nan",
    }
    logic: ClassVar = {
        "and": " and ",
        "or": " or ",
        "not": "not ",
        "true": "True",
        "false": "False",
    }

    def __init__(self, scope: Mapping[Symbol, str], names: Names) -> None:
        super().__init__(scope, names)
        self.rounded: set[str] = set()  # the variables of integration

    def is_exact(self, expr: Expr) -> bool:
        """Whether `expr` is computed in Fractions. A high power is not, as it would grow long."""
        if expr in self.scope:
            return self.scope[expr] not in self.rounded
        if expr.is_Pow:
            return bool(expr.exp.is_Integer and abs(expr.exp) <= 64) and self.is_exact(expr.base)
        if expr.is_Add or expr.is_Mul or type(expr) in _EXACT:
            return all(map(self.is_exact, expr.args))
        return bool(expr.is_Rational)

    def argument(self, value: Expr | Sequence[Expr]) -> str:
        """Code for a Fraction where possible, else for an mpf."""
        if isinstance(value, Expr) and self.is_exact(value):
            return _FractionPrinter(self.scope, self.names).code(value)
        return super().argument(value)

    def text(self, expr: Expr) -> Text:
        if self.is_exact(expr):
            return f"real(mp, {self.argument(expr)})", ATOM
        return super().text(expr)

    def sum(self, expr: Expr) -> Text:
        terms, first = list(expr.args), []
        if split := with_expm1(expr):
            scale, exponent, terms = split
            factors = [] if scale == 1 else Mul.make_args(scale)
            first = [self.product(factors, [f"expm1(mp, {self.argument(exponent)})"])[0]]
        exact = Add(*filter(self.is_exact, terms))
        first += [self.argument(exact)] * (exact != 0)
        texts = first + [self.code(term) for term in terms if not self.is_exact(term)]
        return (self.total(texts), ATOM) if len(texts) > 1 else ("(" + texts[0] + ")", ATOM)

    def total(self, terms: Sequence[str]) -> str:
        return terms[0] if len(terms) == 1 else f"add(mp, {', '.join(terms)})"

    def product(self, factors: Sequence[Expr], lead: Sequence[str] = ()) -> Text:
        exact = Mul(*filter(self.is_exact, factors))
        rest, above = [], list(lead)
        for factor in factors:
            if factor.is_Pow and isinstance(factor.base, sp.gamma) and factor.exp == -1:
                above.append(f"rgamma(mp, {self.argument(factor.base.args[0])})")
            elif not self.is_exact(factor):
                rest.append(factor)
        if exact.is_Rational:
            return super().product([exact, *rest], above)
        return super().product(rest, [self.code(exact), *above])

    def power(self, base: Expr, exponent: Expr) -> Text:
        if exponent is S.Half:
            return f"mp.sqrt({self.code(base)})", ATOM
        if exponent.is_Integer and 0 < exponent <= 64:
            return f"{bracketed(self.text(base), ATOM)}**{exponent}", PRODUCT + 1
        return f"power(mp, {self.argument(base)}, {self.argument(exponent)})", ATOM

    def compared(self, left: Expr, relation: str, right: Expr) -> str:
        if self.is_exact(left) and self.is_exact(right):
            return f"{self.argument(left)} {relation} {self.argument(right)}"
        return f"mp.re({self.code(left - right)}) {relation} 0"

    def call(self, expr: Expr) -> Text:
        name, parts = type(expr).__name__, expr.args
        if isinstance(expr, sp.Min | sp.Max):
            return f"{name.lower()}({', '.join(map(self.code, parts))})", ATOM
        if isinstance(expr, sp.sin | sp.cos) and self.is_exact(turns := parts[0] / S.Pi):
            return f"mp.{name}pi({self.code(turns)})", ATOM
        if isinstance(expr, sp.log) and parts[0].is_Add and S.One in parts[0].args:
            if (excess := parts[0] - 1).is_nonnegative:
                return f"mp.log1p({self.code(excess)})", ATOM
            return f"log(mp, {self.argument(parts[0])})", ATOM
        if not (row := row_of(expr)).mpmath:
            return super().call(expr)
        is_ours = not row.mpmath.startswith("mp.")
        texts = [self.argument(p) if is_ours else self.code(p) for p in parts]
        if row.singular_at_one:
            for i in (-1, -2) if isinstance(expr, DoubleSeries | sp.appellf1) else (-1,):
                if not self.is_exact(parts[i]):
                    texts[i] = f"near_one(mp, {texts[i]})"
        if isinstance(expr, sp.floor | sp.ceiling):  # moved off the step, if it was rounded onto it
            texts = [f"add(mp, {texts[0]})"]
        return f"{row.mpmath}({', '.join(['mp'] * is_ours + texts)})", ATOM

    def piecewise(self, branches: Sequence[tuple[str, str]]) -> str:
        choices = "".join(f"{v} if {test} else " for v, test in branches if test != "True")
        default = next((v for v, test in branches if test == "True"), "mp.nan")
        return f"({choices}{default})"

    def indexed(self, kind: str, term: Expr, index: Symbol, lower: Expr, upper: Expr) -> str:
        limits = f"{self.argument(lower)}, {self.argument(upper)}"
        head = "summation" if kind == "sum" else "product"
        return f"{head}(mp, {self.function(index, term)}, {limits})"

    def point(self, point: Expr) -> str:
        """Code for a limit of integration; a rounded one is computed anew at each precision."""
        fixed = self.is_exact(point) or point.is_infinite
        return self.argument(point) if fixed else f"lambda: {self.code(point)}"

    def integral(
        self, f: Expr, x: Symbol, lower: Expr, upper: Expr, points: list[Expr], switches: list[Expr]
    ) -> str:
        parts = [self.point(lower), self.point(upper)]
        if points or switches:
            marks = (self.point(p) if p.is_Rational else f"lambda: {self.code(p)}" for p in points)
            parts.append(f"[{', '.join(marks)}]")
        with self.binding(x) as name:
            self.rounded.add(name)
            body, *tests = (f"lambda {name}: {self.code(part)}" for part in (f, *switches))
            self.rounded.remove(name)
        parts += [f"[{', '.join(tests)}]"] if tests else []
        return f"integral(mp, {body}, {', '.join(parts)})"

    def unavailable(self, name: str) -> str:
        raise InputError(f"the function {name} has no numerical value in mpmath")
