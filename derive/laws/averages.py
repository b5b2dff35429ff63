"""An average over a parameter, cut into ranges on each of which the density is one formula."""

from dataclasses import replace
from itertools import pairwise

from sympy import Expr, Rational, Symbol

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.switches import zeros_of
from fadeform.derive.laws.construction import Average, Construction, Mixture, walk
from fadeform.derive.mellin.assumptions import Assumptions
from fadeform.derive.mellin.support import stretches_of

_MOST_RANGES = 12  # each is derived and checked as a law of its own
_INSIDE = Rational(487, 1009)  # not the middle, where a switch is apt to lie


def in_ranges(node: Average) -> Construction:
    """`node`, or a mixture of averages over parts of its range, with each density told where its
    parameter lies. That decides the order of the density's break points."""
    variable, lower, upper = node.variable, node.lower, node.upper
    uniform = not variable.is_integer and not node.weight.has(variable)
    if not (uniform and lower.is_number and upper.is_number):
        return node
    pending, parts = [(lower, upper)], []
    while pending:
        start, stop = pending.pop()
        base = node.base.near(variable, start + (stop - start) * _INSIDE)
        if cuts := _cuts(base, variable, start, stop):
            pending += reversed(list(pairwise([start, *cuts, stop])))
        else:
            parts.append(Average(base, 1 / (stop - start), variable, start, stop))
        if len(parts) + len(pending) > _MOST_RANGES:
            return node
    if len(parts) == 1:
        return replace(node, base=parts[0].base)
    return Mixture(tuple(node.weight / part.weight for part in parts), tuple(parts))


def _cuts(base: Construction, variable: Symbol, start: Expr, stop: Expr) -> list[Expr]:
    """The values inside the range at which break points of a density meet."""
    margins = []
    for leaf in (leaf for leaf in walk(base) if leaf.typical_values):
        assume = Assumptions(near=leaf.typical_values)
        try:
            stretches_of(leaf.given_pdf, assume)
        except Stuck:
            continue
        margins += [c.gts - c.lts for c in assume.conditions if c.free_symbols == {variable}]
    zeros = {zero for margin in margins for zero in zeros_of(margin, variable) or ()}
    return sorted(zero for zero in zeros if zero.is_real and start < zero < stop)
