"""From a density to the terms of its moment function, by the rows of `rules`."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import permutations

import sympy
from sympy import (
    Add,
    Dummy,
    Expr,
    Integral,
    Mul,
    S,
    Sum,
    Symbol,
    apart,
    besseli,
    cosh,
    erf,
    erfc,
    exp,
    gamma,
    lowergamma,
    oo,
    sinh,
    uppergamma,
)
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.expressions import outermost
from fadeform.derive.core.symbols import s, x
from fadeform.derive.core.tidy import factored, flat, sign_of, tidy
from fadeform.derive.functions.pfq import SHORT, pfq_term
from fadeform.derive.mellin.assumptions import Assumptions
from fadeform.derive.mellin.factors import Factor, Sorted, monomial, sorted_product, summands
from fadeform.derive.mellin.ranges import Limit, throughout
from fadeform.derive.mellin.rules import EXPANSIONS, TRANSFORMS, Expansion, Rule
from fadeform.derive.mellin.steps import Step
from fadeform.derive.mellin.support import Stretch, stretches_of
from fadeform.derive.mellin.terms import Term, under
from fadeform.derive.text import expr_text

_MOST_WRITTEN_OUT = 12  # a longer sum is transformed under its sign


@dataclass
class Transformed:
    """∫ x^s f(x) dx as a sum of terms, and how it was found."""

    terms: list[Term] = field(default_factory=list)
    conditions: list[Boolean] = field(default_factory=list)
    identities: list[str] = field(default_factory=list)
    expansions: list[Step] = field(default_factory=list)

    def __iadd__(self, other: "Transformed") -> "Transformed":
        self.terms += other.terms
        self.conditions += [c for c in other.conditions if c not in self.conditions]
        self.identities += [name for name in other.identities if name not in self.identities]
        self.expansions += other.expansions
        return self

    def weighted(self, weight: Expr, *limits: Limit) -> "Transformed":
        return replace(self, terms=[term.weighted(weight, *limits) for term in self.terms])


def transform(pdf: Expr, near: Iterable[tuple[Symbol, Expr]] = ()) -> Transformed:
    """The Mellin transform of `pdf`, with open signs taken as at the values `near`; or Stuck."""
    assume, total = Assumptions(near), Transformed()
    stretches = stretches_of(pdf, assume)
    if assume.conditions and (apart := _term_by_term(pdf, near)):
        return apart
    for stretch in stretches:
        total += on_stretch(stretch)
    total += Transformed(conditions=assume.conditions)
    return replace(total, terms=_like_terms_merged(total.terms))


def _term_by_term(pdf: Expr, near: Iterable[tuple[Symbol, Expr]]) -> Transformed | None:
    """The sum of the terms' transforms if each converges, which needs no order of break points."""
    constant, varying = pdf.as_independent(x, as_Add=False)
    total = Transformed()
    with suppress(Stuck):
        for part in varying.args if varying.is_Add else ():
            total += transform(constant * part, near)
        gaps = (side * e for term in total.terms for side in (-1, 1) for e in term.edges(side))
        if total.terms and not any(gap.is_nonpositive for gap in gaps):
            return total
    return None


def on_stretch(stretch: Stretch) -> Transformed:
    """The transform over one stretch, from the first rewriting that has a rule for each product.

    One whose series must be continued to be summed comes last, as it gives μ and no more.
    """
    failures, continued = [], []
    for products in _spellings(stretch.pdf):
        try:
            total = Transformed()
            for product in products():
                total += _of_product(product, stretch)
        except Stuck as stuck:
            failures.append(stuck)
            continue
        if not any(S.false in term.series_conditions for term in total.terms):
            return total
        continued.append(total)
    if continued:
        return continued[0]
    raise failures[0]


def _spellings(pdf: Expr) -> Iterator[Callable[[], list[Expr]]]:
    pdf = _hyperbolics_matched(pdf)
    yield lambda: list(Add.make_args(pdf))
    yield lambda: summands(pdf)
    complements = pdf.replace(erfc, lambda u: 1 - erf(u))
    complements = complements.replace(uppergamma, lambda a, u: gamma(a) - lowergamma(a, u))
    if complements != pdf:
        yield lambda: summands(complements)
    if pdf.is_rational_function(x):
        yield lambda: summands(apart(pdf, x))


def _hyperbolics_matched(pdf: Expr) -> Expr:
    """`pdf` with cosh, sinh and half-order I as exponentials, where their power of x decays."""
    inside = (term for e in pdf.atoms(exp) for term in summands(e.args[0]) if term.has(x))
    powers = [found[1] for term in inside if (found := monomial(term))]
    fastest = max(powers, key=abs) if all(p.is_number for p in powers) and powers else None

    def matches(f: Expr) -> bool:
        found = monomial(f.args[-1]) if isinstance(f, cosh | sinh | besseli) else None
        if not found or found[1] not in (powers if fastest is None else [fastest]):
            return False
        return not isinstance(f, besseli) or abs(f.order) == S.Half

    return pdf.replace(matches, lambda f: f.expand(func=True, deep=False).rewrite(exp))


