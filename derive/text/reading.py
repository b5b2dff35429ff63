"""Text into SymPy. The text is never run."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Protocol

from sympy import Expr
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import InputError
from fadeform.derive.text.guarded import checked_text, guarded
from fadeform.derive.text.notations import built, is_latex
from fadeform.derive.text.passages.reading import Reading, Values
from fadeform.derive.text.saved import formula_text
from fadeform.derive.text.scope import Abbreviation, Scope, Symbols

_MORE_THAN_A_FORMULA = re.compile(r"[^\w ()\[\]{}+\-*/^.,!']|[.,]\s*$|\w \w|[)\]],|\(\*|//|/\.\s")


def _is_bare(text: str, lets: Sequence[str]) -> bool:
    """Whether `text` is one plain formula, or no text, which spares the full reader's start-up."""
    if not isinstance(text, str):
        return True
    return not (lets or _MORE_THAN_A_FORMULA.search(text) or getattr(text, "wanted", ""))


def read_formula(text: str, *, symbols: Symbols | None = None, lets: Sequence[str] = ()) -> Expr:
    """Plain text or LaTeX as an expression. A name that `symbols` lacks is a positive Symbol."""
    return _formula(text, Scope(symbols or {}), lets)


def read_condition(text: str, *, symbols: Symbols | None = None) -> Boolean:
    """Plain text or LaTeX as a condition, such as `0 < q <= 1 and m != 2`."""
    text = checked_text(text)
    return guarded(text, lambda: built(text, Scope(symbols or {}), is_latex(text), True))


def abbreviation(text: str, symbols: Symbols) -> Abbreviation:
    """The meaning of a name that stands for `text`, for the `symbols` of later formulas."""

    meaning = Abbreviation(lambda scope: _formula(text, scope, ()), dict(symbols))
    meaning.value(Scope({}))
    return meaning


def _formula(text: str, scope: Scope, lets: Sequence[str]) -> Expr:
    refusal = None
    if _is_bare(text, lets):
        try:
            return guarded(checked_text(text), lambda: built(text, scope, is_latex(text)))
        except InputError as fault:
            if not isinstance(text, str) or "(" not in text:
                raise
            refusal = fault
    from fadeform.derive.text.routes import Routed

    return Routed(text, lets, refusal).alone(scope)


class Readable(Protocol):
    """A formula with what stands around it, which can be read under several sets of symbols."""

    defined: frozenset[str]

    def read(
        self, symbols: Symbols, kept: Collection[str] = (), kind: str = "", values: Values = None
    ) -> Reading:
        """The formula and all that the text says of it. `kind` is pdf, cdf, ... or empty.

        `kept` names stay symbols though the text gives them values. `values` are those that the
        user has set; a script may need some, such as a list's length.
        """

    def arguments(self, symbols: Symbols, kind: str) -> tuple[str, ...]: ...

    def without_the_last_side(self) -> "Readable | None": ...


class Alone:
    """A formula with nothing around it."""

    defined: frozenset[str] = frozenset()

    def __init__(self, formula: Callable[[Symbols], Expr]) -> None:
        self._formula = formula

    def read(
        self, symbols: Symbols, kept: Collection[str] = (), kind: str = "", values: Values = None
    ) -> Reading:
        return Reading(self._formula(symbols))

    def arguments(self, symbols: Symbols, kind: str) -> tuple[str, ...]:
        return ()

    def without_the_last_side(self) -> None:
        return None


def readable(text: str, lets: Sequence[str] = ()) -> Readable:
    """A reader for `text`, which may be `@FILE`, with the definitions `lets`."""
    if _is_bare(text := formula_text(text), lets):
        return Alone(lambda symbols: read_formula(text, symbols=symbols))
    from fadeform.derive.text.routes import Routed

    return Routed(text, lets)


def symbol_name(text: str) -> str:
    """The name in `text` as the reader spells it, so that γ and \\gamma both give gamma."""
    symbol = read_formula(f"${text}$" if text.endswith("'") else text)
    if not symbol.is_Symbol:
        raise InputError(f"the variable must be a name; got {text!r}")
    return symbol.name
