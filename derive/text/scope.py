"""From the names in a formula to what they stand for."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import takewhile

import sympy as sp
from sympy import Add, Basic, Derivative, Dummy, Expr, Integral, Mul, Piecewise, S, Sum, Symbol
from sympy.concrete.expr_with_limits import ExprWithLimits

from fadeform.derive.core import limits
from fadeform.derive.core.derivatives import carried_out
from fadeform.derive.core.errors import Misread
from fadeform.derive.core.symbols import names_in, unused_name
from fadeform.derive.functions.guards import Value, cases_on_own_variable, checked
from fadeform.derive.text.names import skeleton

Range = tuple[str, Callable[[], Expr], Callable[[], Expr]]
MOST_LISTED = 200  # terms of a sum whose coefficients are given one by one


@dataclass(frozen=True)
class Habits:
    """What the text around a formula says of its notation."""

    is_mathematica: bool = False  # plainly several lines of it
    is_matlab: bool = False
    names: frozenset[str] = frozenset()  # all those of a script
    is_an_equation: bool = False  # as a journal sets it, where a/2b is a/(2b)
    faces: dict[str, str] = field(default_factory=dict)  # the font of each name, in all formulas

    def note_face(self, name: str, face: str, at: int | None = None) -> None:
        if self.faces.setdefault(name, face) != face:
            raise Misread(f"{name[:40]} comes in two fonts; rename one of them", at)


class Abbreviation:
    """A name for a formula. Inside a sum or integral, the formula may use its variable."""

    def __init__(self, read: Callable[[Scope], Value], symbols: Symbols, name: str = "") -> None:
        """`read` gives the formula. A `name` marks the text's own, found by no other spelling."""
        self.read, self.symbols, self.name = read, symbols, name
        self.indices: set[str] = set()  # its names to which a sum has given another meaning
        self.uses: set[Abbreviation] = set()
        self._values: dict[frozenset[object], Value] = {}
        self._is_open = False

    def value(self, outer: Scope) -> Value:
        key = frozenset((v, outer.spans.get(v)) for v in outer.shared.values())
        if key not in self._values:
            self._values[key] = self.within(outer, self.symbols, self.read)
        outer.uses |= {self, *self.uses}
        return self._values[key]

    def within(self, outer: Scope, symbols: Symbols, read: Callable[[Scope], Value]) -> Value:
        if self._is_open:
            raise Misread(f"{self.name[:40]} is defined through itself")
        scope, self._is_open = Scope(symbols, outer), True
        try:
            value = read(scope)
        finally:
            self._is_open = False
            self.uses |= scope.uses
            outer.uses |= {self, *self.uses}
        self.indices |= scope.borrowed
        if isinstance(value, Basic) and _size(value, {}) > limits.FORMULA_LENGTH:
            raise Misread(
                "with its definitions written out, the formula has more than "
                f"{limits.FORMULA_LENGTH:,} parts"
            )
        return value


class Helper(Abbreviation):
    """A function that the text defines. By itself, it is its formula in its own parameters."""

    def __init__(
        self,
        read: Callable[[Scope], Value],
        symbols: Symbols,
        name: str,
        parameters: Sequence[str],
        defaults: Mapping[str, Abbreviation] | None = None,
    ) -> None:
        super().__init__(read, symbols, name)
        self.parameters, self.defaults = tuple(parameters), dict(defaults or {})

    def call(
        self, outer: Scope, given: Sequence[Value], named: Mapping[str, Value] | None = None
    ) -> Value:
        arguments = {**self.defaults, **dict(zip(self.parameters, given, strict=False))}
        arguments |= named or {}
        if len(given) > len(self.parameters) or arguments.keys() != {*self.parameters}:
            raise Misread(f"{self.name[:40]} takes the arguments ({', '.join(self.parameters)})")
        caller, symbols = outer.without(self.parameters), self.symbols
        return at_arguments(arguments, lambda a: self.within(caller, {**symbols, **a}, self.read))


Symbols = Mapping[str, Expr | Abbreviation]


def _size(expr: Basic, known: dict[int, int]) -> int:
    if id(expr) not in known:
        known[id(expr)] = 1 + sum(_size(part, known) for part in expr.args)
    return known[id(expr)]


def at_arguments(
    arguments: Mapping[str, Value], read: Callable[[dict[str, Value]], Value]
) -> Value:
    """Call `read(arguments)` so that no sum or integral captures a name in the arguments."""
    free = {p for a in arguments.values() if isinstance(a, Basic) for p in a.free_symbols}
    masks = {p: Dummy(p.name, **p.assumptions0) for p in sorted(free, key=str)}
    masked = {n: a.xreplace(masks) if isinstance(a, Basic) else a for n, a in arguments.items()}
    if not isinstance(value := read(masked), Basic):
        return value
    value = apart_from({p.name for p in masks}, value, masks.values())
    return value.xreplace({mask: p for p, mask in masks.items()})


