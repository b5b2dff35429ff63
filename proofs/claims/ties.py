"""A claim that uses a name which the user gave in several parts of its law."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from sympy import Expr, Symbol

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.symbols import free_names
from fadeform.derive.laws.law import Law
from fadeform.derive.text.assumptions import Assumptions, assumptions_in
from fadeform.derive.text.reading import Readable


def tied_for(law: Law, texts: Iterable[Readable], family: str, assumed: Iterable[str]) -> Law:
    """`law` with one parameter k in place of k_1 and k_2, if the claim names k.

    One that the formulas call by its own name stays apart. `assumed` are the assumptions' words.
    """
    if not law.shared:
        return law
    names = {name: Symbol(name, positive=True) for name in law.shared}
    names |= {p.name: p for p in law.parameters}
    written: set[str] = set()
    for text in texts:
        written |= text.defined
        with suppress(InputError):
            reading = text.read(names, names, family)
            written |= free_names(reading.formula, *reading.earlier, *reading.roughly)
    for name, members in law.shared.items():
        apart = {p.name for p in members} & {*written, *assumed} - {name}
        if name in written or (name in assumed and not apart):
            law = law.tied(name, apart & written)
    return law


def assumptions_on(
    law: Law | None, assume: str | Sequence[str], names: Mapping[str, Expr], lets: Sequence[str]
) -> Assumptions:
    """The assumptions, where one about a shared name holds for each of its parameters."""
    shared = {name: ps for name, ps in (law.shared if law else {}).items() if name not in names}
    found = Assumptions()
    for place in range(max(map(len, shared.values()), default=1)):
        each = {name: names[ps[place % len(ps)].name] for name, ps in shared.items()}
        stated = assumptions_in(assume, {**names, **each}, lets)
        found.conditions += [c for c in stated.conditions if c not in found.conditions]
        found.integers |= stated.integers
        found.reals |= stated.reals
    return found
