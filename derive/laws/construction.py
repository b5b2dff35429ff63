"""How a random power gain is built: a small tree whose leaves are densities or MGFs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import product
from typing import ClassVar

from sympy import Add, Dummy, Expr, Integral, Mul, S, Sum, Symbol, floor, gamma, oo

from fadeform.derive.core.calculus import limit_of
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.switches import sharp_switches, written_out, zeros_of
from fadeform.derive.core.symbols import x, y

Values = Mapping[Symbol, Expr]
MomentOf = Callable[["Construction", Expr], Expr]  # from a gain and an order to E[g^order]
Moment = tuple["Construction", Values, Expr]  # a gain, its parameters' values, and an order

MOST_BREAKS = 40  # each pair of them is a switch that `verify` visits, so the cost is their square
_MOST_OUTCOMES = 2000  # of an average, each of which is evaluated as a law of its own
_NOT_A_PART = {"is_part": False}


@dataclass(frozen=True)
class Construction:
    """A node of the tree. Its fields are expressions, other nodes, or tuples of either.

    A subclass gives its `density`, and overrides whichever of the defaults below is wrong for it.
    With a `usage` such as "shift(LAW, OFFSET)", it can be written in law text.
    """

    usage: ClassVar[str] = ""
    adds: ClassVar[bool] = False  # it is a sum of independent copies of its children
    multiplies: ClassVar[bool] = False  # it is a constant times powers of its independent children
    # The formulas that state a leaf outright. The density and the CDF are in x, and the MGF in y.
    given_pdf: ClassVar[Expr | None] = None
    given_cdf: ClassVar[Expr | None] = None
    given_mgf: ClassVar[Expr | None] = None

    def density(self) -> Expr | None:
        """The density in x; None if the gain has an atom, or is known by its MGF alone."""
        raise self.lacks("density")

    def density_by(self, cdf_of: Callable[[Construction], Expr]) -> Expr | None:
        """The density, with any CDF of a part that it holds taken from `cdf_of`."""
        return self.density()

    def moment_from(self, order: Expr, of_part: MomentOf) -> Expr | None:
        """E[g^order] from the parts' moments; None if it takes an integral of the density."""
        return None

    def deciding_moments(self, order: Expr, values: Values) -> list[Moment] | None:
        """The parts' moments that are all finite just when E[g^order] is; None if none decide."""
        return None

    def probability_of_zero(self, values: Values) -> Expr:
        """P(g = 0), which is M(∞). Only an MGF can hide such an atom."""
        if self.holds_an_mgf:
            raise self.lacks("probability of being 0")
        return S.Zero

    def candidate_breaks(self) -> list[Expr]:
        """The gains at which the density may jump or kink, or that have an atom."""
        if (pdf := self.density()) is None:
            return self._breaks_of_parts()
        g, known = Dummy(real=True), pdf.free_symbols
        switches = sharp_switches(written_out(pdf, MOST_BREAKS))
        moving = (e.xreplace({x: g}) for e in switches if e.has(x) and e.free_symbols <= known)
        return [zero for e in moving for zero in zeros_of(e, g) or ()]

    @cached_property
    def break_gains(self) -> list[Expr]:
        """The distinct candidate breaks that may be positive, up to MOST_BREAKS of them."""
        gains = dict.fromkeys(self.candidate_breaks())
        return [gain for gain in gains if not gain.is_nonpositive][:MOST_BREAKS]

    def _breaks_of_parts(self) -> list[Expr]:
        return [gain for child in self.children for gain in child.break_gains]

    @property
    def is_given(self) -> bool:
        return self.given_pdf is not None or self.given_mgf is not None

    @property
    def has_atoms(self) -> bool:
        """Whether it, or a member of its average, is seen to have an atom. An MGF may hide one."""
        return any(child.has_atoms for child in self.children)

    @cached_property
    def holds_an_mgf(self) -> bool:
        """Whether it, or a part at any depth, is known by its MGF alone."""
        return any(part.given_mgf is not None for part in walk(self))

    @cached_property
    def is_combined(self) -> bool:
        """Whether it holds a sum, a largest or a smallest, at any depth."""
        return any(part.branch_counts for part in walk(self))

    @property
    def branch_counts(self) -> tuple[Expr, ...]:
        """How many independent copies of each child it combines; empty if it combines none."""
        return ()

    @property
    def weighted_parts(self) -> list[tuple[Expr, Construction]]:
        """Each child with its probability, if it is a finite mixture of them; else empty."""
        return []

    @property
    def signed_terms(self) -> tuple[Expr, ...]:
        """The lengths of the alternating sums that its closed moments hold."""
        return ()

    @property
    def as_power(self) -> tuple[Construction, Expr, Expr]:
        """The gain h, the scale c and the exponent p with g = c·h^p."""
        return self, S.One, S.One

    @property
    def as_average(self) -> Average | None:
        """This law with an average over a parameter as its top node, if it can be so put."""
        for index, child in enumerate(self.children if self.multiplies else ()):
            if (average := child.as_average) is not None:
                fresh = Dummy(average.variable.name, **average.variable.assumptions0)
                moved = {average.variable: fresh}
                children = [*self.children]
                children[index] = substitute(average.base, moved)
                base, weight = self.with_children(children), average.weight.xreplace(moved)
                return replace(average, base=base, weight=weight, variable=fresh)
        return None

    @property
    def is_continuous_average(self) -> bool:
        return False

    @property
    def typical_values(self) -> tuple[tuple[Symbol, Expr], ...]:
        """The values of parameters at which the order of its own break points is to be taken."""
        return ()

    def near(self, variable: Symbol, value: Expr) -> Construction:
        """This tree, with each density told that `variable` lies near `value`."""
        return self.with_children([child.near(variable, value) for child in self.children])

    def by_its_density(self, part: str) -> Density:
        """This law as a leaf, for an engine that has no `part` for its class."""
        if (pdf := self.density()) is None:
            raise self.lacks(f"{part}, and no density to stand in")
        return Density(pdf)

    def lacks(self, what: str) -> NotImplementedError:
        return NotImplementedError(f"the construction {type(self).__name__} has no {what}")

    def _parts(self) -> dict[str, object]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.metadata != _NOT_A_PART}

    def _items(self) -> list[object]:
        parts = self._parts().values()
        return [item for part in parts for item in (part if isinstance(part, tuple) else [part])]

    @cached_property
    def children(self) -> tuple[Construction, ...]:
        return tuple(item for item in self._items() if isinstance(item, Construction))

    @property
    def expressions(self) -> list[Expr]:
        """The expressions that it holds itself, and not through a child."""
        return [item for item in self._items() if not isinstance(item, Construction)]

    @property
    def bound_symbols(self) -> set[Symbol]:
        """The symbols in it that are no parameters."""
        return {x, y}

    def mapped(
        self,
        on_expression: Callable[[Expr], Expr] = lambda expr: expr,
        on_child: Callable[[Construction], Construction] = lambda child: child,
    ) -> Construction:
        """This node, with its own expressions and its direct children replaced."""

        def new(part: object) -> object:
            if isinstance(part, tuple):
                return tuple(map(new, part))
            return on_child(part) if isinstance(part, Construction) else on_expression(part)

        return replace(self, **{name: new(part) for name, part in self._parts().items()})

    def with_children(self, children: list[Construction]) -> Construction:
        remaining = iter(children)
        return self.mapped(on_child=lambda _: next(remaining))


