"""Tries each method of proof in turn, within a limit on work."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import sympy as sp
from sympy import Dummy, Expr, Integral, Mul, S, Sum, Symbol
from sympy.logic.boolalg import Boolean
from sympy.polys.polyerrors import BasePolynomialError

from fadeform.derive.core.activity import doing
from fadeform.derive.core.budget import TooMuchWork, within_steps
from fadeform.derive.core.expressions import outermost
from fadeform.derive.core.switches import sharp_switches, written_out
from fadeform.derive.core.symbols import y
from fadeform.derive.functions import hermite_node, hermite_weight
from fadeform.derive.functions.classes import humbert_phi3
from fadeform.derive.text import expr_text
from fadeform.proofs.symbolic.algebra import Algebra, in_gammas
from fadeform.proofs.symbolic.contours import by_barnes_integrals
from fadeform.proofs.symbolic.convergence import converges, is_finite_sum, operators_of
from fadeform.proofs.symbolic.expansion import terms_of
from fadeform.proofs.symbolic.facts import Facts, NoProof
from fadeform.proofs.symbolic.finite_integrals import (
    as_humberts_series,
    by_differentiation,
    over_an_angle,
)
from fadeform.proofs.symbolic.integrals import by_slater, evaluated
from fadeform.proofs.symbolic.ode import by_differential_equation
from fadeform.proofs.symbolic.power_series import by_series

STEPS = 4_000_000  # for one attempt; a count, so that the verdict does not follow the clock
LONGEST_WRITTEN_OUT = 30  # terms; a longer sum is compared under its sign
Method = Callable[[], list[str]]
# How SymPy declines an expression that it cannot handle.
DECLINED = (NoProof, BasePolynomialError, NotImplementedError, sp.PoleError, RecursionError)


def prove_equal(
    left: Expr, right: Expr, conditions: Iterable[Boolean] = (), convergent: Expr = S.Zero
) -> list[str] | None:
    """The steps of a proof that left = right, with every sum and integral in them convergent.

    Those of `convergent`, a derived formula, are known to be. None if no proof is found.
    """

    def method(algebra: Algebra) -> list[str]:
        algebra.facts.note_convergent(in_gammas(convergent).atoms(Sum, Integral))
        return _prove_sum([in_gammas(left), -in_gammas(right)], algebra)

    return _attempted(method, tuple(conditions))


def prove_interference(
    z: Expr, mgf: Expr, delta: Expr, conditions: Iterable[Boolean]
) -> list[str] | None:
    """The steps of a proof that `z` is the Z of the law whose MGF is `mgf`, or None."""
    return _attempted(partial(by_differential_equation, z, mgf, delta), tuple(conditions))


def _attempted(
    method: Callable[[Algebra], list[str]], conditions: tuple[Boolean, ...]
) -> list[str] | None:
    try:
        with doing("looking for a proof"):
            return within_steps(STEPS, lambda: method(Algebra(Facts(conditions))))
    except (TooMuchWork, *DECLINED):
        return None


def _prove_sum(parts: list[Expr], algebra: Algebra) -> list[str]:
    """The proof that `parts` add up to 0. Sums and integrals that cancel must converge too."""
    steps = _prove_zero(sp.Add(*parts), algebra)
    if not all(converges(o, algebra.facts) for part in parts for o in operators_of(part)):
        raise NoProof
    return steps


def _prove_after(difference: Expr, change: Callable[[Expr], Expr], algebra: Algebra) -> list[str]:
    """The proof that `difference` is 0, after a `change` that keeps its value and convergence."""
    operators = list(operators_of(difference))
    steps = _prove_zero(change(difference), algebra)
    algebra.facts.note_convergent(
        operator
        for operator in operators
        if all(converges(part, algebra.facts) for part in operators_of(change(operator)))
    )
    return steps


def _prove_zero(difference: Expr, algebra: Algebra) -> list[str]:
    if difference.has(S.NaN, S.ComplexInfinity):
        raise NoProof
    for method in _methods(difference, algebra):
        with suppress(*DECLINED):
            return method()
    raise NoProof


def _methods(difference: Expr, algebra: Algebra) -> Iterator[Method]:
    yield partial(_by_algebra, difference, algebra)
    if (exponents := _exponents(difference)) is not None:
        yield lambda: ["Compare the exponents.", *_prove_zero(exponents, algebra)]
        return
    if (bases := _bases(difference)) is not None:
        yield lambda: ["Compare the bases.", *_prove_zero(bases, algebra)]
    if difference.has(y) and difference.has(sp.Piecewise, sp.Heaviside):
        yield partial(_stretch_by_stretch, difference, algebra)
    if difference.has(Sum, Integral):
        yield partial(_term_by_term, difference, algebra)
    rewritten = partial(_rewritten, difference, algebra)
    if difference.has(Integral):
        yield partial(rewritten, Integral, evaluated, "Mellin's transform")
        yield partial(rewritten, Integral, over_an_angle, "the mean over an angle")
        yield partial(by_differentiation, difference, algebra)
    if difference.has(sp.marcumq) and difference.has(humbert_phi3):
        yield partial(rewritten, sp.marcumq, as_humberts_series, "its Poisson mixture")
    write_out = partial(written_out, most_terms=LONGEST_WRITTEN_OUT)
    if write_out(difference) != difference:
        yield lambda: ["Write out the finite sums.", *_prove_after(difference, write_out, algebra)]
        return
    if sum(term.has(Integral) for term in sp.Add.make_args(difference)) == 1:
        return  # the methods below take an integral for a constant, which nothing here can cancel
    forms = list(dict.fromkeys((difference, *_complements(difference))))
    variables = _variables(difference)
    for form in forms:
        for variable in variables:
            yield partial(by_barnes_integrals, form, variable, algebra)
        yield partial(by_series, form, algebra)
    if difference.has(sp.meijerg) and difference.has(sp.hyper):
        yield partial(rewritten, sp.meijerg, by_slater, "Slater's theorem")


def _rewritten(
    difference: Expr, algebra: Algebra, kind: type, rule: Callable[..., Expr], name: str
) -> list[str]:
    found = [node for node in difference.atoms(kind) if not any(a.has(kind) for a in node.args)]
    found.sort(key=sp.default_sort_key)
    # A condition on a free symbol says nothing of a bound one that has its name.
    bound = {v for node in difference.atoms(Sum, Integral) for v in node.variables}
    if any(node.free_symbols & bound & difference.free_symbols for node in found):
        raise NoProof
    values = {node: rule(node, algebra.facts) for node in found}
    steps = [f"By {name}, {expr_text(node)} = {expr_text(v)}." for node, v in values.items()]
    return steps + _prove_after(difference, lambda e: e.xreplace(values), algebra)


def _stretch_by_stretch(difference: Expr, algebra: Algebra) -> list[str]:
    """The proof that `difference` is 0 at each number where it switches, and between those."""
    switches = [e for e in sharp_switches(difference) if e.has(y)]
    ends = {-e.xreplace({y: 0}) / e.diff(y) for e in switches}
    if difference.has(Sum, Integral) or any(e.diff(y).has(y) for e in switches):
        raise NoProof
    if not ends or not all(end.is_Rational and end > 0 for end in ends):
        raise NoProof
    cuts, t, steps = sorted(ends), Dummy("t", positive=True), list[str]()
    for low, high in zip([S.Zero, *cuts], [*cuts, None], strict=True):
        inside = low + 1 if high is None else (low + high) / 2
        part = difference.replace(
            lambda e: e.has(y) and (e.is_Relational or isinstance(e, sp.Heaviside)),
            lambda e, inside=inside: e.xreplace({y: inside}),
        )
        if part.has(sp.Piecewise, sp.Heaviside) or difference.has(sp.Eq, sp.Ne):
            raise NoProof
        point = low + t if high is None else low + (high - low) * t / (1 + t)
        steps += [f"Take y above {low}.", *_prove_zero(part.xreplace({y: point}), algebra)]
        if low:
            _prove_zero(difference.xreplace({y: low}), algebra)  # its steps are not shown
    return steps


def _bases(difference: Expr) -> Expr | None:
    """The difference a - b if `difference` is a^p - b^p; otherwise None."""
    terms = sp.Add.make_args(difference)
    for first, second in ((terms[0], -terms[-1]), (terms[-1], -terms[0])):
        if len(terms) == 2 and first.is_Pow and second.is_Pow and first.exp == second.exp:
            return first.base - second.base
    return None


def _exponents(difference: Expr) -> Expr | None:
    """The difference a - b if `difference` is exp(a) - exp(b); otherwise None."""
    if not difference.is_Add or len(difference.args) != 2:
        return None
    (sign, first), (other, second) = (sp.powsimp(term).as_coeff_Mul() for term in difference.args)
    both = isinstance(first, sp.exp) and isinstance(second, sp.exp)
    return first.args[0] - second.args[0] if both and sign + other == 0 else None


def _by_algebra(difference: Expr, algebra: Algebra) -> list[str]:
    if not algebra.vanishes(difference):
        raise NoProof
    return ["The sides are equal by algebra: the laws of powers, and the functions' recurrences."]


def _variables(difference: Expr) -> list[Symbol]:
    """Candidates for the variable of a Mellin-Barnes integral."""
    if y in difference.free_symbols:
        return [y]
    arguments = [f.args[-1] for f in difference.atoms(sp.Function) if not isinstance(f, sp.gamma)]
    found = {v for z in arguments for v in z.free_symbols if v.is_positive and not v.is_integer}
    return sorted(found & difference.free_symbols, key=sp.default_sort_key)[:4]


def _complements(value: Expr) -> Iterator[Expr]:
    """`value` with every incomplete function taken from 0, and then with each taken to infinity."""

    def flipped(old: sp.FunctionClass, new: sp.FunctionClass, e: Expr) -> Expr:
        return e.replace(
            lambda f: isinstance(f, old) and not f.args[0].is_integer,
            lambda f: sp.gamma(f.args[0]) - new(*f.args),
        )

    yield flipped(sp.uppergamma, sp.lowergamma, value).replace(sp.erfc, lambda z: 1 - sp.erf(z))
    yield flipped(sp.lowergamma, sp.uppergamma, value).replace(sp.erf, lambda z: 1 - sp.erfc(z))


@dataclass
class _Merged:
    """Sums or integrals over one range, and what each of them holds."""

    variable: Symbol
    operators: list[Expr] = field(default_factory=list)
    bodies: list[Expr] = field(default_factory=list)


def _term_by_term(difference: Expr, algebra: Algebra) -> list[str]:
    """The proof that sums and integrals over one range cancel, by merging what they hold."""
    groups: dict[tuple[type, Expr, Expr], _Merged] = {}
    plain, facts = S.Zero, algebra.facts
    for term in terms_of(difference, lambda bracket: bracket.has(Sum, Integral)):
        operator = next((f for f in Mul.make_args(term) if isinstance(f, Sum | Integral)), None)
        if operator is None or len(operator.limits[-1]) < 3:
            plain += term
            continue
        body, (bound, lower, upper) = outermost(operator)
        if isinstance(operator, Sum):
            if lower.is_infinite:
                raise NoProof
            key, offset = (Sum, S.One, upper - lower + 1), lower - 1
            fresh = Dummy(bound.name, integer=True, positive=True)
        else:
            key, offset = (Integral, lower, upper), S.Zero
            positive = lower.is_extended_nonnegative and upper.is_extended_nonnegative
            fresh = Dummy(bound.name, real=True, positive=positive or None)
        group = groups.setdefault(key, _Merged(fresh))
        body = body.xreplace({bound: group.variable + offset})
        if facts.is_convergent(operator):
            facts.note_convergent(body.atoms(Sum, Integral))
        group.operators.append(operator)
        group.bodies.append(term / operator * body)
    if not groups:
        raise NoProof
    if plain != 0 and [(key[0], len(g.bodies)) for key, g in groups.items()] == [(Integral, 1)]:
        raise NoProof
    steps = []
    for key, group in groups.items():
        rule, bodies = (group.variable, key[2]), group.bodies
        steps += _merging_is_allowed(group.operators, facts)
        if key[0] is Sum and any(w.args == rule for b in bodies for w in b.atoms(hermite_weight)):
            if plain != 0:
                steps.append("The weights add up to sqrt(pi), so the other terms join the sum.")
                bodies, plain = [*bodies, plain * hermite_weight(*rule) / sp.sqrt(sp.pi)], S.Zero
            node = {hermite_node(*rule): Dummy("node", real=True)}
            inner = (o for body in bodies for o in body.atoms(Sum, Integral))
            facts.note_convergent([o.xreplace(node) for o in inner if facts.is_convergent(o)])
            bodies = [body.xreplace(node) for body in bodies]
        steps.append(
            "Compare the sums term by term." if key[0] is Sum else "Compare the integrands."
        )
        steps += _prove_sum(bodies, algebra)
        facts.note_convergent(group.operators)
    return steps if plain == 0 else steps + _prove_zero(plain, algebra)


def _merging_is_allowed(operators: list[Expr], facts: Facts) -> list[str]:
    """The steps that show all but one of `operators` to converge, from which the last follows."""
    operators = list(dict.fromkeys(operators))
    if is_finite_sum(operators[0]):
        return []
    unshown = [operator for operator in operators if not converges(operator, facts)]
    if len(unshown) > 1 or len(unshown) == len(operators):
        raise NoProof
    tested = [o for o in operators if o not in unshown and not facts.is_convergent(o)]
    kind = "series" if isinstance(operators[0], Sum) else "integral"
    test = "its general term" if kind == "series" else "the order of its integrand at both ends"
    return [f"The {kind} {expr_text(o)} converges absolutely, by {test}." for o in tested]
