"""Which of a passage's formulas is the one meant."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from sympy import Basic

from fadeform.derive.core.errors import InputError, Misread
from fadeform.derive.text.passages.statements import Equation, Left, Statement
from fadeform.derive.text.plain.tokens import name_of
from fadeform.derive.text.scope import Abbreviation, Scope

COMPLEMENT = (
    r"ccdf|surviv|(?-i:^\W*(?:(?:bar|overline|widebar)(?:\W|math[a-z]+)*F(?![A-Za-z])|F_?bar|F[\u0304\u0305]"
    r"|F(?:_(?:\{.*\}|\\?\w+))?\s*\^\W*(?:(?:math)?rm\W*|text\W*)?(?:[cC]|complement)\b))"
)
# For each quantity: the words that name it in a left side, and the letters that do.
QUANTITY_NAMES = {
    "pdf": ("pdf|dens", "[fp]"),
    "cdf": ("(?<!c)cdf|outage|p_?.?out", "F"),
    "ccdf": (COMPLEMENT, "$^"),
    "mgf": ("mgf|laplace", r"M|mathcal.?M"),
    "error rate": ("ber|bep", "P"),
    "symbol error rate": ("^se[rp]$|_se[rp]$", "P"),
    "capacity": ("capac", "[CR]"),
}


Some = TypeVar("Some")


def naming_score(label: str, kind: str, lead: str = "") -> int:
    """2 if `label` has the quantity's word, 1 if it has its letter after `lead`, and else 0."""
    words, letters = QUANTITY_NAMES.get(kind, ("$^", "$^"))
    if re.search(words, label, re.IGNORECASE):
        return 2
    return bool(re.match(rf"{lead}({letters})([^a-z]|[a-z]?$)", label))


def narrowed(some: Sequence[Some], test: Callable[[Some], object]) -> list[Some]:
    """Those of `some` that pass `test`, or all of them if none does."""
    return [*filter(test, some)] or [*some]


@dataclass(eq=False)
class Candidate:
    statement: Statement
    meaning: Abbreviation

    @property
    def equation(self) -> Equation | None:
        return self.statement if isinstance(self.statement, Equation) else None

    @property
    def left(self) -> Left | None:
        return self.equation.left if self.equation else None

    @property
    def label(self) -> str:
        return self.left.label if self.left else self.meaning.name

    @property
    def is_complement(self) -> bool:
        return bool(re.search(COMPLEMENT, self.label, re.IGNORECASE))

    @cached_property
    def value(self) -> Basic | None:
        try:
            value = self.meaning.value(Scope({}))
        except (InputError, Misread):
            return None
        return value if isinstance(value, Basic) else None

    def needs(self, other: "Candidate") -> bool:
        is_unread = self.value is None and other.meaning.name != self.meaning.name
        is_named = is_unread and self.equation and other.meaning.name in self.equation.mentions
        return bool(is_named) or other.meaning in self.meaning.uses

    def names(self, kind: str) -> int:
        """How well the left side names the quantity `kind`, as a `naming_score`."""
        is_denied = kind == "cdf" and self.is_complement
        return 0 if is_denied else naming_score(self.label, kind, r"(\W|bar|overline)*")

    def is_a_value(self, kind: str) -> bool:
        """Whether this is a named number or, where a function is asked for, a test as f(1)."""
        if self.value is None or self.value.free_symbols:
            return getattr(self.value, "name", None) == self.meaning.name
        return bool(kind or (self.equation and self.equation.is_a_value))


def chosen(candidates: Sequence[Candidate], kind: str) -> Candidate:
    """The candidate that is meant. `kind` is the quantity asked for, or empty if any will do.

    Values, definitions after "where", and formulas that name another quantity are set aside.
    Of the rest, the one is taken that no other uses. If there are several, it is the one with
    no left side, or else the one whose left side names the quantity, or else the only function.
    """
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise InputError("the text has no formula, only ranges, arrays or commands")
    stated = narrowed(candidates, lambda c: not (c.equation and c.equation.is_aside))
    # An equation for the quantity is no mere definition, if the others are not for it.
    is_lacking = all(not c.names(kind) and _is_of_another_kind(c) for c in stated)
    possible = [
        c
        for c in candidates
        if c in stated or (c.names(kind) and (is_lacking or any(map(c.needs, stated))))
    ]
    possible = narrowed(possible, lambda c: not c.is_a_value(kind))
    if any(c.names(kind) for c in possible):
        possible = [c for c in possible if c.names(kind) or not _is_of_another_kind(c)]
    roots = narrowed(possible, lambda c: not any(o.needs(c) for o in possible if o is not c))
    roots = narrowed(roots, lambda c: not c.label)
    best = max(c.names(kind) for c in roots)
    roots = [c for c in roots if c.names(kind) == best]
    roots = narrowed(roots, lambda c: kind and c.left and c.left.arguments)
    if roots[0].label and not best:  # x*pdf(x) is no density, though nothing else uses it
        roots += [c for c in possible if c.names(kind) == 2 and c.value != roots[0].value]
    if len(roots) > 1 and roots[0].value is not None:  # or its own fault is the cause
        labels = ((c.statement.piece, c.label) for c in roots[:6])
        listed = (piece.place + (label or piece.excerpt) for piece, label in labels)
        raise InputError(
            f"the text has several formulas ({', '.join(listed)}); "
            "keep one, or name it after its file, as in @FILE#NAME"
        )
    return roots[0]


def called(wanted: str, candidates: Sequence[Candidate]) -> Candidate:
    """The definition that the NAME of `@FILE#NAME` means."""
    for candidate in candidates[::-1]:
        if wanted == candidate.label or name_of(wanted) == candidate.meaning.name:
            return candidate
    names = ", ".join(dict.fromkeys(c.meaning.name or c.label for c in candidates if c.label))
    raise InputError(f"the text defines no {wanted[:60]!r}; its names are: {names or 'none'}")


def _is_of_another_kind(candidate: Candidate) -> bool:
    is_function = bool(candidate.left and candidate.left.arguments)
    return any(candidate.names(kind) + is_function > 1 for kind in QUANTITY_NAMES)