@dataclass(frozen=True)
class Constant(Construction):
    """The gain 1: no fading."""

    has_atoms = True

    def density(self) -> None:
        return None

    def moment_from(self, order: Expr, of_part: MomentOf) -> Expr:
        return S.One

    def candidate_breaks(self) -> list[Expr]:
        return [S.One]


@dataclass(frozen=True)
class Density(Construction):
    """A gain with density `pdf`, an expression in x > 0.

    Where parameters decide the order of its break points, the rules take the order at `typical`.
    `distribution` holds the CDF, if that is what the density was derived from.
    """

    pdf: Expr
    typical: tuple[tuple[Symbol, Expr], ...] = field(default=(), metadata=_NOT_A_PART)
    distribution: tuple[Expr, ...] = ()

    typical_values = property(lambda self: self.typical)
    given_pdf = property(lambda self: self.pdf)
    given_cdf = property(lambda self: self.distribution[0] if self.distribution else None)

    def density(self) -> Expr:
        return self.pdf

    def near(self, variable: Symbol, value: Expr) -> Density:
        if not any(switch.has(variable) for switch in sharp_switches(self.pdf)):
            return self
        return replace(self, typical=tuple((dict(self.typical) | {variable: value}).items()))

    def mapped(
        self, on_expression: Callable[[Expr], Expr] = lambda expr: expr, on_child: object = None
    ) -> Density:
        typical = tuple((on_expression(symbol), value) for symbol, value in self.typical)
        cdf = tuple(map(on_expression, self.distribution))
        return Density(on_expression(self.pdf), typical, cdf)