def apart_from(names: set[str], expr: Basic, within: Collection[Symbol] = ()) -> Basic:
    """`expr` with each variable of a sum or integral renamed, if it has one of `names`.

    If `within` is given, only the sums and integrals that hold one of its symbols change.
    """

    def renamed(operator: ExprWithLimits) -> Expr:
        for variable in (v for v in operator.variables if v.name in names):
            name = unused_name([variable.name], names | names_in(operator))
            moved = {variable: Symbol(name, **variable.assumptions0)}
            inner = operator.variables.index(variable)  # the limits inside it may name it too
            spans = [
                span.xreplace(moved) if at < inner else (moved.get(span[0], span[0]), *span[1:])
                for at, span in enumerate(operator.limits)
            ]
            operator = operator.func(operator.function.xreplace(moved), *spans)
        return operator

    return expr.replace(
        lambda e: isinstance(e, ExprWithLimits) and (not within or e.has(*within)), renamed
    )


class Scope:
    """The caller's symbols, and the variables of the sums and integrals around a place."""

    def __init__(self, symbols: Symbols, outer: Scope | None = None) -> None:
        self.symbols, self.habits = symbols, Habits()
        self.written: set[str] = set()  # every variable name in the text
        self.uses: set[Abbreviation] = set()
        self.borrowed: set[str] = set()  # the variables of sums outside this text that it names
        self.keeps_conditions = False  # or SymPy would settle K > 0 on the spot
        self.unbounded: set[str] = set()  # the names that a condition lets go down to -∞
        # The limits of each variable, and the variables that abbreviations see too.
        self.spans: dict[Expr, tuple[Expr, Expr]] = dict(outer.spans) if outer else {}
        self.shared: dict[str, Symbol] = dict(outer.shared) if outer else {}
        self._own: dict[str, Value] = {}
        self._depth = 0

    def without(self, names: Sequence[str]) -> Scope:
        scope = Scope(self.symbols, self)
        scope.shared = {name: v for name, v in self.shared.items() if name not in names}
        scope.uses = self.uses
        return scope

    def known_as(self, name: str) -> str | None:
        """The caller's name for `name`, which may differ from it in spelling alone."""
        if name in self.symbols:
            return name
        wanted = skeleton(name)
        spelled = (
            n for n, m in self.symbols.items() if not (isinstance(m, Abbreviation) and m.name)
        )
        alike = [known for known in spelled if skeleton(known) == wanted]
        apart = len(alike) != 1 or alike[0] in self.written or alike[0] in self.habits.names
        return None if apart else alike[0]

    def note_written(self, name: str) -> None:
        self.written.add(name)
        if len(self.written) > limits.FORMULA_NAMES:
            raise Misread(f"the formula has too many names: the limit is {limits.FORMULA_NAMES}")

    def is_bound(self, name: str) -> bool:
        return name in self._own or name in self.shared

    def meaning(self, name: str) -> Abbreviation | None:
        """The text's own definition of `name`, if that is in force here."""
        found = None if self.is_bound(name) else self.symbols.get(name)
        return found if isinstance(found, Abbreviation) else None

    def symbol(self, name: str, exactly: bool = False) -> Value:
        if name in self._own:
            return self._own[name]
        if name in self.shared:
            free, variable = self.symbols.get(name, Symbol(name, positive=True)), self.shared[name]
            if free != variable:
                self.borrowed.add(str(name))
            return variable
        known = name if exactly else self.known_as(name)
        if known is None or known not in self.symbols:
            return Symbol(str(name), positive=True)
        meaning = self.symbols[known]
        return meaning.value(self) if isinstance(meaning, Abbreviation) else meaning

    @contextmanager
    def binding(self, name: str, value: Value) -> Iterator[None]:
        before = self._own, self.shared, dict(self.spans)
        self._own, self.shared = self._own | {name: value}, self.shared | {name: value}
        self._depth += 1
        try:
            yield
        finally:
            self._own, self.shared, self.spans = before
            self._depth -= 1

    def over(self, operator: type, body: Callable[[], Expr], ranges: Sequence[Range]) -> Expr:
        """A sum, product or integral, unevaluated. `ranges` run from the outermost inwards."""
        if self._depth + len(ranges) > limits.FORMULA_NESTING:
            raise Misread(f"more than {limits.FORMULA_NESTING} sums or integrals are nested")
        with ExitStack() as stack:
            spans = []
            for name, read_lower, read_upper in ranges:
                lower, upper = read_lower(), read_upper()
                variable = Symbol(str(name), **_kind(operator, lower, upper))
                stack.enter_context(self.binding(name, variable))
                self.spans[variable] = (lower, upper)
                spans.append((variable, lower, upper))
            return operation(operator, body(), spans[::-1])

    def at(self, points: Mapping[str, Expr], body: Callable[[], Expr]) -> Expr:
        """`body` at `points`, by name, after its derivatives are carried out."""
        variables = [Dummy(name, real=True) for name in points]
        with ExitStack() as stack:
            for variable in variables:
                stack.enter_context(self.binding(variable.name, variable))
            value = body()
        if missing := [variable.name for variable in variables if not value.has(variable)]:
            raise Misread(f"this is not given as a formula in {missing[0]}")
        for variable, point in zip(variables, points.values(), strict=True):
            value = _value_at(carried_out(value), variable, point)
        return value


