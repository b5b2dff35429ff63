"""A fading law: a construction with symbolic parameters, and values for some of them."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from sympy import Add, Expr, Ge, S, Symbol
from sympy.logic.boolalg import Boolean

from fadeform.derive.core import hooks, limits
from fadeform.derive.core.errors import InputError
from fadeform.derive.core.expressions import holds, restated
from fadeform.derive.core.spelling import suggestion
from fadeform.derive.core.symbols import alpha, unused_name, x, y
from fadeform.derive.laws import equivalents  # noqa: F401 (its rule for combined gains)
from fadeform.derive.laws.combined import Combined, Largest, Total
from fadeform.derive.laws.construction import (
    Construction,
    Mixture,
    Product,
    parameters_of,
    powered,
    substitute,
)
from fadeform.derive.laws.description import described
from fadeform.derive.laws.moments import mean_of
from fadeform.derive.laws.shadowing import as_hermite_mixture, split_shadowing
from fadeform.derive.laws.sharing import names_in_common, shared_names
from fadeform.derive.text import expr_text, read_formula
from fadeform.derive.text.names import skeleton
from fadeform.derive.text.numbers import Real, exact, number_text
from fadeform.derive.text.reading import symbol_name
from fadeform.derive.text.units import parameter_in_db


@lru_cache(maxsize=512)
def _sorted_parameters(construction: Construction, averaged: Expr | None) -> tuple[Symbol, ...]:
    more = set() if averaged is None else averaged.free_symbols - {x, y}
    return tuple(sorted(parameters_of(construction) | more, key=lambda symbol: symbol.name))


@dataclass(frozen=True, repr=False)
class Law:
    """The law of a power gain. Get one from `model`, `from_pdf` or `from_mgf`.

    Values stay beside the construction and not in it, so one derivation serves a whole family.

    >>> (ff.model("rice(K=3)") * ff.model("gamma")).with_values(m=2)
    rice * gamma with K=3, m=2
    """

    name: str
    construction: Construction
    domain: tuple[Boolean, ...] = ()
    assigned: tuple[tuple[Symbol, Expr], ...] = ()
    aliases: tuple[tuple[str, str], ...] = ()
    # Parameters whose being positive has already been used, as in |m| = m.
    unsigned: frozenset[Symbol] = frozenset()
    # False while a user's formula in it has to be checked for each new set of values.
    trusted: bool = field(default=False, compare=False)
    # How its formulas were read, and the parameters that normalizing took out of them.
    remarks: tuple[str, ...] = field(default=(), compare=False)
    looks_like_an_envelope: bool = field(default=False, compare=False)
    cancelled: frozenset[str] = field(default=frozenset(), compare=False)
    # A formula whose mean is wanted. Its own names are parameters as well.
    averaged: Expr | None = None
    # What the user called a parameter, if not by its own name: k for k_1, and "" for a model's own.
    called: tuple[tuple[str, str], ...] = field(default=(), compare=False)

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        return _sorted_parameters(self.construction, self.averaged)

    @property
    def values(self) -> dict[Symbol, Expr]:
        return dict(self.assigned)

    @property
    def unset(self) -> tuple[Symbol, ...]:
        """The parameters that are still symbolic."""
        values = self.values
        return tuple(symbol for symbol in self.parameters if symbol not in values)

    @property
    def shared(self) -> dict[str, tuple[Symbol, ...]]:
        """Each name that the user gave in several parts, with the parameters that it became."""
        return shared_names(self.parameters, dict(self.called))

    def tied(self, name: str, apart: Collection[str] = ()) -> Law:
        """This law with one parameter `name` for all that share it, but those that stay `apart`."""
        members = [p for p in self.shared.get(name, ()) if p.name == name or p.name not in apart]
        if not members:
            return self
        narrowest = max(members, key=lambda p: (bool(p.is_integer), bool(p.is_positive)))
        one = Symbol(name, **narrowest.assumptions0)
        return self.substituted(dict.fromkeys(members, one))

    def parameter(self, name: str) -> Symbol:
        known = {symbol.name: symbol for symbol in self.parameters}
        found = known.get(name, known.get(dict(self.aliases).get(name, "")))
        if found is None and (plain := plain_name(name)) != name:
            alike = [p for p in (*known, *dict(self.aliases)) if skeleton(p) == skeleton(plain)]
            found = self.parameter(plain if plain in alike else alike[0]) if alike else None
        if found is None:
            listed = ", ".join(known) or "none"
            raise InputError(
                f"{self.name} has no parameter {name!r}{suggestion(name, known)} (it has: {listed})"
            )
        return found

    def with_values(self, /, **values: Real) -> Law:
        """This law with parameters set: to numbers, or to formulas in other parameters.

        A `shared` name sets each of its parameters, but for those set by their own names.
        """
        values = {name: value for name, value in values.items() if name not in self.cancelled}
        shared = {name: self.shared.get(plain_name(name), ()) for name in values}
        given = {self.parameter(n): self._read(v, n) for n, v in values.items() if not shared[n]}
        apart = (p for members in self.shared.values() for p in members if p in given)
        called = dict(self.called) | {p.name: "" for p in apart}
        for name in filter(shared.get, values):
            if not (left := [p for p in shared[name] if p not in given]):
                raise InputError(
                    f"{name} would set nothing, since {' and '.join(map(str, shared[name]))} "
                    "are given values of their own"
                )
            given |= dict.fromkeys(left, self._read(values[name], name))
        written = {p.name for value in given.values() for p in value.free_symbols}
        called = {own: name for own, name in called.items() if name or own not in written}
        for symbol, value in given.items():
            if symbol in self.unsigned and not self.trusted and value.is_negative:
                raise InputError(
                    f"{self.name} was read with {symbol} positive. For a negative {symbol}, give "
                    'the value together with the formula, or list it under "real" in a model'
                )
        numbers = {symbol: value for symbol, value in given.items() if not value.free_symbols}
        formulas = {symbol: value for symbol, value in given.items() if value.free_symbols}
        law = replace(self, assigned=_pairs(self.values | numbers), called=(*called.items(),))
        if formulas:
            kept = {symbol: v for symbol, v in law.assigned if symbol not in formulas}
            law = replace(law, assigned=_pairs(kept)).substituted(formulas)
        law = law._with_signs_of(numbers)
        for symbol, value in numbers.items():
            if symbol.is_integer and not (value.is_Integer and value > 0):
                raise InputError(f"{symbol} counts, so it is a whole number from 1 up")
        known = law.values
        for condition in law.domain:
            if holds(condition, known) is False:
                used = (f"; {p} is {number_text(v)}" for p, v in law.assigned if condition.has(p))
                raise InputError(f"{self.name} needs {expr_text(condition)}{''.join(used)}")
        return law

    def frozen(self) -> Law:
        """This law with its values written into the construction, and no longer parameters."""
        return replace(self, assigned=(), aliases=()).substituted(self.values)

    def distribution(self) -> Any:
        """The power gain as a frozen `scipy.stats` distribution: pdf, cdf, sf, ppf, rvs, moments.

        >>> print(ff.model("rayleigh").distribution().sf([0, 1]).round(4))
        [1.     0.3679]
        """
        return hooks.scipy_distribution(self)

    def require_values(self) -> None:
        if self.unset:
            names = ", ".join(symbol.name for symbol in self.unset)
            raise InputError(
                f"{self.name} needs a value for {names}; give one as in --set {self.unset[0]}=2"
            )

    def __mul__(self, other: Law) -> Law:
        """The product of independent gains."""
        return product([self, other]) if isinstance(other, Law) else NotImplemented

    def __truediv__(self, other: Law) -> Law:
        """The ratio of independent gains."""
        return product([self, other], divisors=[1]) if isinstance(other, Law) else NotImplemented

    def __add__(self, other: Law) -> Law:
        """The sum of independent gains."""
        return combination(Total, [self, other]) if isinstance(other, Law) else NotImplemented

    def mrc(self, branches: Real) -> Law:
        """Maximal-ratio combining: the sum of that many independent copies."""
        return self._copies("mrc", branches, lambda g, n: Total.of([(g, n)]))

    def sc(self, branches: Real) -> Law:
        """Selection combining: the largest of that many independent copies."""
        return self._copies("sc", branches, lambda g, n: Largest.of([(g, n)]))

    def egc(self, branches: Real) -> Law:
        """Equal-gain combining: (Σ √g)² / N, over N independent copies."""

        def combine(gain: Construction, count: Expr) -> Construction:
            return powered(Total.of([(powered(gain, S.One, S.Half), count)]), 1 / count, S(2))

        return self._copies("egc", branches, combine)

    def _copies(
        self, name: str, branches: Real, combine: Callable[[Construction, Expr], Construction]
    ) -> Law:
        count = self._read(branches, "the number of branches")
        whole = {p: Symbol(p.name, integer=True, positive=True) for p in count.free_symbols}
        law, count = self.substituted(whole), count.xreplace(whole)
        if not (whole and count.is_integer):
            limits.within(count, limits.BRANCHES, "the number of branches")
        bounds = [] if count.is_positive else [count >= 1]
        return replace(
            law,
            name=f"{name}({self.name}, {count})",
            construction=combine(law.construction, count),
            domain=tuple(dict.fromkeys((*law.domain, *bounds))),
            looks_like_an_envelope=False,
        )

    def scaled(self, factor: Real) -> Law:
        """The law of factor * g."""
        return self._powered(f"scale({self.name}, {factor})", self._read(factor, "scale"), S.One)

    def power(self, exponent: Real) -> Law:
        """The law of g**exponent. `power(2)` turns an envelope into its power."""
        name = f"power({self.name}, {exponent})"
        return self._powered(name, S.One, self._read(exponent, "exponent"))

    def unit_mean(self) -> Law:
        """This law rescaled to mean 1."""
        mean, conditions = mean_of(self.construction)
        if any(holds(condition, self.values) is False for condition in conditions):
            raise InputError(f"{self.name} has an infinite mean, so it cannot be rescaled to 1")
        return replace(
            self,
            name=f"unit-mean({self.name})",
            construction=powered(self.construction, 1 / mean, S.One),
            domain=self.domain + conditions,
        )

    def gauss_hermite(self, nodes: Real = "N") -> Law:
        """This law with its log-normal factor replaced by the paper's Gauss-Hermite mixture."""
        shadowed = split_shadowing(self.construction)
        if shadowed is None:
            raise InputError(f"{self.name} has no log-normal factor for the Gauss-Hermite rule")
        size, domain = self._read(nodes, "the number of nodes"), self.domain
        if size in self.parameters:
            raise InputError(f"{self.name} already has a parameter {size}")
        if size.is_Symbol:
            size = Symbol(size.name, integer=True, positive=True)
            domain += (size <= limits.HERMITE_NODES,)
        else:
            limits.within(size, limits.HERMITE_NODES, "the number of nodes")
        name, mixture = f"gauss-hermite({self.name}, {size})", as_hermite_mixture(shadowed, size)
        return replace(self, name=name, construction=mixture, domain=domain)

    def __repr__(self) -> str:
        shown = [f"{p}={number_text(v)}" for p, v in self.assigned if (p.name[:5], v) != _UNIT_MEAN]
        return self.name + (f" with {', '.join(shown)}" if shown else "")

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {described(repr(self), self.construction)}$"

    def _read(self, value: Real, what: str) -> Expr:
        known = {symbol.name: symbol for symbol in self.parameters}
        if isinstance(value, str) and value.strip().endswith("dB"):
            return parameter_in_db(value, what)
        if isinstance(value, str):
            value = read_formula(value, symbols=known)
        if not (isinstance(value, Expr) and value.free_symbols):
            return exact(value, what)
        if {symbol.name for symbol in value.free_symbols} & {x.name, y.name, alpha.name}:
            raise InputError(f"{what} cannot depend on x, y or alpha, which are not parameters")
        return value.xreplace({p: known[p.name] for p in value.free_symbols if p.name in known})

    def _powered(self, name: str, scale: Expr, exponent: Expr) -> Law:
        if scale.is_positive is False or exponent.is_zero:
            raise InputError(f"{name}: a scale must be positive, and an exponent not 0")
        node = powered(self.construction, scale, exponent)
        return replace(self, name=name, construction=node, looks_like_an_envelope=False)

    def substituted(self, formulas: Mapping[Symbol, Expr]) -> Law:
        domain = (restated(condition, formulas) for condition in self.domain)
        return replace(
            self,
            construction=substitute(self.construction, dict(formulas)),
            averaged=None if self.averaged is None else self.averaged.xreplace(formulas),
            domain=tuple(condition for condition in domain if condition is not S.true),
            assigned=_pairs({formulas.get(p, p): value for p, value in self.assigned}),
            unsigned=frozenset().union(*(p.xreplace(formulas).free_symbols for p in self.unsigned)),
        )

    def _with_signs_of(self, numbers: Mapping[Symbol, Expr]) -> Law:
        """Typed parameters are taken as positive until a value says otherwise."""
        if all(value.is_Rational and value.p > 0 for value in numbers.values()):
            return self
        declared = set().union(*(condition.free_symbols for condition in self.domain))
        signed = (p for p, value in numbers.items() if p.is_positive and not value.is_positive)
        real = {p: Symbol(p.name, real=True) for p in signed if p not in declared}
        return self.substituted(real) if real else self