@dataclass(frozen=True)
class Transform(Construction):
    """A gain known only by `mgf` = E[exp(-y g)], an expression in y."""

    mgf: Expr

    given_mgf = property(lambda self: self.mgf)

    def density(self) -> None:
        return None

    def moment_from(self, order: Expr, of_part: object = None) -> Expr:
        """E[g^order], from the first derivative of a higher order. A symbol counts as below 1."""
        if order.is_Integer and order >= 0:
            if (found := limit_of((-1) ** order * self.mgf.diff(y, order), y, S.Zero)) is None:
                raise AccuracyError(f"the MGF's derivative of order {order} at 0 was not found")
            return found
        if not order.is_number and (order >= 1) is S.true:
            raise InputError("from this MGF alone, a moment above order 1 needs a numerical order")
        n = 0 if order.is_negative else floor(order) + 1 if order.is_number else 1
        t = Dummy("t", positive=True)
        slope = (-1) ** n * self.mgf.diff(y, n).xreplace({y: t})
        return Integral(t ** (n - 1 - order) * slope, (t, 0, oo)) / gamma(n - order)

    def probability_of_zero(self, values: Values) -> Expr:
        if (found := limit_of(self.mgf.xreplace(values), y, oo)) is None or not found.is_finite:
            raise AccuracyError("the CDF at 0 is the MGF's limit at infinity, which was not found")
        return found


@dataclass(frozen=True)
class Power(Construction):
    """scale * g**exponent."""

    base: Construction
    scale: Expr
    exponent: Expr

    multiplies = True

    @property
    def has_atoms(self) -> bool:
        return self.base.has_atoms or self.exponent == 0

    @property
    def as_power(self) -> tuple[Construction, Expr, Expr]:
        return self.base, self.scale, self.exponent

    def density(self) -> Expr | None:
        if (pdf := self.base.density()) is None:
            return None
        if self.exponent == 1:
            return pdf.xreplace({x: x / self.scale}) / self.scale
        root = (x / self.scale) ** (1 / self.exponent)
        return pdf.xreplace({x: root}) * root / (abs(self.exponent) * x)

    def moment_from(self, order: Expr, of_part: MomentOf) -> Expr:
        return self.scale**order * of_part(self.base, self.exponent * order)

    def deciding_moments(self, order: Expr, values: Values) -> list[Moment]:
        return [(self.base, values, (self.exponent * order).xreplace(values))]

    def probability_of_zero(self, values: Values) -> Expr:
        keeps_zero = self.exponent.xreplace(values).is_positive
        return self.base.probability_of_zero(values) if keeps_zero else S.Zero

    def candidate_breaks(self) -> list[Expr]:
        return [self.scale * gain**self.exponent for gain in self.base.break_gains]


@dataclass(frozen=True)
class Product(Construction):
    """The product of independent gains."""

    factors: tuple[Construction, ...]

    multiplies = True

    @property
    def has_atoms(self) -> bool:
        return all(factor.has_atoms for factor in self.factors)

    def density(self) -> Expr | None:
        each: list[Expr] = [factor.density() for factor in self.factors if factor != Constant()]
        if not each or None in each:
            return None
        total = each[0]
        for pdf in each[1:]:
            w = Dummy("w", positive=True)
            total = Integral(total.xreplace({x: x / w}) * pdf.xreplace({x: w}) / w, (w, 0, oo))
        return total

    def moment_from(self, order: Expr, of_part: MomentOf) -> Expr:
        return Mul(*(of_part(factor, order) for factor in self.factors))

    def deciding_moments(self, order: Expr, values: Values) -> list[Moment]:
        return [(factor, values, order) for factor in self.factors]

    def probability_of_zero(self, values: Values) -> Expr:
        return 1 - Mul(*(1 - factor.probability_of_zero(values) for factor in self.factors))

    def candidate_breaks(self) -> list[Expr]:
        each = [factor.break_gains for factor in self.factors]
        fits = Mul(*map(len, each)) <= MOST_BREAKS
        return [Mul(*gains) for gains in product(*each)] if fits else []

    def without(self, index: int) -> Construction:
        """The product of all factors but the one at `index`."""
        return product_of([*self.factors[:index], *self.factors[index + 1 :]])


