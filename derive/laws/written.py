"""A law's formula as its author wrote it, brought into our variable, with its ranges."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial

from sympy import Eq, Expr, Gt, Mul, Pow, S, Symbol
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.derivatives import carried_out
from fadeform.derive.core.errors import InputError
from fadeform.derive.core.expressions import exact_floats, restated
from fadeform.derive.core.solving import solved
from fadeform.derive.core.symbols import alpha, free_names, names_in, twin, unused_name, x, y
from fadeform.derive.functions import guards
from fadeform.derive.text import echo
from fadeform.derive.text.numbers import Real, exact
from fadeform.derive.text.passages.reading import VARIABLE, Reading
from fadeform.derive.text.reading import Alone, Readable, readable, symbol_name
from fadeform.derive.text.scope import Symbols, apart_from
from fadeform.derive.text.units import parameter_in_db

_WHAT = {"pdf": "density", "cdf": "CDF", "mgf": "MGF"}
_USUAL_VARIABLES = ("r", "R", "gamma", "snr", "g", "t", "z", "y", "h", "I", "s", "u", "v", "w")


@dataclass(frozen=True)
class Wording:
    """What is known of a formula's names. Those in `valued` get their values from elsewhere.

    The law gets `values` once it is read, but a script may need them sooner.
    """

    variable: str | Symbol | None = None
    symbols: Symbols = field(default_factory=dict)
    valued: Collection[str] = ()
    lets: Sequence[str] = ()
    values: Mapping[str, Real] = field(default_factory=dict)

    @cached_property
    def numbers(self) -> dict[str, Expr]:
        found = {}
        for name, value in self.values.items():
            with suppress(InputError):  # a formula in other parameters, or a later message's
                in_db = isinstance(value, str) and value.strip().endswith("dB")
                found[name] = parameter_in_db(str(value), name) if in_db else exact(value, name)
        return found


@dataclass(frozen=True)
class Written:
    formula: Expr
    variable: str
    ranges: tuple[Boolean, ...]  # on the real twin of x
    domain: tuple[Boolean, ...]
    aliases: tuple[tuple[str, str], ...]
    unsigned: frozenset[Symbol]
    remarks: tuple[str, ...]
    is_proportional: bool
    may_be_negative: bool
    settled: Collection[str]  # the names whose values are written in, or have no effect

    @property
    def support(self) -> Expr:
        return _indicator(self.ranges)

    @property
    def beyond(self) -> Expr:
        """The indicator of x above the range: 1 there, and 0 elsewhere."""
        margins = (c.gts - c.lts for c in self.ranges if hasattr(c, "gts"))
        slopes = [margin.diff(twin(x)).xreplace({twin(x): x}) for margin in margins]
        are_monotone = all(slope.is_positive or slope.is_negative for slope in slopes)
        if len(slopes) < len(self.ranges) or not are_monotone:
            raise InputError("write the range of a CDF as an interval, such as a <= x <= b")
        ceilings = [c for c, slope in zip(self.ranges, slopes, strict=True) if slope.is_negative]
        return 1 - _indicator(ceilings)


def _indicator(ranges: Sequence[Boolean]) -> Expr:
    return Mul(*(guards.scalar(c.xreplace({twin(x): x})) for c in ranges))


def written(kind: str, formula: str | Expr, wording: Wording) -> Written:
    """A law's `formula` in x, or an MGF in y. A parameter x, y or alpha becomes alpha_0 or so."""
    what, target = _WHAT[kind], y if kind == "mgf" else x
    if not isinstance(formula, str | Expr):
        raise InputError(f"a {what} is text or a SymPy expression, not {type(formula).__name__}")
    alone = Alone(lambda _: exact_floats(formula))
    text = readable(formula, wording.lets) if isinstance(formula, str) else alone
    text = _with_a_readable_side(text, kind, wording)
    name = _variable(text, kind, target.name, wording)
    known, kept = {name: Symbol(name, positive=True), **wording.symbols}, {name, *wording.valued}
    read = partial(text.read, kept=kept, kind=kind, values=wording.numbers)
    reading = read(known)
    if declared := _declared(reading, name):
        reading = read(known := {**known, **declared})
    real = {p.name: twin(p) for p in _bare(reading.formula, known, name)}
    signed = read({**known, **real}).formula if real else reading.formula
    expr, signed = carried_out(reading.formula), carried_out(signed)
    if name != target.name:  # no integral's variable may be called as the formula's is about to be
        expr, signed = apart_from({target.name}, expr), apart_from({target.name}, signed)
    if reading.is_complement and kind == "cdf":
        expr, signed = 1 - expr, 1 - signed
        reading.remarks.append("that is a complementary CDF, so the CDF is 1 minus it")
    refuse_levels_converted_twice(expr, wording.values)
    if undefined := expr.atoms(AppliedUndef):
        raise InputError(f"the {what} uses the undefined function {undefined.pop().func}")
    subject = {Symbol(VARIABLE, real=True): Symbol(name, real=True)}
    conditions = [restated(c, subject) for c in reading.conditions]
    ranges = [c for c in conditions if name in names_in(c)]
    ties = [c for c in conditions if isinstance(c, Eq) and names_in(c) & names_in(expr)]
    symbols = expr.free_symbols | _named_by(ranges + ties, expr, known)
    if name not in (names := sorted({symbol.name for symbol in symbols})):
        raise InputError(
            f"the {what} does not depend on {name}; its names are: {', '.join(names) or 'none'}. "
            "Name its variable with --var"
            + (", and give a bounded range as in: 1/2, 0 < x < 2" if target == x else "")
        )
    if name in reading.integers:
        raise InputError(f"{name} is said to be whole; write a discrete law as a mixture")
    renamed, aliases = _renamed(symbols, name, target, names_in(expr, *ranges))
    by_name = {old.name: new for old, new in renamed.items()}
    actual = {twin(old): new for old, new in renamed.items()} | {Symbol(name, real=True): twin(x)}
    others = [c for c in conditions if c not in ranges]
    usable = [c for c in others if c.free_symbols <= actual.keys() and c.is_Relational]
    remarks = _remarks(reading, name, target, conditions, ranges + usable)
    expr, domain = expr.xreplace(renamed), [restated(c, actual) for c in usable]
    unsigned, ranges = _unsigned(expr, signed, by_name), [restated(c, actual) for c in ranges]
    for tie in _ties(domain, wording.valued):
        expr = expr.xreplace(tie)
        remarks += [f"so {p} = {echo(value)}" for p, value in tie.items()]
        domain = [restated(c, tie) for c in domain if not isinstance(c, Eq) or not c.has(*tie)]
        ranges = [restated(c, tie) for c in ranges]
    floors = [c.lts for c in ranges if getattr(c, "gts", None) == twin(x)]
    bounded = sorted({p for c in domain for p in c.free_symbols}, key=str)
    return Written(
        expr,
        name,
        () if kind == "mgf" else tuple(ranges),
        with_signs(domain, bounded),
        aliases,
        unsigned,
        tuple(remarks),
        reading.sign == "∝",
        name in reading.reals or any(floor.is_negative for floor in floors),
        reading.settled,
    )


