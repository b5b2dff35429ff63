"""Integrals of densities that the table of reductions can carry out."""

from sympy import Expr, Integral, Piecewise, Sum

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.symbols import x, y
from fadeform.derive.laws.combined import integrated_density
from fadeform.derive.laws.construction import Construction
from fadeform.derive.reductions.levels import Level, level_of
from fadeform.derive.reductions.polish import polished
from fadeform.derive.reductions.signs import Signs
from fadeform.derive.reductions.table import Reducer


def closed_in_x(integral: Expr) -> Expr:
    """The integral in classical functions of x. Raises Stuck if that needs a condition."""
    reducer = Reducer(Signs(()))
    found = polished(reducer.reduced(integral.xreplace({x: y}))).xreplace({y: x})
    if reducer.signs.conditions or level_of(found) > Level.CLASSICAL or found.has(Sum):
        raise Stuck("an integral of the parts' densities has no closed form")
    return found


def closed_cdf(node: Construction) -> Expr:
    if node.given_cdf is not None:
        return node.given_cdf
    if (pdf := node.density()) is None or pdf.has(Integral) or level_of(pdf) > Level.ELEMENTARY:
        raise Stuck("a part has no elementary density")
    return closed_in_x(integrated_density(node))


def best_cdf(node: Construction) -> Expr:
    try:
        found = closed_cdf(node)
    except Stuck:
        return integrated_density(node)
    return integrated_density(node) if found.has(Piecewise) else found
