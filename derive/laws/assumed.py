"""A law narrowed by assumptions on its parameters."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sympy import Eq, Symbol, floor

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.expressions import holds, restated
from fadeform.derive.core.solving import solved
from fadeform.derive.core.symbols import twin
from fadeform.derive.laws.law import Law
from fadeform.derive.text import expr_text
from fadeform.derive.text.assumptions import assumptions_in


def with_whole(law: Law, parameters: Sequence[Symbol]) -> tuple[Law, dict[Symbol, Symbol]]:
    """`law` with `parameters` known to SymPy as whole, and the map back to the usual symbols."""
    whole = {p: Symbol(p.name, integer=True, positive=True) for p in parameters if not p.is_integer}
    return law.substituted(whole), {new: old for old, new in whole.items()}


def assuming(law: Law, texts: str | Sequence[str]) -> tuple[Law, list[Symbol]]:
    """`law` under the assumptions in `texts`, and the unset parameters that they make whole."""
    for name in law.shared.keys() & re.findall(r"\w+", str(texts)):
        law = law.tied(name)
    known = {p.name: p for p in law.parameters}
    aliases = {alias: law.parameter(alias) for alias, name in law.aliases if name in known}
    stated = assumptions_in(texts, aliases | known)
    actual = {symbol: law.parameter(symbol.name) for symbol in stated.symbols}
    for condition in (restated(c, actual) for c in stated.conditions):
        free = [p for p in law.unset if condition.has(p)]
        if not condition.is_Relational or holds(condition, law.values) is False:
            raise InputError(f"the assumption {expr_text(condition)} cannot be used for {law!r}")
        is_a_tie = isinstance(condition, Eq) and not condition.has(floor)
        if is_a_tie and (tie := solved(condition.lhs - condition.rhs, free)):
            law = law.with_values(**{p.name: value for p, value in tie.items()})
        elif free:
            law = replace(law, domain=(*law.domain, condition))
    whole = sorted((actual[twin(p)] for p in stated.integers), key=str)
    for p in (p for p in whole if p in law.values and not law.values[p].is_Integer):
        raise InputError(f"{p} is set to {expr_text(law.values[p])}, which is not whole")
    for p in (p for p in whole if not p.is_positive):
        raise InputError(f"only a positive parameter can be assumed whole, and {p} is not one")
    return law, [p for p in whole if p in law.unset]