def refuse_levels_converted_twice(expr: Expr, values: Mapping[str, Real]) -> None:
    """Refuse a value set in dB, which becomes a ratio, if `expr` converts it as 10^(K/10)."""
    exponents = {p.name for e in expr.atoms(Pow) if e.base == 10 for p in e.exp.free_symbols}
    for name in sorted(exponents & values.keys()):
        if str(values[name]).strip().endswith("dB") and "_db" not in name.casefold():
            raise InputError(f"the formula takes {name} in dB already; set it without the unit")


def _with_a_readable_side(text: Readable, kind: str, wording: Wording) -> Readable:
    shorter: Readable | None = text if text.without_the_last_side() else None
    while shorter:
        with suppress(InputError):
            shorter.read(wording.symbols, wording.valued, kind)
            return shorter
        shorter = shorter.without_the_last_side()
    return text


def _variable(text: Readable, kind: str, usual: str, wording: Wording) -> str:
    """The formula's variable: the one asked for, or `usual`, or one that the left side names."""
    if wording.variable is not None:
        given = wording.variable
        return given.name if isinstance(given, Symbol) else symbol_name(given)
    if isinstance(text, Alone):
        return usual
    known = {usual: Symbol(usual, positive=True), **wording.symbols}
    named = [name for name in text.arguments(known, kind) if name not in wording.valued]
    if usual in named:
        return usual
    try:
        reading = text.read(known, {*wording.valued, *(named or [usual])}, kind, wording.numbers)
    except InputError:
        return _likeliest(named) or usual  # the fault, if it stays, is reported under that name
    if usual in (free := free_names(reading.formula, *reading.conditions)):
        return usual
    candidates = [name for name in reading.arguments if name in free - {*wording.valued}]
    return _likeliest(candidates) or usual


def _likeliest(names: Sequence[str]) -> str | None:
    return next((name for name in names if name in _USUAL_VARIABLES), names[0] if names else None)


