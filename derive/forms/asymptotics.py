"""Leading terms at small and large argument: the residues at the poles nearest the contour."""

from collections.abc import Sequence
from itertools import combinations

import sympy as sp
from sympy import Add, Dummy, Expr, Function, Mul, S, Symbol, factorial, gamma
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.symbols import alpha, s, y
from fadeform.derive.core.tidy import factored, flat, sign_of, tidy
from fadeform.derive.forms.form import Form
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.functions.pfq import named_pfq
from fadeform.derive.laws.moments import Moments
from fadeform.derive.mellin.ranges import Limit
from fadeform.derive.mellin.steps import Step
from fadeform.derive.mellin.terms import Term, is_series, under

SMALL, LARGE = 1, -1
_POLES_PER_GAMMA = 8  # enough to get past those that a denominator or another term cancels


def leading_terms(moments: Moments, kernel: Kernel, known: dict[Symbol, Expr], end: int) -> Form:
    """The first term at one `end`, and the next too if the first is a constant.

    Where the parameters decide which pole is nearest, each candidate is kept.
    """
    if kernel.mellin is None:
        raise Stuck(f"{kernel.summary} is not one Mellin-Barnes integral")
    side = end * kernel.direction
    factor = Term.of(kernel.mellin.xreplace(known))
    terms = [term.resummed * factor for term in moments.substituted(known).terms]
    if any(is_series(limit) for term in terms for limit in term.limits):
        raise Stuck("the poles lie inside a series that has no name")
    if any(_reaches_zero(term.scale**-side, limit) for term in terms for limit in term.limits):
        raise Stuck("the average over the gain's scale has poles of its own")
    remaining, beyond = (
        list(dict.fromkeys(p for term in terms for p in _poles(term, side, numbers)))
        for numbers in (range(_POLES_PER_GAMMA), [_POLES_PER_GAMMA])
    )
    argument, total = y**kernel.direction, kernel.constant if side > 0 else S.Zero
    chosen: list[Expr] = []  # those whose residue is neither 0 nor a constant
    while nearest := _not_behind(remaining, [*remaining, *chosen], side):
        remaining = [p for p in remaining if p not in nearest]
        for pole in nearest:
            residue = Add(*(-side * _residue(term, pole, argument) for term in terms))
            residue = _shorter(residue) if len(terms) > 1 else residue
            total += residue
            chosen += [pole] if flat(kernel.front * residue).has(y) else []
    if _not_behind(beyond, chosen, side):
        raise Stuck(f"the first {_POLES_PER_GAMMA} residues of a term cancel")
    if total == 0:
        raise Stuck("there is no pole on that side: it falls faster than any power of y")
    total = Add(*(tidy(kernel.front * term) for term in Add.make_args(total)))
    size = "small" if end == SMALL else "large"
    left = Function(f"{kernel.symbol.func}_{size}")(y)
    step = Step(f"Take the nearest residues, for {size} y", "the residue theorem", left, total)
    return Form(total, _distinct(chosen), (step,))


def _not_behind(poles: list[Expr], rivals: list[Expr], side: int) -> list[Expr]:
    return [p for p in poles if not any(_nearer(q, p, side) for q in rivals)]


def _reaches_zero(scale: Expr, limit: Limit) -> bool:
    variable, lower, upper = limit
    if variable.is_integer or not scale.has(variable):
        return False
    values = (scale.xreplace({variable: t}) for t in (lower, (lower + upper) / 2, upper))
    return any(value.is_zero for value in values)


def _shorter(residue: Expr) -> Expr:
    """A sum of residues in its shortest form, which is 0 for a pole that only its terms have."""
    if sp.together(residue).as_numer_denom()[0].expand() == 0:
        return S.Zero
    return min(residue, factored(residue), key=sp.count_ops)


def _distinct(poles: list[Expr]) -> tuple[Boolean, ...]:
    """The conditions that no two poles differ by a whole number, which would give logarithms."""
    gaps = (flat(p - q) for p, q in combinations(poles, 2))
    return tuple(sp.Ne(gap, sp.floor(gap)) for gap in gaps)


def _nearer(one: Expr, other: Expr, side: int) -> bool:
    if (other - one).is_Rational:
        return bool(side * (other - one) > 0)
    gap = (side * (other - one)).xreplace({alpha: 2 + Dummy(positive=True)})
    return sign_of(factored(gap)) == 1


def _order_of(term: Term, pole: Expr) -> int:
    """The order of a term's pole at this point; negative for a zero."""
    upper, lower = ([flat(a + c * pole) for a, c in side] for side in (term.upper, term.lower))
    return sum(map(_is_a_pole, upper)) - sum(map(_is_a_pole, lower))


def _is_a_pole(argument: Expr) -> bool:
    return bool(argument.is_Integer and argument <= 0)


def _poles(term: Term, side: int, numbers: Sequence[int]) -> list[Expr]:
    found = []
    for a, scale in term.upper:
        if (sign_of(scale) or 1) == -side:
            poles = (flat(-(a + k) / scale) for k in numbers)
            found += [pole for pole in poles if _order_of(term, pole) > 0]
    if any(pole.has(limit[0]) for pole in found for limit in term.limits):
        raise Stuck("the poles move with a variable that is summed over")
    return found


def _residue(term: Term, pole: Expr, argument: Expr) -> Expr:
    if (order := _order_of(term, pole)) <= 0:
        return S.Zero
    e = Dummy("e")

    def regular(a: Expr, scale: Expr) -> Expr:
        """Γ(a + scale·(pole + e)), times e where it has a pole."""
        if not _is_a_pole(value := flat(a + scale * pole)):
            return gamma(value + scale * e)
        return gamma(1 + scale * e) / (scale * Mul(*(scale * e - j for j in range(1, 1 - value))))

    body = term.coefficient * (term.scale * argument) ** (pole + e)
    body *= term.extra.xreplace({s: pole + e})
    body *= Mul(*(regular(*g) for g in term.upper)) / Mul(*(regular(*g) for g in term.lower))
    if order > 1 and any(
        f.has(s) and not isinstance(f, sp.exp) for f in term.extra.atoms(Function)
    ):
        raise Stuck("a multiple pole needs a derivative of a special function by its parameter")
    value = body.diff(e, order - 1).xreplace({e: S.Zero})
    value = value.replace(sp.hyper, named_pfq) / factorial(order - 1)
    return under(tidy(factored(value) if order > 1 else value), term.limits)


def diversity_and_coding_gain(error_rate: Form) -> tuple[Form, Form] | None:
    """The d and the G of (G·y)^-d, if the leading term at a large y is one power."""
    lead = tidy(error_rate.expr)
    diversity = flat(tidy(-y * lead.diff(y) / lead)) if not lead.is_Add else y
    if diversity.has(y) or diversity == 0:
        return None
    gain = lead.xreplace({y: S.One}) ** (-1 / diversity)
    return Form(diversity, error_rate.conditions), Form(gain, error_rate.conditions)