_UNIT_MEAN = ("omega", S.One)


def plain_name(name: str) -> str:
    """A parameter's name in plain letters: gamma_bar for \\bar{\\gamma}, and Omega for Ω."""
    name = re.sub(r"^(?:[A-Za-z]\w*\.)+_*(?=[A-Za-z]\w*$)", "", name)  # p.rice.K is K
    name = re.sub(r"[(\[](\d+)[)\]]$", r"_\1", name)
    if not name.isascii() or {*name} & {*"\\{'$"}:
        with suppress(InputError):
            return symbol_name(name)
    return name


def _pairs(values: Mapping[Symbol, Expr]) -> tuple[tuple[Symbol, Expr], ...]:
    return tuple(sorted(values.items(), key=lambda pair: pair[0].name))


def _apart(laws: Sequence[Law], shared: frozenset[str]) -> list[Law]:
    """The laws with m renamed to m_1, m_2, ... where several of them have an m."""
    names = [symbol.name for law in laws for symbol in law.parameters]
    taken, separated = set(names), []
    callings = names_in_common([(law.parameters, dict(law.called), law.values) for law in laws])
    for position, (law, called) in enumerate(zip(laws, callings, strict=True), 1):
        renamed = {}
        for symbol in law.parameters:
            if names.count(symbol.name) > 1 and (symbol.name not in shared or symbol in law.values):
                name = unused_name([f"{symbol.name}_{position}"], taken)
                taken.add(name)
                renamed[symbol] = Symbol(name, **symbol.assumptions0)
        pairs = tuple((renamed.get(p, p).name, name) for p, name in called.items())
        separated.append(replace(law.substituted(renamed), called=pairs))
    return separated