def _declared(reading: Reading, variable: str) -> dict[str, Symbol]:
    """The parameters that a range makes whole, or lets be negative."""
    bounds = [c for c in reading.conditions if hasattr(c, "gts")]
    closed = (c for c in bounds if c.rel_op in ("<=", ">="))
    from_zero = {c.gts.name for c in closed if c.gts.is_Symbol and c.lts == 0}
    free = free_names(reading.formula) - {variable}
    found = {name: Symbol(name, real=True) for name in reading.signed & free}
    whole = (reading.integers & free) - found.keys() - from_zero
    return found | {name: Symbol(name, integer=True, positive=True) for name in whole}


def _named_by(ranges: Sequence[Boolean], expr: Expr, known: Symbols) -> set[Symbol]:
    """The symbols that only the range has, as the b of 0 < x < b."""
    names = free_names(*ranges) - free_names(expr)
    found = (known.get(name, Symbol(name, positive=True)) for name in names)
    return {symbol for symbol in found if isinstance(symbol, Symbol)}


def _renamed(
    symbols: set[Symbol], variable: str, target: Symbol, taken: set[str]
) -> tuple[dict[Symbol, Symbol], tuple[tuple[str, str], ...]]:
    renamed, aliases = {}, []
    for symbol in sorted(symbols, key=str):
        name = symbol.name
        if name in (x.name, y.name, alpha.name) and name != variable:
            name = unused_name([f"{name}_0"], taken)
            aliases.append((symbol.name, name))
        signs = symbol.assumptions0 if symbol.is_real else {"positive": True}
        renamed[symbol] = target if symbol.name == variable else Symbol(name, **signs)
    return renamed, tuple(aliases)


def _remarks(
    reading: Reading, name: str, target: Symbol, conditions: list[Boolean], used: list[Boolean]
) -> list[str]:
    remarks = [f"the variable is {name}, called {target} here"] * (name != target.name)
    if stated := [echo(c) for c in used] + [f"{n} integer" for n in sorted(reading.integers)]:
        remarks.append(f"for {', '.join(stated)}")
    remarks += [f"not used: {echo(c)}" for c in conditions if c not in used]
    for kept, value in reading.given.items():
        stated_as = "its definition in the text" if value is None else f"the text's {echo(value)}"
        role = "is the variable" if kept == name else "has the value set"
        remarks.append(f"{kept} {role}, and not {stated_as}")
    remarks += [f"not used: the side {echo(side)}" for side in reading.earlier + reading.roughly]
    if reading.sign not in "=∝":
        remarks.append(f"the sign {reading.sign} is read as =")
    return remarks + reading.remarks


def _ties(domain: Sequence[Boolean], valued: Collection[str]) -> list[dict[Symbol, Expr]]:
    """Each equation of `domain`, such as 2σ² = Ω, solved for a parameter that has no value."""
    ties: list[dict[Symbol, Expr]] = []
    for equation in (c for c in domain if isinstance(c, Eq)):
        zero = equation.lhs - equation.rhs
        for tie in ties:
            zero = zero.xreplace(tie)
        free = sorted((p for p in zero.free_symbols if p.name not in valued), key=str)
        ties += filter(None, [solved(zero, free)])
    return ties


def with_signs(domain: Sequence[Boolean], parameters: Iterable[Symbol]) -> tuple[Boolean, ...]:
    """`domain`, with p > 0 for each positive one of `parameters` that it gives no floor."""
    floored = {c.gts for c in domain if hasattr(c, "gts") and c.lts.is_number and c.lts >= 0}
    signs = (Gt(p, 0, evaluate=False) for p in parameters if p.is_positive and p not in floored)
    return tuple(c for c in (*domain, *signs) if c is not S.true)


def _bare(expr: Expr, known: Symbols, variable: str) -> list[Symbol]:
    """The parameters that are positive for want of any other declaration."""
    plain = (p for p in expr.free_symbols if p == Symbol(p.name, positive=True))
    return [p for p in plain if p.name != variable and known.get(p.name, p) == p]


def _unsigned(expr: Expr, signed: Expr, by_name: Mapping[str, Symbol]) -> frozenset[Symbol]:
    """The parameters for which `expr` is no longer the formula `signed`, were they negative."""
    positive = {p: by_name.get(p.name, p) for p in signed.free_symbols}
    found = set()
    for old, new in positive.items():
        if new.is_positive and not old.is_positive and new not in (x, y):
            real = Symbol(new.name, real=True)
            if expr.xreplace({new: real}) != signed.xreplace(positive | {old: real}):
                found.add(new)
    return frozenset(found)
