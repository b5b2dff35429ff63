"""A user's assumptions, such as `m integer` and `y < 1`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp
from sympy import Eq, Expr, Ne, S, Symbol
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.expressions import conjuncts
from fadeform.derive.core.symbols import over_twins
from fadeform.derive.text import expr_text, read_condition, read_formula

_KIND = r"(?P<kind>non-?integer|not (?:an )?integer|(?:positive )?integer|real)"
_DECLARATIONS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_KIND}\s*\((?P<subject>.+)\)",
        rf"{_KIND}\s+(?P<subject>.+)",
        rf"(?P<subject>.+?)(?:\s+is)?(?:\s+an?)?[\s:]+{_KIND}",
        r"(?P<subject>.+?)\s*(?:\sin\s|∈)\s*(?P<kind>[NZRℕℤℝ])",
    )
]


@dataclass
class Assumptions:
    """What is assumed, over real twins of the symbols, lest SymPy settle K > 0 on the spot."""

    conditions: list[Boolean] = field(default_factory=list)
    integers: set[Symbol] = field(default_factory=set)
    reals: set[Symbol] = field(default_factory=set)

    @property
    def symbols(self) -> set[Symbol]:
        return self.integers.union(self.reals, *(c.free_symbols for c in self.conditions))

    def may_be_negative(self, real: Symbol) -> bool:
        floors = [c.lts for c in self.conditions if getattr(c, "gts", None) == real]
        ceilings = [c.gts for c in self.conditions if getattr(c, "lts", None) == real]
        values = [c.rhs for c in self.conditions if isinstance(c, Eq) and c.lhs == real]
        return real in self.reals or any(
            (bound.is_number and bound < 0) or (bound == 0 and bound in ceilings)
            for bound in floors + ceilings + values
        )


def assumptions_in(
    texts: str | Sequence[str], names: Mapping[str, Expr], lets: Sequence[str] = ()
) -> Assumptions:
    meanings = dict(names)
    if lets:
        from fadeform.derive.text.routes import names_lent

        used = [name for name in names_lent(lets, True) if name in str(texts) and name not in names]
        meanings |= {n: read_formula(f"Symbol('{n}')", symbols=names, lets=lets) for n in used}
    twins = {name: over_twins(meaning) for name, meaning in meanings.items()}
    found = Assumptions()
    for text in [texts] if isinstance(texts, str | Boolean) else texts:
        if isinstance(text, Boolean):
            text = expr_text(text)
        if not isinstance(text, str):
            raise InputError(f"an assumption is text, such as 'm > 1'; got {str(text)[:60]!r}")
        declared = any(word in text.casefold() for word in ("integer", "real", " in ", "∈"))
        for part in re.split(r"\s+and\s+|[,;](?![^()]*\))", text) if declared else [text]:
            _assume(part.strip(), twins, found)
    return found


def _assume(text: str, twins: dict[str, Expr], found: Assumptions) -> None:
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _DECLARATIONS)), None)
    if match is None:
        twins = {name: Symbol(name, real=True) for name in re.findall(r"\w+", text)} | twins
        # The reader keeps its own meaning for words such as pi and sqrt.
        own = {name: real for name, real in twins.items() if name not in text or _is_free(name)}
        condition = read_condition(text, symbols=own)
        if condition is S.false:
            raise InputError(f"the assumption {text!r} is never true")
        found.conditions += [c for c in conjuncts(condition) if c is not S.true]
        return
    subject = over_twins(read_formula(match["subject"], symbols=twins))
    kind = match["kind"].casefold()
    if kind in ("real", "r", "ℝ"):
        found.reals |= subject.free_symbols
    elif kind.startswith("no"):
        found.conditions.append(Ne(subject, sp.floor(subject), evaluate=False))
    elif subject.is_Symbol:
        found.integers.add(subject)
    else:
        found.conditions.append(Eq(subject, sp.floor(subject), evaluate=False))


def _is_free(name: str) -> bool:
    try:
        return bool(read_formula(name).is_Symbol)
    except InputError:
        return False