def _joined(name: str, construction: Construction, laws: Sequence[Law]) -> Law:
    return Law(
        name,
        construction,
        domain=tuple(dict.fromkeys(c for law in laws for c in law.domain)),
        assigned=_pairs({p: value for law in laws for p, value in law.assigned}),
        aliases=tuple(pair for law in laws for pair in law.aliases),
        unsigned=frozenset().union(*(law.unsigned for law in laws)),
        trusted=all(law.trusted for law in laws),
        remarks=tuple(remark for law in laws for remark in law.remarks),
        called=tuple(pair for law in laws for pair in law.called),
    )


def product(
    laws: Sequence[Law], shared: frozenset[str] = frozenset(), divisors: Collection[int] = ()
) -> Law:
    """Independent gains multiplied, or divided by those at the places `divisors`.

    Parameters named in `shared` are common to the factors.
    """
    laws, name, factors = _apart(laws, shared), "", []
    for place, law in enumerate(laws):
        divides, node = place in divisors, law.construction
        is_loose = node.adds or (divides and node.multiplies and len(node.children) > 1)
        needs_brackets = is_loose and re.match(r"(\(.*\)|[^(])* [+*/] ", law.name)
        shown = f"({law.name})" if needs_brackets else law.name
        name += (" / " if divides else " * ") * bool(place) + shown
        factors.append(powered(node, S.One, S.NegativeOne) if divides else node)
    return _joined(name, Product(tuple(factors)), laws)


