"""What the printers of all languages share: arithmetic, scopes, and simple rewriting."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import ClassVar

import sympy as sp
from sympy import Add, Expr, Mul, S, Symbol
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.expressions import exact_floats, outermost
from fadeform.derive.functions.table import equivalent, row_of
from fadeform.evaluate.codegen.identifiers import Names
from fadeform.evaluate.codegen.landmarks import landmarks, mixture_terms

# How tightly a piece of text binds.
SUM, PRODUCT, POWER, ATOM = range(4)
Text = tuple[str, int]


def prepared(expression: Expr | float, arguments: Sequence[Symbol]) -> Expr:
    """The expression with exact numbers and its derivatives worked out, its symbols checked."""
    if isinstance(expression, int | float):
        expression = sp.sympify(expression, strict=True)
    if not isinstance(expression, Expr):
        raise InputError(f"a formula must be a SymPy expression; got {type(expression).__name__}")
    if not all(isinstance(a, Symbol) for a in arguments) or len(set(arguments)) < len(arguments):
        raise InputError("the arguments of a formula must be distinct SymPy symbols")
    if missing := sorted(symbol.name for symbol in expression.free_symbols - set(arguments)):
        raise InputError(f"the formula also depends on {', '.join(missing)}")
    pending = expression.atoms(sp.Derivative, sp.Subs)
    return exact_floats(expression.xreplace({part: part.doit(integrals=False) for part in pending}))


def whole_arguments(expression: Expr, arguments: Sequence[Symbol]) -> tuple[int, ...]:
    """The positions of the arguments that can only be integers."""
    limits = [part.args[1:] for part in expression.atoms(sp.Sum, sp.Product)]
    counts = sp.Tuple(*limits).free_symbols
    return tuple(i for i, a in enumerate(arguments) if a.is_integer or a in counts)


def bracketed(text: Text, level: int) -> str:
    return text[0] if text[1] >= level else f"({text[0]})"


class Printer:
    """Prints an expression whose free symbols are the keys of `scope`."""

    column = ""  # of the table of functions
    call_template, root_template = "{name}({{all}})", "sqrt({})"
    constants: ClassVar[Mapping[Expr, str]] = {}
    logic: ClassVar[Mapping[str, str]] = {}  # and, or, not, true, false, and relations that differ
    power_sign = "^"
    list_template = "[{}]"
    function_template = ""  # of an anonymous function, from its variable and its body
    integral_template = ""  # from such a function, both limits, and the points at which to split

    def __init__(self, scope: Mapping[Symbol, str], names: Names) -> None:
        self.scope, self.names = dict(scope), names
        self.missing: set[str] = set()
        self.is_nested = False  # inside a sum or an integral

    def code(self, expr: Expr) -> str:
        return self.text(expr)[0]

    def text(self, expr: Expr) -> Text:
        if expr in self.scope:
            return self.scope[expr], ATOM
        if expr in self.constants:
            return self.constants[expr], SUM if expr is S.NegativeInfinity else ATOM
        if expr.is_Rational:
            return self.rational(expr)
        if expr.is_Add:
            return self.sum(expr)
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
            return self.stepped_product(expr)
        if expr.is_Pow:
            return self.power(*expr.args)
        if isinstance(expr, sp.Piecewise):
            return self.piecewise([(self.code(v), self.condition(c)) for v, c in expr.args]), ATOM
        if isinstance(expr, sp.Sum | sp.Product | sp.Integral):
            return self.with_limits(expr)
        return self.call(expr)

    def whole(self, number: int) -> str:
        if number.bit_length() > 10_000:
            raise InputError("a number in the formula has more than 3,000 digits")
        return str(number)

    def rational(self, number: Expr) -> Text:
        if number.q == 1:
            return self.whole(number.p), ATOM if number.p >= 0 else SUM
        return f"{self.whole(number.p)}/{self.whole(number.q)}", PRODUCT if number.p > 0 else SUM

    def sum(self, expr: Expr) -> Text:
        texts = sorted(map(self.code, expr.args), key=lambda text: text.startswith("-"))
        rest = (f" - {t[1:]}" if t.startswith("-") else f" + {t}" for t in texts[1:])
        return texts[0] + "".join(rest), SUM

    def stepped_product(self, expr: Expr) -> Text:
        """Code for a product that skips its factors beyond a step, where they may be undefined."""
        text = self.product(Mul.make_args(expr))
        steps = [f.args[0] for f in Mul.make_args(expr) if isinstance(f, sp.Heaviside)]
        if not steps:
            return text
        inside = self.logic["and"].join(self.compared(step, ">=", S.Zero) for step in steps)
        return self.piecewise([(text[0], inside), (self.code(S.Zero), self.logic["true"])]), ATOM

    def product(self, factors: Sequence[Expr], lead: Sequence[str] = ()) -> Text:
        above, below, sign = list(lead), [], ""
        for factor in factors:
            if factor.is_Rational:
                sign = "-" if (factor.p < 0) != bool(sign) else ""
                above += [self.whole(abs(factor.p))] * (abs(factor.p) != 1)
                below += [self.whole(factor.q)] * (factor.q != 1)
            elif factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                base, exponent = factor.args
                inverse = self.text(base) if exponent == -1 else self.power(base, -exponent)
                below.append(bracketed(inverse, POWER))
            else:
                above.append(bracketed(self.text(factor), POWER))
        text = "*".join(above) or "1"
        if below:
            text += f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})"
        return sign + text, SUM if sign else PRODUCT

    def power(self, base: Expr, exponent: Expr) -> Text:
        if exponent is S.Half:
            return self.root_template.format(self.code(base)), ATOM
        parts = (bracketed(self.text(part), ATOM) for part in (base, exponent))
        return self.power_sign.join(parts), POWER

    def compared(self, left: Expr, relation: str, right: Expr) -> str:
        return f"{self.code(left)} {self.logic.get(relation, relation)} {self.code(right)}"

    def condition(self, test: Boolean) -> str:
        if isinstance(test, Relational):
            return self.compared(test.lhs, test.rel_op, test.rhs)
        if isinstance(test, sp.And | sp.Or):
            joint = self.logic["and" if isinstance(test, sp.And) else "or"]
            return f"({joint.join(map(self.condition, test.args))})"
        if isinstance(test, sp.Not):
            return f"{self.logic['not']}({self.condition(test.args[0])})"
        if test in (S.true, S.false):
            return self.logic["true" if test else "false"]
        if isinstance(test, sp.ITE | sp.Xor | sp.Implies | sp.Equivalent):
            return self.condition(test.to_nnf())
        raise InputError(f"a condition of the kind {type(test).__name__} cannot be made into code")

    def argument(self, value: Expr | Sequence[Expr]) -> str:
        if isinstance(value, sp.Tuple | list | tuple):
            return self.list_template.format(", ".join(map(self.argument, value)))
        return self.code(value)

    def call(self, expr: Expr) -> Text:
        entry = getattr(row_of(expr), self.column, "")
        if name := entry if isinstance(entry, str) else entry.get(len(expr.args)):
            template = name if "{" in name else self.call_template.format(name=name)
            parts = [self.argument(part) for part in expr.args]
            return template.format(*parts, all=", ".join(parts)), ATOM
        if (same := equivalent(expr)) is not None:
            return self.text(same)
        self.missing.add(name := self.names.spell(type(expr).__name__))
        return self.unavailable(name), ATOM

    @contextmanager
    def binding(self, variable: Symbol) -> Iterator[str]:
        outer = dict(self.scope), self.names, self.is_nested
        self.names, self.is_nested = self.names.copy(), True
        self.scope[variable] = self.names.fresh(variable.name)
        try:
            yield self.scope[variable]
        finally:
            self.scope, self.names, self.is_nested = outer

    def function(self, variable: Symbol, body: Expr) -> str:
        with self.binding(variable) as name:
            return self.function_template.format(name, self.code(body))

    def with_limits(self, expr: Expr) -> Text:
        body, limit = outermost(expr)
        if len(limit) != 3:
            raise InputError("an integral without both limits has no numerical value")
        variable, lower, upper = limit
        if isinstance(expr, sp.Product):
            return self.indexed("product", body, variable, lower, upper), ATOM
        factors = Mul.make_args(body)
        outside = [f for f in factors if variable not in f.free_symbols and self.may_go_out(f)]
        constant, body = Mul(*outside), Mul(*(f for f in factors if f not in outside))
        if isinstance(expr, sp.Sum):
            code = self.indexed("sum", body, variable, lower, upper)
        else:
            code = self.total(
                [
                    self.integral(term, variable, lower, upper, *self.marks(term, limit))
                    for term in mixture_terms(body, variable)
                ]
            )
        if constant == 1:
            return code, ATOM
        return f"{bracketed(self.text(constant), PRODUCT)}*{code}", PRODUCT

    def may_go_out(self, factor: Expr) -> bool:
        """Whether a constant factor of a summand or integrand is better computed once, in front."""
        return True

    def marks(self, integrand: Expr, limits: Sequence[Expr]) -> tuple[list[Expr], list[Expr]]:
        """Points at which to split an integral, and expressions whose zeros are more such."""
        variable, *ends = limits
        # The range, not the declaration of the symbol, decides which values it takes.
        x = sp.Dummy(
            **{"positive" if all(e.is_extended_nonnegative for e in ends) else "real": True}
        )
        points, switches = landmarks(integrand.xreplace({variable: x}), x)
        return [p for p in points if p not in ends], [s.xreplace({x: variable}) for s in switches]

    def total(self, terms: Sequence[str]) -> str:
        return terms[0] if len(terms) == 1 else f"({' + '.join(terms)})"

    def piecewise(self, branches: Sequence[tuple[str, str]]) -> str:
        raise NotImplementedError

    def indexed(self, kind: str, term: Expr, index: Symbol, lower: Expr, upper: Expr) -> str:
        raise NotImplementedError

    def integral(
        self, f: Expr, x: Symbol, lower: Expr, upper: Expr, points: list[Expr], switches: list[Expr]
    ) -> str:
        places = map(self.argument, (lower, upper, points))
        return self.integral_template.format(self.function(x, f), *places)

    def unavailable(self, name: str) -> str:
        raise NotImplementedError


def with_expm1(expr: Expr) -> tuple[Expr, Expr, list[Expr]] | None:
    """Split a sum that holds c exp(u) - c into (c, u, the other terms); else return None."""
    terms = Add.make_args(expr)
    for term in terms:
        for factor in Mul.make_args(term):
            if isinstance(factor, sp.exp) and -(scale := term / factor) in terms:
                return scale, factor.args[0], [t for t in terms if t not in (term, -scale)]
    return None
