"""The mean of a user's own formula: a kernel made at run time."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from sympy import Add, Dummy, Expr, Function, S, Symbol

from fadeform.derive.core import limits
from fadeform.derive.core.budget import TooMuchWork, remembered, within_steps
from fadeform.derive.core.errors import InputError, Stuck
from fadeform.derive.core.expressions import exact_floats
from fadeform.derive.core.symbols import s, x, y
from fadeform.derive.core.tidy import tidy
from fadeform.derive.forms.contour_route import Values, moments_at
from fadeform.derive.forms.form import Form
from fadeform.derive.forms.kernels import Expectation, Kernel, kernels_named
from fadeform.derive.laws.construction import Construction
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.moments import Moments, undecided
from fadeform.derive.mellin.assumptions import positivity
from fadeform.derive.mellin.factors import monomial, summands
from fadeform.derive.mellin.integrals import named_contour
from fadeform.derive.mellin.steps import Step
from fadeform.derive.mellin.terms import Term
from fadeform.derive.mellin.transform import transform
from fadeform.derive.text.reading import readable


def with_a_mean(law: Law, formula: str | Expr, lets: Sequence[str] = ()) -> Law:
    """`law`, holding a formula in the gain x, the argument y, and any parameters."""
    taken = {p.name: p for p in law.parameters}
    names = {"alpha": Symbol("alpha_0", positive=True)}  # there is no path loss here
    names |= {alias: taken[name] for alias, name in law.aliases if name in taken}
    names |= taken | {"x": x, "y": y}
    if isinstance(formula, Expr):
        known = {p: names.get(p.name, Symbol(p.name, positive=True)) for p in formula.free_symbols}
        found, remarks = exact_floats(formula).subs(known, simultaneous=True), []
    elif isinstance(formula, str):
        reading = readable(formula, lets).read(names, [*names])
        if reading.conditions:
            raise InputError("a range has no meaning in a mean; write it as a factor: (x < 2)")
        found, remarks = reading.formula, reading.remarks
    else:
        raise InputError("expect takes a formula, as text or a SymPy expression")
    if not found.has(x):
        raise InputError("the formula to be averaged must have x, the gain; its argument is y")
    if found.has(names["alpha"]) and "alpha_0" not in taken and names["alpha"].name == "alpha_0":
        law = replace(law, aliases=(*law.aliases, ("alpha", "alpha_0")))
    return replace(law, averaged=found, remarks=(*law.remarks, *remarks))


def kernels_for(law: Law, names: Iterable[str] | str, bits: bool = False) -> list[Kernel]:
    """The kernels of these quantities, where `expect` is the mean of the formula in `law`."""
    listed = [names] if isinstance(names, str) else list(names)
    if law.averaged is None and "expect" in listed:
        raise InputError("give the formula to be averaged, with --expect or expect=")
    return kernels_named([kernel_of(law.averaged) if n == "expect" else n for n in listed], bits)


@remembered(64)
def kernel_of(formula: Expr) -> Kernel:
    """The kernel of a formula, with its Mellin transform if that is one term, valid up to s = 0."""
    summary = "the mean of the formula"
    kernel = Expectation(
        "expect", summary, lambda g: formula.xreplace({x: g}), None, formula=formula
    )
    with suppress(Stuck, TooMuchWork):
        if kernel.scales_with_y:
            unscaled = formula.xreplace({y: S.One})
            terms, needs = within_steps(limits.SYMBOLIC_STEPS, lambda: _transformed(unscaled))
            is_one = len(terms) == 1 and not (needs or terms[0].limits or terms[0].extra != 1)
            if is_one and all(edge.is_nonnegative for edge in terms[0].edges(1)):
                lows = [edge for edge in terms[0].edges(-1) if not edge.is_nonpositive]
                if len(lows) < 2:
                    return replace(kernel, mellin=terms[0].body, growth=(*lows, S.Zero)[0])
    return kernel


def _transformed(formula: Expr) -> tuple[list[Term], list[Expr]]:
    """∫ x^(-s-1) h(x) dx, so that h is the contour integral of it times x^s."""
    found = transform(formula / x)
    terms = [Term.of(term.body.xreplace({s: -s}), term.limits) for term in found.terms]
    series = (c for term in found.terms for c in term.series_conditions)
    return terms, [c for c in (*found.conditions, *series) if c is not S.true]


def by_parseval(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    """The mean of a formula, each of whose terms is a power or one Mellin-Barnes integral."""
    moments, formula = moments_at(node, values), kernel.at(x).xreplace(dict(values))
    for parts in (Add.make_args(formula), summands(formula)):
        with suppress(Stuck):
            means = [found for part in parts for found in _means(part, moments)]
            conditions = (*moments.conditions, *(c for _, needs in means for c in needs))
            if S.false not in conditions:
                total = Add(*(value for value, _ in means))
                title = "Average the formula, by its Mellin transform"
                mean = Function("E")(kernel.at(Dummy("g", positive=True)))
                step = Step(title, "Parseval's formula, DLMF 1.14.36", mean, total)
                return Form(total, undecided(conditions), (*moments.steps, step))
    return None


def _means(part: Expr, moments: Moments) -> Iterator[tuple[Expr, list[Expr]]]:
    if power := monomial(part) if part.has(x) else (part, S.Zero):
        mean = tidy(power[0] * moments.at(power[1])) if power[1] != 0 else part
        yield mean, [*moments.finite_at(power[1])]
        return
    terms, needs = _transformed(part)
    for one in terms:
        for other in moments.terms:
            lows, highs = (one.edges(side) + other.edges(side) for side in (-1, 1))
            term = one * other
            if term.extra != 1 or sum(limit[2] is S.Infinity for limit in term.limits) > 1:
                raise Stuck("the transform is no ratio of gamma functions")
            overlap = [positivity(high - low) for low in lows for high in highs]
            yield named_contour(term, S.One), [*needs, *overlap, *other.series_conditions]
