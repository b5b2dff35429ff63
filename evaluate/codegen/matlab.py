"""A MATLAB function file, in double precision. It needs no toolbox, and runs in GNU Octave too."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from itertools import permutations
from typing import ClassVar

import sympy as sp
from sympy import Expr, S, Symbol

from fadeform.derive.functions import foxh
from fadeform.derive.functions.table import ROWS
from fadeform.evaluate.codegen.code_printer import (
    ATOM,
    POWER,
    SUM,
    Printer,
    Text,
    bracketed,
    with_expm1,
)
from fadeform.evaluate.codegen.identifiers import Names, with_underscores
from fadeform.evaluate.codegen.language import (
    Language,
    Routine,
    helper_library,
    helpers_for,
    wrapped,
)
from fadeform.evaluate.codegen.magnitudes import ff_gammaln, ff_log_power, is_tame, logarithms

# These take the logarithm of the factor in front of them, and so never hold their own value.
_TAKE_A_SCALE = (sp.meijerg, foxh, sp.hyper, sp.lowergamma, sp.uppergamma)
_EXACT_BITS = 53  # the mantissa of a double
_KEYWORDS = """arguments break case catch classdef continue do else elseif end end_try_catch
end_unwind_protect endarguments endclassdef endenumeration endevents endfor endfunction endif
endmethods endparfor endproperties endspmd endswitch endwhile enumeration events for function
global if methods otherwise parfor persistent properties return spmd switch try until
unwind_protect unwind_protect_cleanup while"""
_USED = """pi Inf NaN true false eps realmin sqrt min max expm1 log1p airy expint arrayfun prod
erfcx value formulas fadeform_formulas"""


@cache
def _reserved() -> frozenset[str]:
    library = helper_library("matlab")
    # A formula's function would shadow any function that a helper calls.
    called = re.findall(r"\b([a-z]\w\w+)\(", re.sub(r"%.*", "", "\n".join(library.values())))
    words = f"{_KEYWORDS} {_USED}".split()
    return frozenset([*words, *library, *called, *(row.matlab for row in ROWS)])


class MatlabPrinter(Printer):
    column = "matlab"
    function_template, integral_template = "@({}) {}", "ff_integral({}, {}, {}, {})"
    constants: ClassVar = {
        S.Pi: "pi",
        S.Exp1: "exp(1)",
        S.EulerGamma: "(-psi(1))",
        S.ImaginaryUnit: "1i",
        S.Infinity: "Inf",
        S.NegativeInfinity: "-Inf",
        S.ComplexInfinity: "NaN",
        S.NaN: "NaN",
    }
    logic: ClassVar = {
        "and": " && ", "or": " || ", "not": "~", "true": "true", "false": "false", "!=": "~=",
    }  # fmt: skip

    def argument(self, value: Expr) -> str:
        """Code for an argument: a list of numbers is a row, and a list of lists a cell array."""
        if isinstance(value, sp.Tuple) and any(isinstance(part, sp.Tuple) for part in value):
            return f"{{{', '.join(map(self.argument, value))}}}"
        return super().argument(value)

    def whole(self, number: int) -> str:
        return str(number) if number.bit_length() <= _EXACT_BITS else f"{Decimal(number):.16e}"

    def rational(self, number: Expr) -> Text:
        if is_tame(number):
            return super().rational(number)
        size = f"{Decimal(number.p) / Decimal(number.q):.16e}"
        if not 0 < abs(float(size)) < math.inf:
            return "NaN", ATOM  # beyond a double, and never to be taken for 0 or Inf
        return size, ATOM if number > 0 else SUM

    def sum(self, expr: Expr) -> Text:
        if (split := with_expm1(expr)) and not split[2]:
            return self.product(sp.Mul.make_args(split[0]), [f"expm1({self.code(split[1])})"])
        if self.is_nested or is_tame(expr) or all(term.is_nonnegative for term in expr.args):
            return super().sum(expr)
        return f"ff_add({self.argument(expr.args)})", ATOM

    def may_go_out(self, factor: Expr) -> bool:
        return is_tame(factor) or logarithms(factor) is None

    def product(self, factors: Sequence[Expr], lead: Sequence[str] = ()) -> Text:
        """Code for a product, taken in logarithms where factors may overflow or underflow."""
        for growth, tail in permutations(factors, 2):
            is_a_pair = isinstance(growth, sp.exp) and isinstance(tail, sp.erfc)
            if is_a_pair and growth.exp == tail.args[0] ** 2:
                rest = [factor for factor in factors if factor not in (growth, tail)]
                return self.product(rest, [*lead, f"erfcx({self.code(tail.args[0])})"])
        wild = [factor for factor in factors if not is_tame(factor)]
        tame = [factor for factor in factors if is_tame(factor)]
        if len(wild) < 2 and not any(factor.is_Rational for factor in wild):
            return super().product(factors, lead)
        if any(factor.is_Rational and factor < 0 for factor in wild):
            wild, tame = [abs(f) if f.is_Rational else f for f in wild], [S.NegativeOne, *tame]
        return super().product(tame, [*lead, self._scaled(wild)])

    def _scaled(self, factors: Sequence[Expr]) -> str:
        scale = [factor for factor in factors if logarithms(factor) is not None]
        rest = [factor for factor in factors if factor not in scale]
        only, front = rest[0] if len(rest) == 1 else None, sp.Mul(*scale)
        if isinstance(only, sp.Sum | sp.Integral) and not front.has(*only.variables):
            return bracketed(self.text(only.func(front * only.function, *only.limits)), POWER)
        logs = f"[{', '.join(self.code(t) for f in scale for t in logarithms(f) or ())}]"
        if scale and isinstance(only, _TAKE_A_SCALE):
            return f"{self.code(only).removesuffix(')')}, ff_log_scale({logs}))"
        return f"ff_scaled({', '.join([logs, *map(self.code, rest)])})"

    def call(self, expr: Expr) -> Text:
        if isinstance(expr, ff_gammaln | ff_log_power):
            return f"{type(expr).__name__}({', '.join(map(self.code, expr.args))})", ATOM
        if isinstance(expr, sp.log) and (number := expr.args[0]).is_Rational and number > 0:
            size = (Decimal(number.p) / Decimal(number.q)).ln()
            if not is_tame(number):
                return f"{size:.17g}", ATOM if size > 0 else SUM
        if isinstance(expr, sp.log) and S.One in sp.Add.make_args(expr.args[0]):
            return f"log1p({self.code(expr.args[0] - 1)})", ATOM
        return super().call(expr)

    def piecewise(self, branches: Sequence[tuple[str, str]]) -> str:
        return f"ff_piecewise({', '.join(f'{test}, @() {v}' for v, test in branches)})"

    def indexed(self, kind: str, term: Expr, index: Symbol, lower: Expr, upper: Expr) -> str:
        function, first, last = self.function(index, term), self.code(lower), self.code(upper)
        if kind == "product":
            return f"prod(arrayfun({function}, ({first}):({last})))"
        return f"ff_sum({function}, {first}, {last})"

    def unavailable(self, name: str) -> str:
        return f"ff_missing('{name}')"


def _function(routine: Routine) -> str:
    parameters = ", ".join(routine.parameters)
    formula = (
        f"value = ff_each('{routine.name}', @({parameters}) {routine.body}, {{{parameters}}});"
    )
    return f"function value = {routine.name}({parameters})\n{wrapped(formula, 2, ' ...')}\nend"


def _file(routines: Sequence[Routine], comments: Sequence[str]) -> str:
    functions = [_function(routine) for routine in routines]
    notes = [
        "Formulas derived by fadeform, in double precision. Save this as fadeform_formulas.m; then",
        "  f = fadeform_formulas();",
        *(f"  f.{routine.name}({', '.join(routine.parameters)})" for routine in routines),
        "Arguments may be arrays of one size. Functions named ff_ supply what MATLAB lacks.",
    ]
    entry = [
        "function formulas = fadeform_formulas()",
        *(f"% {line}".rstrip() for line in [*notes, *(_as_text(line) for line in comments)]),
        *(f"  formulas.{routine.name} = @{routine.name};" for routine in routines),
        "end",
    ]
    return "\n\n".join(["\n".join(entry), *functions, *helpers_for("matlab", functions)]) + "\n"


def _as_text(line: str) -> str:
    """`line` as comment text. A brace alone could start or end a block comment."""
    return f"{line} ." if line.strip(" %#") in ("{", "}") else line


MATLAB = Language(lambda: Names(with_underscores, _reserved(), "_"), MatlabPrinter, _file)
