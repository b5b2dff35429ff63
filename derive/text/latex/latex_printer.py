"""Expressions as LaTeX for a paper, such that `read_formula` reads them back."""

import re
from collections.abc import Sequence

import sympy as sp
from sympy import Basic, Expr, S
from sympy.core.function import AppliedUndef
from sympy.functions.combinatorial.factorials import CombinatorialFunction
from sympy.printing.latex import LatexPrinter

from fadeform.derive.core.symbols import y
from fadeform.derive.functions import DoubleSeries, foxh, tricomi_u
from fadeform.derive.functions.classes import SpecialFunction
from fadeform.derive.functions.kinds import is_elementary
from fadeform.derive.functions.notation import Pen, applied, written
from fadeform.derive.functions.table import row_of
from fadeform.derive.text.latex.escapes import latex_escape
from fadeform.derive.text.latex.lettering import symbol_latex
from fadeform.derive.text.names import CALLED
from fadeform.derive.text.print_order import integer_text, printed_names, term_order

# A whole power of these is set on the function's name.
_RAISED = (
    sp.log,
    sp.sin,
    sp.cos,
    sp.tan,
    sp.cot,
    sp.sec,
    sp.csc,
    sp.sinh,
    sp.cosh,
    sp.tanh,
    sp.coth,
)
# Without y, these stand among the parameters, as the elementary functions do.
_COEFFICIENTS = (
    sp.gamma, CombinatorialFunction, sp.harmonic, sp.catalan, sp.fibonacci, sp.lucas, sp.Mod,
    AppliedUndef, SpecialFunction,
)  # fmt: skip

_OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Derivative)  # each reaches to the end of a term
_SERIES = (sp.hyper, sp.appellf1, DoubleSeries, tricomi_u)
_TALL = (*_SERIES, sp.meijerg, foxh, sp.Piecewise, *_OPERATORS)  # set after a fraction
# Before a bracket, a reader would take these letters for functions.
_FUNCTION_LIKE = re.compile(
    r"[A-Z]_|(?:[HQUu]|\\(?:Gamma|Phi|Theta|delta|psi|theta|zeta|mathit|texttt))(?![a-z])"
)
_CONSTANTS = {
    S.Exp1: r"\mathrm{e}",
    S.ImaginaryUnit: r"\sqrt{-1}",
    S.EulerGamma: r"\gamma_{\mathrm{Euler}}",
    S.Catalan: r"\mathrm{Catalan}",
}
_AFTER_A_FRACTION = 3  # the lowest `_place` of a factor that is set after a fraction
_RELATIONS = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq"}


def _bracketed(text: str) -> str:
    return rf"\left({text}\right)"