def combination(
    kind: type[Combined], laws: Sequence[Law], shared: frozenset[str] = frozenset()
) -> Law:
    """The sum, the largest or the smallest of independent gains."""
    laws = _apart(laws, shared)
    names = [law.name for law in laws]
    listed = f"{'max' if kind is Largest else 'min'}({', '.join(names)})"
    node = kind.of((law.construction, S.One) for law in laws)
    return _joined(" + ".join(names) if kind is Total else listed, node, laws)


def built(kind: type[Construction], parts: Sequence[Law | Real], shared: frozenset[str]) -> Law:
    """The construction `kind` of independent laws and of values, in the order of its fields."""
    laws = _apart([part for part in parts if isinstance(part, Law)], shared)
    name, nodes = kind.usage.partition("(")[0], iter(law.construction for law in laws)
    held = (next(nodes) if isinstance(p, Law) else laws[0]._read(p, name) for p in parts)
    shown = ", ".join(part.name if isinstance(part, Law) else str(part) for part in parts)
    return _joined(f"{name}({shown})", kind(*held), laws)


def mixture_of(parts: Sequence[tuple[Real, Law]], shared: frozenset[str]) -> Law:
    laws = _apart([law for _, law in parts], shared)
    weights = tuple(law._read(w, "a weight") for (w, _), law in zip(parts, laws, strict=True))
    total = Add(*weights).cancel()
    if total != 1 or any(weight.is_negative for weight in weights):
        rule = "mixture weights must not be negative, and add up to 1"
        raise InputError(f"{rule}; these add up to {number_text(total)}")
    name = f"mixture({', '.join(f'{weight}: {law.name}' for weight, law in parts)})"
    joined = _joined(name, Mixture(weights, tuple(law.construction for law in laws)), laws)
    open_signs = tuple(Ge(weight, 0, evaluate=False) for weight in weights if weight.free_symbols)
    return replace(joined, domain=joined.domain + open_signs)