@dataclass(frozen=True)
class Mixture(Construction):
    """One of `parts`, drawn with the probabilities `weights`."""

    weights: tuple[Expr, ...]
    parts: tuple[Construction, ...]

    candidate_breaks = Construction._breaks_of_parts

    @property
    def weighted_parts(self) -> list[tuple[Expr, Construction]]:
        return list(zip(self.weights, self.parts, strict=True))

    @property
    def has_atoms(self) -> bool:
        return any(part.has_atoms and weight != 0 for weight, part in self.weighted_parts)

    def over(self, of_part: Callable[[Construction], Expr]) -> Expr:
        """The expectation of a value that `of_part` gives for each part."""
        return Add(*(weight * of_part(part) for weight, part in self.weighted_parts))

    def density(self) -> Expr | None:
        pdfs = {part: part.density() for part in self.parts}
        return None if None in pdfs.values() else self.over(pdfs.get)

    def moment_from(self, order: Expr, of_part: MomentOf) -> Expr:
        return self.over(lambda part: of_part(part, order))

    def deciding_moments(self, order: Expr, values: Values) -> list[Moment]:
        return [(part, values, order) for w, part in self.weighted_parts if w.xreplace(values) != 0]

    def probability_of_zero(self, values: Values) -> Expr:
        return self.over(lambda part: part.probability_of_zero(values)).xreplace(values)


@dataclass(frozen=True)
class Average(Construction):
    """`base` with `variable` drawn at random from `lower` to `upper`.

    `weight` is its probability if the variable is an integer, and else its density.
    """

    base: Construction
    weight: Expr
    variable: Symbol = field(metadata=_NOT_A_PART)
    lower: Expr
    upper: Expr

    @property
    def as_average(self) -> Average:
        return self

    @property
    def is_continuous_average(self) -> bool:
        return not self.variable.is_integer

    @property
    def bound_symbols(self) -> set[Symbol]:
        return {x, y, self.variable}

    @property
    def limit(self) -> tuple[Symbol, Expr, Expr]:
        return self.variable, self.lower, self.upper

    def outcomes(self, values: Values) -> list[Expr]:
        """The values of a whole-numbered variable. Raises AccuracyError if they are too many."""
        first, last = self.lower.xreplace(values), self.upper.xreplace(values)
        if not last - first < _MOST_OUTCOMES:
            raise AccuracyError(f"it is a mixture of more than {_MOST_OUTCOMES:,} laws")
        return [S(n) for n in range(first, last + 1)]

    def over(self, value: Expr) -> Expr:
        """The expectation of `value` over the variable, left unevaluated."""
        operator = Sum if self.variable.is_integer else Integral
        return operator(self.weight * value, self.limit)

    def density(self) -> Expr | None:
        return None if (pdf := self.base.density()) is None else self.over(pdf)

    def moment_from(self, order: Expr, of_part: MomentOf) -> Expr:
        return self.over(of_part(self.base, order))

    def deciding_moments(self, order: Expr, values: Values) -> list[Moment] | None:
        # Combined gains have no formula to integrate, so the two extreme members decide.
        ends = ({**values, self.variable: e.xreplace(values)} for e in (self.lower, self.upper))
        return [(self.base, end, order) for end in ends] if self.is_combined else None

    def probability_of_zero(self, values: Values) -> Expr:
        return self.over(self.base.probability_of_zero(values)) if self.holds_an_mgf else S.Zero

    def candidate_breaks(self) -> list[Expr]:
        ends = [e for e in (self.lower, self.upper) if e.is_finite and self.is_continuous_average]
        return [g.xreplace({self.variable: end}) for g in self.base.break_gains for end in ends]


def powered(node: Construction, scale: Expr, exponent: Expr) -> Construction:
    """scale * g**exponent, as one node where g is such a power itself."""
    base, inner_scale, inner_exponent = node.as_power
    if base is not node:
        return powered(base, scale * inner_scale**exponent, exponent * inner_exponent)
    if node == Constant():
        exponent = S.One
    return node if scale == 1 and exponent == 1 else Power(node, scale, exponent)


def product_of(factors: list[Construction]) -> Construction:
    """The product of any number of gains; of one, the gain itself."""
    return Product(tuple(factors)) if len(factors) > 1 else [*factors, Constant()][0]


def substitute(node: Construction, values: Values) -> Construction:
    """The whole tree with parameters replaced."""
    return node.mapped(lambda e: e.xreplace(values), lambda child: substitute(child, values))


def walk(node: Construction) -> Iterator[Construction]:
    yield node
    for child in node.children:
        yield from walk(child)


def parameters_of(node: Construction) -> set[Symbol]:
    held = (expr.free_symbols for expr in node.expressions)
    return set().union(*held, *map(parameters_of, node.children)) - node.bound_symbols
