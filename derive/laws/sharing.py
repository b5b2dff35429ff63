"""Names that a user gives in several parts of a law, as in `nakagami(m=k)/nakagami(m=k)`.

The parts keep parameters of their own, k_1 and k_2, and the name k stands for both.
"""

from collections import Counter
from collections.abc import Container, Mapping, Sequence

from sympy import Symbol

Called = Mapping[str, str]  # the user's name for a parameter, by the parameter's own


def shared_names(parameters: Sequence[Symbol], called: Called) -> dict[str, tuple[Symbol, ...]]:
    """The parameters behind each of the user's names that is not just one parameter's own.

    A name that is still that of a model's own parameter means that parameter alone.
    """
    names = {p: called.get(p.name, p.name) for p in parameters}
    reserved = {p.name for p, name in names.items() if not name}
    return {
        name: tuple(q for q in parameters if names[q] == name)
        for p, name in names.items()
        if name not in ("", p.name, *reserved)
    }


def names_in_common(
    parts: Sequence[tuple[Sequence[Symbol], Called, Container[Symbol]]],
) -> list[dict[Symbol, str]]:
    """The user's name for each parameter once the parts are joined, or "" if none may set it.

    A part is its parameters, what they are called, and those that have values. A value given in
    one part stays there. A name given only once is ambiguous if another part has it as its own.
    """
    named = [{p: called.get(p.name, p.name) for p in own} for own, called, _ in parts]
    in_parts = Counter(name for names in named for name in {*names.values()})
    for names, (_, _, valued) in zip(named, parts, strict=True):
        names |= {p: "" for p, name in names.items() if p in valued and in_parts[name] > 1}
    given = Counter(name for names in named for name in names.values())
    owned = Counter(p.name for names in named for p in names)
    return [
        {p: "" if given[name] == 1 and owned[name] > 1 else name for p, name in names.items()}
        for names in named
    ]
