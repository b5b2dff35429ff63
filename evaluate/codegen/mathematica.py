"""Definitions in the Wolfram Language."""

import re
from collections.abc import Sequence
from typing import ClassVar

from sympy import Expr, S, Symbol

from fadeform.evaluate.codegen.code_printer import Printer
from fadeform.evaluate.codegen.identifiers import Names, words_of
from fadeform.evaluate.codegen.language import (
    Language,
    Routine,
    helper_library,
    helpers_for,
    wrapped,
)

_SHORT_BUILT_INS = "C D E I K N O Do Dt If Im In On Or Pi Re Tr Up"


def _spelling(name: str) -> str:
    """`name` in camelCase, as `_` makes a pattern. Only a short one may start with a capital."""
    first, *rest = words_of(name)
    joined = first + "".join(word[0].upper() + word[1:] for word in rest)
    return joined if re.fullmatch(r"[A-Z][a-z]?\d*", joined) else joined[0].lower() + joined[1:]


def _names() -> Names:
    return Names(_spelling, [*_SHORT_BUILT_INS.split(), *helper_library("mathematica")], "")


class MathematicaPrinter(Printer):
    column, call_template, root_template = "mathematica", "{name}[{{all}}]", "Sqrt[{}]"
    constants: ClassVar = {
        S.Pi: "Pi",
        S.Exp1: "E",
        S.EulerGamma: "EulerGamma",
        S.Catalan: "Catalan",
        S.GoldenRatio: "GoldenRatio",
        S.ImaginaryUnit: "I",
        S.Infinity: "Infinity",
        S.NegativeInfinity: "-Infinity",
        S.ComplexInfinity: "ComplexInfinity",
        S.NaN: "Indeterminate",
    }
    logic: ClassVar = {"and": " && ", "or": " || ", "not": "!", "true": "True", "false": "False"}
    list_template = "{{{}}}"
    function_template, integral_template = "Function[{}, {}]", "quadrature[{}, {}, {}, {}]"

    def piecewise(self, branches: Sequence[tuple[str, str]]) -> str:
        choices = ", ".join(f"{{{v}, {test}}}" for v, test in branches if test != "True")
        default = next((v for v, test in branches if test == "True"), "Indeterminate")
        return f"Piecewise[{{{choices}}}, {default}]"

    def indexed(self, kind: str, term: Expr, index: Symbol, lower: Expr, upper: Expr) -> str:
        first, last = self.code(lower), self.code(upper)
        if kind == "sum" and upper is S.Infinity and not lower.is_infinite:
            return f"seriesSum[{self.function(index, term)}, {first}]"
        with self.binding(index) as name:
            return f"{kind.capitalize()}[{self.code(term)}, {{{name}, {first}, {last}}}]"

    def unavailable(self, name: str) -> str:
        return f'Missing["NotAvailable","{name}"]'


def _comment(line: str) -> str:
    # Comments nest, and an escape such as \052 is read even inside one.
    return f"(* {re.sub(r'(?<=[(])(?=[*])|(?<=[*])(?=[)])', ' ', line)} *)".replace("\\", "/")


def _definition(routine: Routine) -> str:
    patterns = ", ".join(f"{name}_" for name in routine.parameters)
    return f"{routine.name}[{patterns}] := (\n{wrapped(routine.body, 2)}\n);"


def _file(routines: Sequence[Routine], comments: Sequence[str]) -> str:
    code = " ".join(routine.body for routine in routines)
    notes = ["Formulas derived by fadeform. Give exact arguments, and ask for digits with N."]
    needs = {"FoxH": "12.3", "AppellF2": "13.3"}
    notes += [f"{f} needs Mathematica {v} or later." for f, v in needs.items() if f + "[" in code]
    header = "\n".join(map(_comment, [*notes, *comments]))
    clear = f"ClearAll[{', '.join(routine.name for routine in routines)}];"
    parts = [header, clear, *map(_definition, routines), *helpers_for("mathematica", [code])]
    return "\n\n".join(parts) + "\n"


MATHEMATICA = Language(_names, MathematicaPrinter, _file)
