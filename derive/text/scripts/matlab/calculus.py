"""MATLAB's quadrature, and the calculus of its Symbolic Math Toolbox."""

from collections.abc import Callable
from functools import partial

import sympy as sp
from sympy import Basic

from fadeform.derive.functions.guards import Value
from fadeform.derive.text.scripts import arrays, calculus
from fadeform.derive.text.scripts.library_calls import Run
from fadeform.derive.text.scripts.matlab.matrices import matrix
from fadeform.derive.text.scripts.values import Array, Unknown


def _integral(count: int, run: Run, function: Callable[..., Value], *given: Value) -> Value:
    ends = calculus.without_options(given)
    if len(ends) not in (2 * count, 2 * count + 1):  # quad's tolerance
        raise Unknown(f"a function and {2 * count} limits are needed here")
    if any(isinstance(end, Array) for end in ends):
        raise Unknown("a limit must be a single value")
    return calculus.over(function, *zip(ends[: 2 * count : 2], ends[1::2], strict=True))


def _symbolic(operator: type, run: Run, formula: Value, *given: Value) -> Value:
    """A call of int or symsum, whose variable may be left out, and whose limits may be a row."""
    parts = (arrays.entries(matrix(value)) for value in calculus.without_options(given))
    rest = [entry for part in parts for entry in part]
    if len(rest) == 2 and not isinstance(formula, Basic | Array):
        return calculus.over(formula, (rest[0], rest[1]), operator=operator)
    if len(rest) == 2 and len(names := run.inputs.symbolic_in(formula)) == 1:
        rest = [*names, *rest]
    if len(rest) != 3:
        raise Unknown("a variable and two limits are needed here")
    return calculus.symbolic(operator, formula, *rest)


def _subs(run: Run, formula: Value, *given: Value) -> Value:
    old, new = given if given[1:] else (*run.inputs.symbolic_in(formula), *given)
    if isinstance(old, Array):
        return calculus.substituted(formula, arrays.entries(old), arrays.entries(matrix(new)))
    return calculus.substituted(formula, [old], [new])


def _function(run: Run, formula: Value, option: str = "Vars", names: Value = None) -> Value:
    """The function that matlabFunction makes, of the variables in alphabetical order."""
    variables = run.inputs.symbolic_in(formula) if names is None else arrays.entries(matrix(names))
    return {"vars": lambda *given: calculus.substituted(formula, variables, given)}[option.lower()]


def _evaluated(run: Run, formula: Value) -> Value:
    """eval(f) of a number. A symbolic f would take the values that its variables have by then."""
    if not isinstance(formula, Basic) or formula.free_symbols & run.inputs.variables_declared:
        raise Unknown("eval is read only of a number")
    return formula


CALCULUS: dict[str, Callable[..., Value]] = {
    "integral quad quadgk quadl quadv quadcc": partial(_integral, 1),
    "integral2 quad2d dblquad": partial(_integral, 2),
    "integral3 triplequad": partial(_integral, 3),
    "int vpaintegral": partial(_symbolic, sp.Integral),
    "symsum vpasum": partial(_symbolic, sp.Sum),
    "symprod": partial(_symbolic, sp.Product),
    "subs": _subs,
    "matlabFunction": _function,
    "eval": _evaluated,
}
