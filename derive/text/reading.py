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


def _is_bare(text: str) -> bool:
    """Whether `text` is surely one plain formula, which spares the start-up of the full reader."""
    return not _MORE_THAN_A_FORMULA.search(text) and not getattr(text, "wanted", "")


def read_formula(text: str, *, symbols: Symbols | None = None, lets: Sequence[str] = ()) -> Expr:
    """Plain text or LaTeX as an expression. A name that `symbols` lacks is a positive Symbol."""
    return _formula(text, Scope(symbols or {}), lets)


def read_condition(text: str, *, symbols: Symbols | None = None) -> Boolean:
    """A condition such as `0 < q <= 1 and m != 2`."""
    return guarded(
        checked_text(text), lambda: built(text, Scope(symbols or {}), is_latex(text), True)
    )


def abbreviation(text: str, symbols: Symbols) -> Abbreviation:
    """What a name stands for, to be put among the `symbols` of later formulas."""

    def read(scope: Scope) -> Expr:
        return _formula(text, scope, ())

    meaning = Abbreviation(read, dict(symbols))
    meaning.value(Scope({}))
    return meaning


def _formula(text: str, scope: Scope, lets: Sequence[str]) -> Expr:
    if not isinstance(text, str) or (_is_bare(text) and not lets):
        try:
            return guarded(checked_text(text), lambda: built(text, scope, is_latex(text)))
        except InputError as fault:
            if not isinstance(text, str) or "(" not in text:
                raise
            from fadeform.derive.text.routes import Routed

            return Routed(text, lets, fault).alone(scope)
    from fadeform.derive.text.routes import Routed

    return Routed(text, lets).alone(scope)


class Readable(Protocol):
    """A formula with what stands around it, which can be read under several sets of symbols."""

    defined: frozenset[str]

    def read(
        self, symbols: Symbols, kept: Collection[str] = (), kind: str = "", values: Values = None
    ) -> Reading:
        """`kept` names stay symbols though the text gives them values. `kind` is pdf, cdf, ...

        `values` are those that the user has set. A script may need some, such as a list's length.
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
    """`text` may be `@FILE`."""
    text = formula_text(text)
    if not isinstance(text, str) or (_is_bare(text) and not lets):
        return Alone(lambda symbols: read_formula(text, symbols=symbols))
    from fadeform.derive.text.routes import Routed

    return Routed(text, lets)


def symbol_name(text: str, what: str = "the variable") -> str:
    """As the reader spells it, so that γ and \\gamma both name gamma."""
    symbol = read_formula(f"${text}$" if text.endswith("'") else text)
    if not symbol.is_Symbol:
        raise InputError(f"{what} must be a name; got {text!r}")
    return symbol.name
