"""From a user's assumptions to the domain of a claim."""

from collections.abc import Iterable, Mapping

import sympy as sp
from sympy import Eq, Expr, Symbol
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.expressions import holds, restated
from fadeform.derive.core.spelling import suggestion
from fadeform.derive.core.symbols import alpha as path_loss
from fadeform.derive.core.symbols import free_names, in_call_order, twin, y
from fadeform.derive.text import expr_text
from fadeform.derive.text.assumptions import Assumptions
from fadeform.derive.text.passages.reading import VARIABLE, Reading
from fadeform.proofs.claims.domain import Domain
from fadeform.proofs.claims.sampling import sample


def _rebuilt(condition: Boolean, actual: Mapping[Symbol, Expr]) -> Boolean:
    if condition.is_Relational:
        return condition.func(*(side.xreplace(actual) for side in condition.args), evaluate=False)
    return condition.func(*(_rebuilt(part, actual) for part in condition.args))


def refuse_unknown_names(
    symbols: Iterable[Symbol], names: Mapping[str, Expr], where: str, advice: str = ""
) -> None:
    known = free_names(*names.values())
    for unknown in sorted(p.name for p in symbols if p.name not in known):
        raise InputError(
            f"{where} names {unknown!r}, which is not one of the claim's symbols"
            f"{suggestion(unknown, names)} (they are: {', '.join(sorted(known))}){advice}"
        )


def domain_of(
    symbols: Iterable[Symbol],
    conditions: Iterable[Boolean],
    fixed: Mapping[Symbol, Expr],
    assumed: Assumptions,
) -> Domain:
    symbols = in_call_order(set(symbols))
    actual = {twin(p): p for p in symbols}
    conditions, fixed = list(conditions), dict(fixed)
    for p in symbols:
        if p.is_positive and assumed.may_be_negative(twin(p)):
            raise InputError(
                f"{p.name} is positive here, and an assumption cannot undo that. Give a law's "
                'parameter a negative value with --set, or list it under "real" in a model file'
            )
    if path_loss in symbols:
        conditions.insert(0, path_loss > 2)
    for condition in (_rebuilt(c, actual) for c in assumed.conditions):
        if (tie := _tie(condition, fixed)) is None:
            conditions.append(condition)
        else:
            fixed = {p: value.xreplace(tie) for p, value in fixed.items()} | tie
    domain = Domain(
        tuple(p for p in symbols if p not in fixed),
        tuple(dict.fromkeys(conditions)),
        frozenset(actual[real] for real in assumed.integers),
        fixed,
    )
    if not sample(domain, 12):
        stated = [expr_text(c) for c in domain.conditions if holds(c, fixed) is not True]
        listed = ", ".join(dict.fromkeys((*domain.described(), *stated)))
        raise InputError(f"no values were found that meet all the conditions: {listed}")
    return domain


def add_ranges(assumed: Assumptions, reading: Reading, known: set[str]) -> list[str]:
    """Add the ranges beside a formula to `assumed`; give a remark for each with unknown names."""
    stated = [restated(c, {Symbol(VARIABLE, real=True): twin(y)}) for c in reading.conditions]
    foreign = [c for c in stated if not free_names(c) <= known]
    assumed.conditions += [c for c in stated if c not in foreign and not _is_wider(c)]
    assumed.integers |= {Symbol(name, real=True) for name in reading.integers & known}
    return [f"not used: {expr_text(c)}" for c in foreign]


def _is_wider(condition: Boolean) -> bool:
    """Whether `condition` is y ≥ 0 or y > 0, which adds nothing, as y is always positive."""
    return getattr(condition, "gts", None) == twin(y) and condition.lts == 0


def _tie(condition: Boolean, fixed: Mapping[Symbol, Expr]) -> dict[Symbol, Expr] | None:
    """`condition` solved for a symbol that is still free, if it is an equation linear in one."""
    if not isinstance(condition, Eq) or isinstance(condition.rhs, sp.floor):
        return None
    gap = sp.together((condition.lhs - condition.rhs).xreplace(fixed)).as_numer_denom()[0]
    for symbol in sorted(gap.free_symbols, key=lambda p: (p != condition.lhs, p == y, p.name)):
        slope = gap.diff(symbol)
        if not slope.has(symbol):
            return {symbol: sp.cancel(symbol - gap / slope)}
    return None
