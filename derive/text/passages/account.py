"""What was made of each statement of a passage, so that none is dropped in silence."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress

from sympy import Basic

from fadeform.derive.core.errors import InputError, Misread
from fadeform.derive.text.passages.statements import Condition, Declared, Doubt, Grid, Statement
from fadeform.derive.text.scope import Abbreviation, Helper, Scope
from fadeform.derive.text.text_printer import echo

_MOST_QUOTED = 6  # unused statements in the echo; the others get only their line numbers


def definitions(
    used: Sequence[Abbreviation], origins: Mapping[Abbreviation, Statement]
) -> Iterator[str]:
    for meaning in used:
        origin = origins[meaning].piece
        if isinstance(origins[meaning], Grid):
            yield f"{meaning.name} stands for any entry of: {origin.excerpt}"
            continue
        listed = f"({', '.join(meaning.parameters)})" if isinstance(meaning, Helper) else ""
        head = meaning.name + listed
        shown = f"{head} as in: {origin.excerpt}"
        with suppress(InputError, Misread):
            if isinstance(value := meaning.value(Scope({})), Basic):
                shown = f"{head} = {echo(value)}" if getattr(value, "name", "") != head else ""
        if shown:
            yield f"where {shown}" + f" ({origin.place[:-2]})" * bool(origin.source.first_line)
        elif origin.source.first_line:
            yield f"{head} stays a name, though it is defined in {origin.place}{origin.excerpt}"


def left_aside(statements: Sequence[Statement], needed: Collection[Statement]) -> Iterator[str]:
    unused = (s for s in statements if not isinstance(s, Condition | Declared | Doubt))
    read = {s.piece for s in needed}
    pieces = [*dict.fromkeys(s.piece for s in unused if s.piece not in read and s.piece)]
    for piece in pieces[:_MOST_QUOTED]:
        yield f"not used: {piece.place}{piece.excerpt}"
    if rest := pieces[_MOST_QUOTED:]:
        yield f"not used: lines {', '.join(dict.fromkeys(str(piece.line) for piece in rest))}"
