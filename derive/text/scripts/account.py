"""The echo of a script: what its formula was made of, and what was left aside."""

import ast
import re
from collections import Counter
from collections.abc import Iterator

from sympy import Expr

from fadeform.derive.text.passages.reading import Reading
from fadeform.derive.text.plain.tokens import name_of
from fadeform.derive.text.scripts import tree
from fadeform.derive.text.scripts.inputs import Inputs
from fadeform.derive.text.scripts.outline import Outline
from fadeform.derive.text.text_printer import echo

# These keep the echo short: statements quoted, items listed, and operations in a definition shown.
_MOST_QUOTED, _MOST_LISTED, _LONGEST_SHOWN = 6, 20, 40


def reading_of(formula: Expr, path: str, inputs: Inputs, is_main: bool) -> Reading:
    free, is_named, outline = {p.name for p in formula.free_symbols}, path[0] != "%", inputs.outline
    reading = Reading(formula, inputs.wanted * is_named, arguments=inputs.variables())
    reading.given = inputs.given
    reading.used = {name_of(s.name) for s in inputs.used}
    unused = {name_of(s.name) for s in outline.assigns} - reading.used
    needed = {_plain(name) for s in inputs.used for name in s.reads | s.targets}
    unused |= {_plain(name) for name in outline.names if name[0] == "."} - needed
    idle = ((unused | {*inputs.arguments} | inputs.offered) & {*inputs.values}) - inputs.met
    reading.settled = ((inputs.met | idle) & {*inputs.values}) - free
    reading.remarks = [
        *[f"the formula is {path}"] * (is_main and is_named and len(outline.statements) > 1),
        *(
            f"{n} stands for any entry of: {place.excerpt}"
            for n, (place, _) in inputs.grids.swept.items()
        ),
        *[*_definitions(free, inputs, outline)][:_MOST_LISTED],
        *(
            f"{n} = {inputs.values[n]} is written in"
            for n in sorted(inputs.met & {*inputs.settled})
        ),
        *(f"the result does not depend on {name}" for name in sorted(idle)),
        *(f"not used: {guard}" for guard in inputs.guards),
        *_left_aside(inputs, outline),
    ]
    return reading


def _plain(name: str) -> str:
    return name_of(name.lstrip("."))


def _definitions(free: set[str], inputs: Inputs, outline: Outline) -> Iterator[str]:
    counts = Counter(statement.name for statement in inputs.used)
    for statement in (s for s in outline.assigns if counts[s.name] == 1):
        value, name = inputs.used.get(statement), statement.name
        is_plain = isinstance(statement.target, ast.Name) and statement not in outline.in_loops
        is_own = name.isidentifier() and name != inputs.wanted and name_of(name) not in inputs.kept
        if is_plain and is_own and isinstance(value, Expr):
            is_closed = {p.name for p in value.free_symbols} <= free - {name}
            if is_closed and value.count_ops() < _LONGEST_SHOWN:
                yield f"where {name} = {echo(value)}"


def _left_aside(inputs: Inputs, outline: Outline) -> Iterator[str]:
    needed = {statement.place for statement in inputs.used}
    bodies = [[*tree.flattened(routine.body)] for _, routine in outline.routines]
    entered = (s for body in bodies if any(s.place in needed for s in body) for s in body)
    inside = [*tree.flattened(outline.program.body), *entered]
    checks = [*dict.fromkeys(s.place for s in inside if isinstance(s, tree.Guard))]
    yield from (f"not used: {at.prefix}the check {at.excerpt}" for at in checks[:_MOST_LISTED])
    kinds = tree.Assign, tree.Forget
    simple = {s.place for s in inside if type(s) is tree.Statement or isinstance(s, kinds)}
    idle = [place for place in simple - needed if not re.match(r"(import|from|syms)\b", place.text)]
    idle.sort(key=lambda place: (place.line, place.text))
    for place in idle[:_MOST_QUOTED]:
        yield f"not used: {place.prefix}{place.excerpt}"
    if lines := [*dict.fromkeys(str(place.line) for place in idle[_MOST_QUOTED:])]:
        more = f" and {len(lines) - _MOST_LISTED:,} more" * (len(lines) > _MOST_LISTED)
        yield f"not used: lines {', '.join(lines[:_MOST_LISTED])}{more}"