def _value_at(body: Expr, variable: Symbol, point: Expr) -> Expr:
    if body.has(Derivative):  # of an order that is not yet a number
        plain = Symbol(unused_name([variable.name], names_in(body, point)), real=True)
        return sp.Subs(body.xreplace({variable: plain}), plain, point)
    for product in body.atoms(Mul):  # a zero would hide a pole that SymPy does not see
        factors = [f.xreplace({variable: point}) for f in product.args if f.has(variable)]
        if 0 in factors and any(f.has(ExprWithLimits, Listed) or _by_an_index(f) for f in factors):
            raise Misread("a factor is 0 at this point, and another may be infinite; cancel them")
    if point.is_infinite:
        raise Misread("a value at infinity is a limit, which is not read")
    return checked(body.xreplace({variable: point}))


def _by_an_index(factor: Expr) -> bool:
    return factor.is_Pow and any(p.is_integer for p in factor.base.free_symbols)


def _kind(operator: type, lower: Expr, upper: Expr) -> dict[str, bool]:
    if operator is not Integral:
        if any(end.is_Rational and not end.is_Integer for end in (lower, upper)):
            raise Misread("the limits of a sum or product must be whole numbers")
        return {"integer": True}
    positive = lower.is_extended_nonnegative and not upper.is_extended_negative
    return {"positive" if positive else "real": True}


def operation(operator: type, body: Expr, spans: Sequence[tuple[Symbol, Expr, Expr]]) -> Expr:
    """The sum, product or integral of `body` over `spans`, the innermost first.

    Each variable gets a name of its own, and listed coefficients are written out.
    """
    for variable, lower, upper in spans:
        if variable.is_Dummy or variable.name in names_in(lower, upper):
            name = unused_name([variable.name], names_in(body, lower, upper))
            plain = Symbol(name, **variable.assumptions0)
            body, variable = body.xreplace({variable: plain}), plain
        body = _closed(operator, apart_from({variable.name}, body), variable, lower, upper)
    return body


def _closed(operator: type, body: Expr, variable: Symbol, lower: Expr, upper: Expr) -> Expr:
    join, is_discrete = Add if operator is Sum else Mul, operator is not Integral
    lists = [p for p in body.atoms(Listed) if p.args[0].cond.has(variable)]
    is_tangled = any(cases.has(variable) for cases in cases_on_own_variable(body))
    orders = any(n.has(variable) for d in body.atoms(Derivative) for _, n in d.variable_count)
    is_short = is_discrete and lower.is_Integer and upper.is_Integer and upper - lower < MOST_LISTED
    if is_short and (lists or orders or is_tangled):
        terms = [body.xreplace({variable: S(k)}) for k in range(lower, upper + 1)]
        if any(term.has(S.NaN) for term in terms):
            raise Misread(f"a listed coefficient is missing for a value of {variable.name}")
        return join(*terms).replace(sp.Subs, lambda f, v, at: _value_at(carried_out(f), *v, *at))
    if any(p.args[-1].cond is not S.true for p in lists):
        if not (is_discrete and lower.is_Integer and upper.free_symbols):
            raise Misread(f"listed coefficients need a sum of up to {MOST_LISTED} terms")
        at = (body.xreplace({variable: lower + n}) for n in range(MOST_LISTED))
        terms = [*takewhile(lambda term: not term.has(S.NaN), at)]
        ends = enumerate(range(lower - 1, lower + len(terms)))
        return Piecewise(*((join(*terms[:n]).subs(upper, k), sp.Eq(upper, k)) for n, k in ends))
    if is_tangled:
        raise Misread("cases that depend on two sums or integrals need a sum between numbers")
    if is_discrete and body.is_Piecewise and body.args[1:] == ((join(), True),):
        term, tests = body.args[0].expr, sp.And.make_args(body.args[0].cond)
        for test in (t for t in tests if isinstance(t, sp.Ne) and variable in t.args):
            rest = Piecewise((term, sp.And(*{*tests} - {test})), body.args[1])
            if not (k := test.lhs + test.rhs - variable).has(variable):
                before, after = _beside(k, lower, upper)
                parts = (lower, before), (after, upper)
                return join(*(_closed(operator, rest, variable, *part) for part in parts))
    plain = {p: Piecewise(*p.args) for p in lists}
    if is_discrete and body.has(sp.Min):
        plain |= zip(_beside(variable, lower, upper), (variable - 1, variable + 1), strict=True)
    return operator(body.xreplace(plain), (variable, lower, upper))


def _beside(k: Expr, lower: Expr, upper: Expr) -> tuple[Expr, Expr]:
    """The pair k - 1, k + 1, clipped so that a k outside the range leaves out nothing."""
    return sp.Max(lower - 1, sp.Min(upper, k - 1)), sp.Min(upper + 1, sp.Max(lower, k + 1))


class Listed(Piecewise):
    """Coefficients given one by one, at an index that is not yet a number."""
