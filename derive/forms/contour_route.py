"""The Mellin-Barnes route: a kernel times the moment function, integrated and named."""

from dataclasses import replace

from sympy import Add, Dummy, Expr, Heaviside, Integral, Piecewise, S, Symbol, count_ops, oo, pi
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.symbols import delta, s, y
from fadeform.derive.core.tidy import flat, tidy
from fadeform.derive.forms.form import ELEMENTARY, PFQ, Form, rank
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.functions.meijer import plain_contour
from fadeform.derive.laws.construction import Construction
from fadeform.derive.laws.moments import Moments, known_moments
from fadeform.derive.mellin.assumptions import Assumptions
from fadeform.derive.mellin.integrals import named_contour
from fadeform.derive.mellin.steps import MOMENT_FUNCTION, Step
from fadeform.derive.mellin.support import stretches_of
from fadeform.derive.mellin.terms import Term
from fadeform.derive.mellin.transform import transform
from fadeform.derive.text.numbers import number_text

# Numbers go into the moment function, not into the density: its constants have cancelled by then.
Values = tuple[tuple[Symbol, Expr], ...]
_NAMING = "the definition of Meijer's G or Fox's H"


def moments_at(node: Construction, values: Values) -> Moments:
    moments = known_moments(node)
    used = {p: v for p, v in values if moments.expr.has(p)}
    member = moments.substituted(dict(values))
    if S.false in member.conditions:
        raise Stuck("the rules' conditions fail for these values")
    settings = ", ".join(f"{p} = {number_text(v)}" for p, v in used.items())
    step = Step(f"Put in {settings}", "substitution", MOMENT_FUNCTION, member.expr)
    return replace(member, steps=(*member.steps, step)) if used else member


def contour_step(kernel: Kernel, known: dict[Symbol, Expr]) -> Step:
    c, i = Dummy("c", real=True), Dummy("i")  # SymPy would move its own I out of 2πi
    integrand = tidy(kernel.mellin) * MOMENT_FUNCTION * y ** (kernel.direction * s)
    line = Integral(integrand, (s, c - i * oo, c + i * oo)) / (2 * pi * i)
    low, high = (kernel.term.edges(side) for side in (-1, 1))
    between = " < ".join([*map(_edge_text, low[:1]), "c", *map(_edge_text, high[:1])])
    return Step(
        f"Write {kernel.name} as a Mellin-Barnes integral, with {between}",
        f"Mellin inversion of the kernel of {kernel.summary}",
        kernel.symbol,
        (kernel.constant + kernel.front * line).xreplace(known),
    )


def _edge_text(edge: Expr) -> str:
    return "2/α" if edge == delta else str(edge).replace("_", "")


def by_mellin_barnes(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    if (bounded := _of_bounded_powers(node, kernel, values)) is not None:
        return bounded
    moments, known = moments_at(node, values), dict(values)
    if any(term.extra != 1 for term in moments.terms):
        return None
    conditions = (*moments.conditions, *moments.finite_at(kernel.growth.xreplace(known)))
    return None if S.false in conditions else named_integral(moments, kernel, known, conditions)


def as_a_contour(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    """The Mellin-Barnes integral as it stands. Its residues may cancel in doubles; it does not."""
    if kernel.mellin is None:
        return None
    moments, known = moments_at(node, values), dict(values)
    if len(moments.terms) != 1:
        return None
    term = moments.terms[0] * Term.of((kernel.front * kernel.mellin).xreplace(known))
    if term.extra != 1 or term.limits or len(term.upper) <= len(term.lower):
        return None
    contour = plain_contour(term.upper, term.lower, term.scale * y**kernel.direction)
    value = kernel.constant + term.coefficient * contour
    conditions = (*moments.conditions, *moments.finite_at(kernel.growth.xreplace(known)))
    step = Step("Name the integral", _NAMING, kernel.symbol, value)
    return Form(value, conditions, (*moments.steps, contour_step(kernel, known), step))


def _of_bounded_powers(node: Construction, kernel: Kernel, values: Values) -> Form | None:
    """The form for a density that is a sum of powers of x, on a support away from 0 and ∞.

    The poles of its terms cancel, so they may be counted to whichever side suits the kernel.
    """
    if (pdf := node.given_pdf) is None or not pdf.has(Heaviside, Piecewise):
        return None
    pieces = stretches_of(pdf, Assumptions(node.typical_values))
    if any(piece.lower == 0 or piece.upper is oo for piece in pieces):
        return None
    found, known = transform(pdf, node.typical_values), dict(values)
    moments = Moments(tuple(found.terms), tuple(found.conditions)).substituted(known)
    if any(
        t.limits or t.extra != 1 or not len(t.upper) == len(t.lower) == 1 for t in moments.terms
    ):
        return None
    poles = [-a / scale for term in moments.terms for a, scale in term.upper]
    if not all(pole.is_number for pole in poles) or not any(0 <= pole <= 1 for pole in poles):
        return None
    has_room_on_the_left = not kernel.term.edges(-1)
    sides = (1 if has_room_on_the_left or pole >= 1 else -1 for pole in poles)
    terms = tuple(map(Term.with_pole_on, moments.terms, sides))
    title = "Take the moments of the density"
    step = Step(title, found.identities[0], MOMENT_FUNCTION, moments.expr)
    return named_integral(Moments(terms, steps=(step,)), kernel, known, moments.assumed)


def named_integral(
    moments: Moments, kernel: Kernel, known: dict[Symbol, Expr], conditions: tuple[Boolean, ...]
) -> Form:
    if kernel.term.extra != 1:
        raise Stuck("the kernel's transform is no ratio of gamma functions")

    def integrated(mellin: Expr) -> list[Expr]:
        factor = Term.of((kernel.front * mellin).xreplace(known))
        return [named_contour(term * factor, y**kernel.direction) for term in moments.terms]

    parts = integrated(kernel.mellin)
    total = kernel.constant + Add(*parts)
    if len(parts) > 1 and rank(total) == ELEMENTARY:  # the pieces of a bounded support cancel
        total = min(total, flat(total), key=count_ops)
    if kernel.closed_right is not None:
        other = Add(*integrated(kernel.closed_right))
        total = other if rank(other) <= PFQ else total
    if rank(total) > PFQ:
        conditions += tuple(c for term in moments.terms for c in term.series_conditions)
    naming = f"the sum of its residues, DLMF 16.17.2, or {_NAMING}"
    steps = contour_step(kernel, known), Step("Name the integral", naming, kernel.symbol, total)
    return Form(total, tuple(dict.fromkeys(conditions)), (*moments.steps, *steps))