def _of_product(product: Expr, stretch: Stretch) -> Transformed:
    operators = [f for f in Mul.make_args(product) if isinstance(f, Sum | Integral) and f.has(x)]
    if operators:
        return _under_operator(operators[0], product / operators[0], stretch)
    assume = Assumptions()
    total = Transformed()
    for part in _even_and_odd(sorted_product(product, assume)):
        total += _between(part, stretch.lower, stretch.upper, product)
    total += Transformed(conditions=assume.conditions)
    return total


def _under_operator(operator: Sum | Integral, rest: Expr, stretch: Stretch) -> Transformed:
    """The transform of `rest` times a sum or an integral, taken under that sign."""
    inside, limit = outermost(operator)
    if len(limit) != 3 or limit[1].has(x) or limit[2].has(x):
        raise Stuck(f"the limits of {expr_text(operator)} are missing, or depend on x")
    variable, first, last = limit
    body = rest * inside
    if isinstance(operator, Sum):
        if (last - first).is_Integer and last - first < _MOST_WRITTEN_OUT:
            terms = (body.xreplace({variable: first + n}) for n in range(last - first + 1))
            return on_stretch(replace(stretch, pdf=Add(*terms)))
        index = Dummy("n", integer=True, nonnegative=True)
        body, limit = body.xreplace({variable: first + index}), (index, S.Zero, last - first)
    elif variable.is_integer:
        raise Stuck("an integer is used as a variable of integration")
    found = on_stretch(replace(stretch, pdf=body))
    found.conditions = list(throughout(found.conditions, tuple(limit)))
    return found.weighted(S.One, tuple(limit))


def _even_and_odd(product: Sorted) -> list[Sorted]:
    """Beside exp(-b·v²), write exp(c·v) as cosh + sinh, whose series run in powers of v²."""
    exponentials = [factor for factor in product.factors if factor.kind == "exp"]
    for slow, fast in permutations(exponentials, 2):
        if flat(fast.power - 2 * slow.power) == 0:
            side = -1 if slow.scale.could_extract_minus_sign() else 1
            even, odd = (replace(slow, kind=k, scale=side * slow.scale) for k in ("cosh", "sinh"))
            rest = product.without(slow)
            return [rest * Sorted(factors=(even,)), rest * Sorted(S(-side), factors=(odd,))]
    return [product]


def _between(product: Sorted, lower: Expr, upper: Expr, shown: Expr) -> Transformed:
    def cut(end: Expr, power: int) -> Transformed:
        step = Factor("step", (), end**-power, S(power))
        return _of_sorted(_facing(product, power) * Sorted(factors=(step,)), shown)

    if lower == 0:
        return _of_sorted(product, shown) if upper is oo else cut(upper, 1)
    if upper is oo:
        return cut(lower, -1)
    # Each half of the difference must converge by itself, at 0 or else at infinity.
    falling = sign_of(product.power + 1) == -1
    total = cut(lower, -1) if falling else cut(upper, 1)
    excess = cut(upper, -1) if falling else cut(lower, 1)
    total += excess.weighted(S.NegativeOne)
    return total


def _facing(product: Sorted, side: int) -> Sorted:
    """`product` with a whole power of a logarithm turned to be positive on the step's `side`."""
    for factor in product.factors:
        is_whole_power = factor.kind == "-log" and factor.parameters[0].is_Integer
        if is_whole_power and sign_of(factor.power) == -side:
            turned = replace(factor, scale=1 / factor.scale, power=-factor.power)
            return product.without(factor) * Sorted((-1) ** factor.parameters[0], factors=(turned,))
    return product


def _of_sorted(product: Sorted, shown: Expr) -> Transformed:
    if found := _by_table(product):
        return found
    attempts = (
        _by_series(product, factor, expansion)
        for expansion in EXPANSIONS
        for factor in product.factors
        if factor.kind == expansion.kind
    )
    series = [found for found in attempts if found]
    if not series:
        raise Stuck(f"no rule gives the Mellin transform of {expr_text(shown)}")
    return min(series, key=lambda found: bool(found.terms[0].resummed.limits))


def _by_table(product: Sorted) -> Transformed | None:
    for row in TRANSFORMS:
        if sorted(row.kinds) != sorted(factor.kind for factor in product.factors):
            continue
        for factors in permutations(product.factors):
            if tuple(factor.kind for factor in factors) == row.kinds:
                with suppress(Stuck):
                    return _by_row(row, product, factors)
    return None