def _is_negative(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def _unsigned(term: Expr) -> Expr:
    """The negative of `term`, with no bracket multiplied out."""
    coefficient, rest = term.as_coeff_mul(rational=False)
    if coefficient is S.NegativeOne and rest:
        return sp.Mul(*rest, evaluate=False)
    return sp.Mul(-coefficient, *rest, evaluate=False)


def _place(factor: Expr) -> int:
    """A factor's rank: numbers, parameters, powers of y, exponentials, and special functions."""
    if isinstance(factor, _TALL):
        return _AFTER_A_FRACTION + 2 + isinstance(factor, _OPERATORS)
    is_plain = not factor.is_Function or is_elementary(factor) or isinstance(factor, _COEFFICIENTS)
    if is_plain and not factor.has(y):
        return 0 if factor.is_Rational else 1
    if factor.is_Function:
        return _AFTER_A_FRACTION + (not isinstance(factor, sp.exp))
    return 2


def _under_one_root(factors: list[Expr]) -> list[Expr]:
    """`factors` with √2 √K √y as √(2Ky), where reading that back gives the same."""
    roots = [f for f in factors if f.is_Pow and f.exp is S.Half and f.base.is_positive]
    if len(roots) < 2 or (len(roots) == 2 and roots[0].base.is_Number and roots[1].base.is_Add):
        return factors
    root = sp.Pow(sp.Mul(*(f.base for f in roots), evaluate=False), S.Half, evaluate=False)
    return [root if f is roots[-1] else f for f in factors if not any(f is r for r in roots[:-1])]


class _Printer(LatexPrinter):
    """Prints LaTeX that reads back. SymPy's printer takes whatever no formula contains."""

    def __init__(self, expr: Basic) -> None:
        super().__init__({"order": term_order(expr)})
        self.names = printed_names(expr)
        self.in_script = self.in_a_call = False
        self.pen = Pen(self.argument, self.script)

    def _print(self, expr: Expr, **options: str) -> str:
        if isinstance(expr, sp.Function | sp.Min | sp.Max) and (text := self.function(expr)):
            return rf"\left[{text}\right]^{{{options['exp']}}}" if options.get("exp") else text
        if isinstance(expr, sp.Atom) and expr in _CONSTANTS:
            return _CONSTANTS[expr]
        return super()._print(expr, **options)

    def script(self, expr: Expr) -> str:
        """`expr` as a subscript or a superscript, with slashes for fractions."""
        outer, self.in_script = self.in_script, True
        text = self._print(expr)
        self.in_script = outer
        return text

    def argument(self, expr: Expr) -> str:
        """`expr` as a function's argument: m + 1 there, where another bracket has 1 + K."""
        outer, self.in_a_call = self.in_a_call, expr.is_Add and not expr.has(y)
        text = self._print(expr)
        self.in_a_call = outer
        return text

    def emptyPrinter(self, expr: Expr) -> str:
        return rf"\texttt{{{latex_escape(str(expr))}}}"

    def _print_Symbol(self, expr: Expr, style: str = "plain") -> str:
        return symbol_latex(self.names.get(expr, expr.name))

    _print_Dummy = _print_Symbol

    def _print_Rational(self, expr: Expr) -> str:
        return integer_text(expr.p) if expr.q == 1 else self._print_Mul(expr)

    def terms(self, expr: Expr) -> list[Expr]:
        """The terms of a sum in order, as in 1 + K + y and 1 - Q(a, b): a positive one first."""
        terms = self._as_ordered_terms(expr)
        if (
            terms[-1] == 1
            and not (self.in_script or self.in_a_call)
            and not any(term.is_Pow and term.exp.is_Integer for term in terms[:-2])
        ):
            terms.insert(0, terms.pop())
        positive = [term for term in terms if not _is_negative(term)]
        if positive and _is_negative(terms[0]):
            first = positive[-1] if positive[-1].is_Rational else positive[0]
            terms.remove(first)
            terms.insert(0, first)
        return terms

    def _print_Add(self, expr: Expr, order: None = None) -> str:
        text = ""
        for term in self.terms(expr):
            negative = _is_negative(term)
            shown = self.factor(_unsigned(term) if negative else term, last=True, in_sum=True)
            text += (" - " if negative else " + ") + shown if text else "-" * negative + shown
        return text

    def fraction(self, expr: Expr) -> tuple[list[Expr], list[Expr]]:
        """The factors above and below the line, each side in the usual order."""
        above: list[Expr] = []
        below: list[Expr] = []
        sortable = expr.is_Mul and self.order != "none"
        for factor in expr.as_ordered_factors() if sortable else sp.Mul.make_args(expr):
            if factor.is_Rational:
                above += [sp.Integer(factor.p)] * (factor.p != 1)
                below += [sp.Integer(factor.q)] * (factor.q != 1)
            elif factor.is_Pow and _is_negative(factor.exp):
                exponent = _unsigned(factor.exp)
                below.append(factor.base if exponent == 1 else sp.Pow(factor.base, exponent, False))
            else:
                above.append(factor)
        above, below = (sorted(_under_one_root(side), key=_place) for side in (above, below))
        return above, below

    def _print_Mul(self, expr: Expr) -> str:
        if _is_negative(expr):
            return "-" + self.factor(_unsigned(expr), last=True, in_sum=True)
        above, below = self.fraction(expr)
        if not below:
            return self.joined(above)
        if self.in_script and not expr.has(*_TALL):
            divisor = self.joined(below, whole=False)
            divisor = divisor if len(below) == 1 else _bracketed(divisor)
            return f"{self.joined(above, whole=False)}/{divisor}"
        tall = [factor for factor in above if _place(factor) >= _AFTER_A_FRACTION]
        short = above[: len(above) - len(tall)]
        if not short and len(tall) == 1 and not isinstance(tall[0], _TALL):
            short, tall = tall, []
        top, bottom = self.joined(short), self.joined(below)
        if top.startswith("d^") and bottom.startswith("d "):  # else it would be a derivative
            bottom = rf"d \cdot {bottom[2:]}".replace(r"\cdot \cdot", r"\cdot", 1)
        fraction = rf"\frac{{{top}}}{{{bottom}}}"
        return rf"{fraction} \, {self.joined(tall)}" if tall else fraction

    def factor(self, expr: Expr, last: bool, in_sum: bool = False) -> str:
        text = self._print(expr)
        loose = expr.is_Add or (not in_sum and (expr.is_Mul or text[0] == "-"))
        open_ended = isinstance(expr, (*_OPERATORS, sp.Piecewise)) and not last
        open_ended |= isinstance(expr, sp.Piecewise) and in_sum
        return _bracketed(text) if loose or open_ended else text

    def joined(self, factors: Sequence[Expr], whole: bool = True) -> str:
        """`factors` side by side. `whole` says that nothing else shares their braces."""
        if len(factors) == 1 and whole and not isinstance(factors[0], sp.Piecewise):
            return self._print(factors[0])
        text, before = "", ""
        for place, factor in enumerate(factors, 1):
            shown = self.factor(factor, last=whole and place == len(factors))
            base = factors[place - 2].as_base_exp()[0]
            name = base.name if place > 1 and base.is_Symbol else ""
            is_called = "_" in name and CALLED.fullmatch(name)
            is_bracket = name and shown.startswith((r"\left(", r"\left["))
            looks_called = is_called or _FUNCTION_LIKE.match(before) or isinstance(factor, _TALL)
            if text:
                gap = r" \, " if shown.startswith("{}") else " "
                text += r" \cdot " if shown[0].isdigit() or (is_bracket and looks_called) else gap
            text, before = text + shown, shown
        return text or "1"

    def _print_Pow(self, expr: Expr) -> str:
        base, exponent = expr.args
        if _is_negative(exponent):
            return self._print_Mul(expr)
        if exponent is S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        text = self._print(base)
        if exponent.is_Integer and isinstance(base, _RAISED):
            return text.replace(r"\!", f"^{{{self.script(exponent)}}}\\!", 1)
        whole_number = base.is_Integer and base >= 0
        if not (base.is_Symbol or whole_number or base is S.Pi or isinstance(base, sp.Abs)):
            text = rf"\left[{text}\right]" if base.is_Function else _bracketed(text)
        return f"{text}^{{{self.script(exponent)}}}"

    def function(self, expr: Expr) -> str | None:
        name, given = type(expr).__name__, expr.args
        if isinstance(expr, AppliedUndef):
            return applied(symbol_latex(name), self.pen.listed(given))
        if (method := getattr(self, "notation_" + name, None)) and (text := method(expr)):
            return text
        if notation := row_of(expr).latex:
            upright = self.upright(notation) if isinstance(notation, str) else notation
            return written(upright, expr, self.pen)
        if hasattr(expr, "_latex") or not all(isinstance(a, Expr) for a in given):
            return None
        return applied(rf"\operatorname{{{latex_escape(name)}}}", self.pen.listed(given))

    def upright(self, notation: str) -> str:
        """`notation` with the function's letter upright, if a variable has the same one."""
        letter, subscripted = re.split(r"[_(]", notation)[0], "_{0}" in notation
        if letter in (r"\Gamma", r"\psi", r"\zeta") or (subscripted and len(letter) == 1):
            spelling = letter.lstrip("\\") + (r"[_0-9].*" if subscripted else "")
            if any(re.fullmatch(spelling, name) for name in self.names.values()):
                return notation.replace(letter, rf"\operatorname{{{letter}}}", 1)
        return notation

    def notation_exp(self, expr: Expr) -> str:
        exponent = self.script(expr.args[0])
        if r"\left" in exponent and not self.in_script:
            return applied(r"\exp", self._print(expr.args[0]))
        return rf"\mathrm{{e}}^{{{exponent}}}"

    def notation_Abs(self, expr: Expr) -> str:
        return rf"\left|{self._print(expr.args[0])}\right|"

    def notation_floor(self, expr: Expr) -> str:
        return rf"\left\lfloor {self._print(expr.args[0])}\right\rfloor"

    def notation_ceiling(self, expr: Expr) -> str:
        return rf"\left\lceil {self._print(expr.args[0])}\right\rceil"

    def notation_Min(self, expr: Expr) -> str:
        head = r"\min" if isinstance(expr, sp.Min) else r"\max"
        return applied(head, self.pen.listed(sorted(expr.args, key=sp.default_sort_key)))

    notation_Max = notation_Min

    def notation_factorial(self, expr: Expr) -> str:
        n, mark = expr.args[0], "!" if isinstance(expr, sp.factorial) else "!!"
        text = self._print(n)
        return (text if n.is_Symbol or (n.is_Integer and n >= 0) else _bracketed(text)) + mark

    notation_factorial2 = notation_factorial

    def notation_binomial(self, expr: Expr) -> str:
        return rf"\binom{{{self._print(expr.args[0])}}}{{{self._print(expr.args[1])}}}"

    def notation_RisingFactorial(self, expr: Expr) -> str:
        return f"{_bracketed(self._print(expr.args[0]))}_{{{self.script(expr.args[1])}}}"

    def notation_polygamma(self, expr: Expr) -> str:
        n, z = expr.args
        head = self.upright(r"\psi")
        return applied(head if n == 0 else f"{head}^{{({self.script(n)})}}", self._print(z))

    def notation_zeta(self, expr: Expr) -> str:
        return applied(self.upright(r"\zeta"), self.pen.listed(expr.args))

    def notation_Heaviside(self, expr: Expr) -> str:
        z, at_zero = expr.args
        if at_zero not in (0, 1):
            return applied(r"\mathcal{H}", self.pen.listed(expr.pargs))
        sign = r"\geq" if at_zero else ">"
        return rf"\mathbf{{1}}\!\left\{{{self._print(z)} {sign} 0\right\}}"

    def notation_Piecewise(self, expr: Expr) -> str:
        def words(test: Basic) -> str:
            return r"\text{otherwise}" if test is S.true else rf"\text{{if }} {self._print(test)}"

        rows = [f"{self._print(value)} & {words(test)}" for value, test in expr.args]
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def _print_Sum(self, expr: Expr) -> str:
        command = r"\sum" if isinstance(expr, sp.Sum) else r"\prod"
        signs = [
            rf"{command}_{{{self._print(k)}={self.script(lower)}}}^{{{self.script(upper)}}} "
            for k, lower, upper in reversed(expr.limits)
        ]
        return "".join(signs) + self.operand(expr.function)

    _print_Product = _print_Sum

    def _print_Integral(self, expr: Expr) -> str:
        signs = [
            rf"\int_{{{self.script(span[1])}}}^{{{self.script(span[2])}}} "
            if len(span) == 3
            else r"\int "
            for span in reversed(expr.limits)
        ]
        differentials = [rf" \, \mathrm{{d}}{self._print(span[0])}" for span in expr.limits]
        return "".join([*signs, self.operand(expr.function), *differentials])

    def _print_Derivative(self, expr: Expr) -> str:
        text = ""
        for variable, order in reversed(expr.variable_count):
            times = "" if order == 1 else f"^{{{self.script(order)}}}"
            text += rf"\frac{{\partial{times}}}{{\partial {self._print(variable)}{times}}} "
        return rf"{text}\left[{self._print(expr.expr)}\right]"

    def operand(self, expr: Expr) -> str:
        text = self._print(expr)
        return _bracketed(text) if expr.is_Add or text[0] == "-" else text

    def notation_betainc_regularized(self, expr: Expr) -> str | None:
        a, b, start, end = expr.args
        return applied(f"I_{{{self.script(end)}}}", self.pen.listed((a, b))) if start == 0 else None

    def _print_Relational(self, expr: Expr) -> str:
        sign = _RELATIONS.get(expr.rel_op, expr.rel_op)
        return f"{self._print(expr.lhs)} {sign} {self._print(expr.rhs)}"

    def _print_And(self, expr: Expr) -> str:
        parts = [
            _bracketed(self._print(part)) if isinstance(part, sp.And | sp.Or) else self._print(part)
            for part in sorted(expr.args, key=sp.default_sort_key)
        ]
        return (r" \wedge " if isinstance(expr, sp.And) else r" \vee ").join(parts)

    _print_Or = _print_And

    def _print_Not(self, expr: Expr) -> str:
        return r"\neg " + _bracketed(self._print(expr.args[0]))


def latex_text(expr: Basic) -> str:
    """A formula or a condition as LaTeX, without the surrounding $."""
    expr = sp.Integer(expr) if isinstance(expr, int) else expr
    return _Printer(expr).doprint(expr)


def term_pieces(expr: Expr) -> list[tuple[str, str]]:
    """The stretches of a formula between which a line may break, each with what joins it on."""
    printer, pieces = _Printer(expr), list[tuple[str, str]]()
    for term in printer.terms(expr) if expr.is_Add else [expr]:
        sign = "-" if _is_negative(term) else "+" if pieces else ""
        first, *others = _factor_pieces(printer, _unsigned(term) if sign == "-" else term)
        pieces.append((sign, first))
        for piece in others:
            is_closed = pieces[-1][1].endswith(r"\right)") or pieces[-1][1].startswith(r"\frac")
            is_unclear = piece[0].isdigit() or (piece.startswith(r"\left") and not is_closed)
            pieces.append((r"\cdot" if is_unclear else r"\,", piece))
    return pieces


def _factor_pieces(printer: _Printer, term: Expr) -> list[str]:
    above, below = printer.fraction(term)
    raised = [f for f in above if f.is_Pow and not f.exp.is_Rational and f.has(y)]
    tall = [factor for factor in above if _place(factor) >= _AFTER_A_FRACTION or factor in raised]
    short = [factor for factor in above if factor not in tall]
    top, bottom = printer.joined(short, whole=bool(below)), printer.joined(below)
    pieces = [rf"\frac{{{top}}}{{{bottom}}}"] if below else [top] if short or not tall else []
    for factor in tall:
        is_last = factor is tall[-1] and isinstance(factor, sp.Sum | sp.Integral)
        if is_last and not (factor.function.is_Add or _is_negative(factor.function)):
            head, _, tail = printer._print(factor).partition(printer.operand(factor.function))
            inner = _factor_pieces(printer, factor.function)
            inner[0] = head + inner[0]
            pieces += [*inner[:-1], inner[-1] + tail]
        else:
            pieces.append(printer.factor(factor, last=factor is tall[-1]))
    return pieces