def _by_row(row: Rule, product: Sorted, factors: tuple[Factor, ...]) -> Transformed:
    """The transform of a product by one row: c^-w F*(w) / |r| for F(c x^r), w = (s+p+1)/r."""
    assume = Assumptions()
    first, last = factors[0], factors[-1]
    if first.kind == "step":
        first = _restated(first, last.power)
    elif last.kind == "step":
        last = _restated(last, row.loose * first.power)
    scale, power = -first.scale if row.negated else first.scale, first.power
    parameters = [p for factor in factors for p in factor.parameters]
    if flat(last.power - (row.loose or 1) * power) != 0:
        raise Stuck("the powers of x differ")
    if row.loose:
        parameters.append(tidy(last.scale * scale**-row.loose))
        assume.positive(parameters[-1])
    elif len(factors) > 1 and tidy(last.scale / first.scale) != 1:
        raise Stuck("the arguments differ")
    for expr in (scale, *row.needs_positive(*parameters)):
        assume.positive(expr)
    w = (s + product.power + 1) / power
    value = product.coefficient * scale**-w * row.formula(w, *parameters)
    if value.has(S.NaN, S.ComplexInfinity):
        raise Stuck("the transform is singular")
    term = Term.of(value / (assume.sign(power) * power))
    return Transformed([term], assume.conditions, [row.identity])


def _restated(step: Factor, power: Expr) -> Factor:
    """The step c·x < 1, restated as (c·x)^power < 1."""
    ratio = power / step.power
    if sign_of(ratio) != 1:
        raise Stuck("the step faces the other way")
    return replace(step, scale=step.scale**ratio, power=power)


def _by_series(product: Sorted, factor: Factor, expansion: Expansion) -> Transformed | None:
    """Expand one factor, transform term by term, and keep the result if it converges absolutely."""
    u = Dummy(positive=True)
    parts = Mul.make_args(expansion.formula(u, *factor.parameters))
    function = next(part for part in parts if isinstance(part, sympy.hyper))
    prefactor = Mul(*(part for part in parts if part != function))
    argument = factor.scale * x**factor.power
    assume, n = Assumptions(), Dummy("n", integer=True, nonnegative=True)
    z_scale, z_power = monomial(function.argument.xreplace({u: argument})) or (S.Zero, S.Zero)
    coefficient = pfq_term(function.ap, function.bq, z_scale, n)
    try:
        before = sorted_product(prefactor.xreplace({u: argument}), assume)
        found = _by_table(product.without(factor) * before * Sorted(coefficient, z_power * n))
        if found is None or found.terms[0].extra != 1:
            return None
        term = found.terms[0]
        degrees = [-a for a in function.ap if a.is_Integer and a <= 0]
        _require_convergence(term, n, len(function.ap) - len(function.bq) - 1, assume)
    except Stuck:
        return None
    last = min(degrees, default=oo)
    if last <= SHORT:
        found.terms = [term.substituted({n: S(k)}) for k in range(last + 1)]
    else:
        found.terms = [term.weighted(S.One, (n, S.Zero, oo))]
    series = under(pfq_term(function.ap, function.bq, function.argument, n), [(n, 0, oo)])
    shown = _as_expression(factor, argument), (prefactor * series).xreplace({u: argument})
    step = Step("Expand one factor of the density", expansion.identity, *shown)
    found += Transformed(conditions=assume.conditions, expansions=[step])
    return found


def _require_convergence(term: Term, n: Expr, factorials: int, assume: Assumptions) -> None:
    """Assume what the ratio test, by Stirling's formula, needs of the series; or raise Stuck."""
    growth, limit = S(factorials), S.One
    for side, gammas in ((1, term.upper), (-1, term.lower)):
        for a, _ in gammas:
            if (step := flat(a.diff(n))) != 0:
                assume.positive(step)
                growth += side * step
                limit *= step ** (side * step)
    if flat(growth) != 0:
        assume.positive(-growth)
        return
    for part in Mul.make_args(term.coefficient):
        base, exponent = part.as_base_exp()
        limit *= 1 if base.has(n) else base ** exponent.diff(n)
    # Below -1 the series diverges, but the function that it sums to is still the transform.
    assume.positive(factored(1 - tidy(limit)))


def _as_expression(factor: Factor, argument: Expr) -> Expr:
    match factor.kind:
        case "exp":
            return exp(-argument)
        case "1+u" | "1-u":
            return (1 + (1 if factor.kind == "1+u" else -1) * argument) ** factor.parameters[0]
    return getattr(sympy, factor.kind)(*factor.parameters, argument)


def _like_terms_merged(terms: list[Term]) -> list[Term]:
    index = Dummy("n", integer=True, nonnegative=True)
    merged: dict[Term, Expr] = {}
    for term in terms:
        if len(term.limits) == 1 and term.limits[0][0].is_integer:
            term = term.substituted({term.limits[0][0]: index})
        # A coefficient must stay a product in n, or its series could no longer be summed.
        constant, varying = term.coefficient.as_independent(index, as_Add=False)
        shape = replace(term, coefficient=varying)
        merged[shape] = merged.get(shape, S.Zero) + constant
    sums = ((shape, factored(total) if total.is_Add else total) for shape, total in merged.items())
    return [
        replace(shape, coefficient=total * shape.coefficient) for shape, total in sums if total != 0
    ]
