"""Calls that bind a variable or take a function: sums, integrals, and the text's own functions."""

from collections.abc import Callable
from functools import partial

import sympy as sp
from sympy import Expr, S

from fadeform.derive.core import limits
from fadeform.derive.core.errors import Misread
from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value
from fadeform.derive.text.builder import Builder
from fadeform.derive.text.names import CONSTANTS
from fadeform.derive.text.plain.tokens import parameters_of, unquoted
from fadeform.derive.text.scope import Helper
from fadeform.derive.text.syntax import Node, kind_of, start_of, two_readings

# These tell a library how to compute, and leave the exact value as it is.
_IDLE_OPTIONS = frozenset(
    "arrayvalued abstol reltol maxfunctioncalls maxintervalcount ignoreanalyticconstraints hold "
    "ignorespecialcases epsabs epsrel limit points maxdegree method workingprecision precisiongoal "
    "accuracygoal maxrecursion minrecursion maxpoints assumptions generateconditions".split()
)


def _cells(node: Node) -> list[Node]:
    return node.children[1:-1:2] if kind_of(node) == "group" else [node]


def _variable(node: Node) -> str:
    if kind_of(node) == "QUOTED" and node.startswith("Symbol("):
        return unquoted(node)
    if kind_of(node) != "NAME" or "." in node or node in CONSTANTS:
        raise Misread("the name of a variable is needed here", start_of(node))
    return str(node)


def _with_keywords(nodes: list[Node]) -> tuple[list[Node], dict[str, Node]]:
    """The positional arguments, and those as name=value, 'Name', value or Name -> value."""
    positional, named, rest = [], {}, iter(nodes)
    for node in rest:
        parts: list[Node] = getattr(node, "children", [])
        assigns = kind_of(node) == "relation" and parts[1] == "=" and len(parts) == 3
        if (assigns or kind_of(node) == "rule") and kind_of(parts[0]) == "NAME":
            named[str(parts[0])] = parts[-1]
        elif kind_of(node) == "QUOTED" and node[0] in "'\"" and (value := next(rest, None)):
            named[str(node[1:-1])] = value
        else:
            positional.append(node)
    return positional, named


def _without_options(name: str, nodes: list[Node]) -> list[Node]:
    positional, options = _with_keywords(nodes)
    for option in (option for option in options if option.lower() not in _IDLE_OPTIONS):
        message = f"the option {option[:40]!r} of {name} is not read, and may change its value"
        raise Misread(message, start_of(options[option]))
    return positional


def _argument(builder: Builder, node: Node) -> Value:
    meaning = builder.scope.meaning(str(node)) if kind_of(node) == "NAME" else None
    return meaning if isinstance(meaning, Helper) else builder.value(node)


def called(builder: Builder, helper: Helper, nodes: list[Node]) -> Value:
    positional, named = _with_keywords(nodes)
    given = [_argument(builder, node) for node in positional]
    return helper.call(builder.scope, given, {k: _argument(builder, v) for k, v in named.items()})


def unwrapped(builder: Builder, name: str, nodes: list[Node]) -> Value:
    nodes = _without_options(name, nodes)
    if not nodes or any(kind_of(node) != "NUMBER" for node in nodes[1:]):  # vpa(f, 30)
        raise Misread(f"{name} takes one formula here")
    return builder.value(nodes[0])


def _function(builder: Builder, node: Node) -> tuple[str, Callable[[], Expr]] | None:
    """The variable of a handle or of the text's own function, and its formula in that."""
    scope = builder.scope
    if kind_of(node) == "NAME" and isinstance(helper := scope.meaning(str(node)), Helper):
        name = (*helper.parameters, "t")[0]
        return name, lambda: guards.scalar(helper.call(scope, [scope.symbol(name)]))
    if kind_of(node) != "handle":
        return None
    if len(names := parameters_of(node.children[0])) != 1:
        raise Misread("a function of one variable is needed here", start_of(node))
    return names[0], partial(builder.scalar, node.children[1])


def operation(builder: Builder, operator: str, name: str, nodes: list[Node]) -> Expr:
    if len(nodes := _without_options(name, nodes)) < 2:
        raise Misread(f"{name} needs a formula and a variable")
    body, rest = nodes[0], nodes[1:]
    read: Callable[[Node], Value] = lambda node: partial(builder.scalar, node)  # noqa: E731
    if function := _function(builder, body):
        ends = _cells(rest[0]) if len(rest) == 1 else rest
        if len(ends) < 2 or len(rest) > 2 or operator == "Derivative":
            raise Misread(f"{name} needs a function and two limits, as in integral(@(t) f, a, b)")
        span = function[0], read(ends[0]), read(ends[-1])
        return builder.scope.over(getattr(sp, operator), function[1], [span])
    if operator == "Derivative":
        return _derivative(builder, body, rest)
    spans = [_cells(node) for node in rest]
    if kind_of(rest[0]) != "group":  # MATLAB: (f, k, a, b) or (f, k, [a, b])
        spans = [[rest[0], *spans[1]]] if len(rest) == 2 else [rest]
    elif rest[0].children[0] != "{":  # SymPy lists the innermost first
        spans.reverse()
    if any(len(span) != 3 for span in spans):
        raise Misread(f"{name} needs a variable and two limits, as in {operator}(f, (k, 0, n))")
    ranges = [(_variable(v), read(lower), read(upper)) for v, lower, upper in spans]
    return builder.scope.over(getattr(sp, operator), read(body), ranges)


def _derivative(builder: Builder, body: Node, rest: list[Node]) -> Expr:
    steps: list[list[Node]] = []
    for node in rest:
        if kind_of(node) not in ("NAME", "QUOTED", "group") and steps and len(steps[-1]) == 1:
            steps[-1].append(node)
        else:
            steps.append(_cells(node))
    if len(steps) > limits.FORMULA_NESTING or any(len(step) not in (1, 2) for step in steps):
        raise Misread("write a derivative as Derivative(f, y) or Derivative(f, (y, n))")
    orders = [(_variable(v), builder.scalar(n[0]) if n else S.One) for v, *n in steps]
    formula = builder.scalar(body)
    for (name, _), step in zip(orders[1:], steps[1:], strict=True):
        if len(step) == 1 and not formula.has(builder.scope.symbol(name)):
            readings = f"(y, {name}) for an order", f"({name}, 1) for a variable"
            raise two_readings(f"{name} here", *readings, start_of(step[0]))
    return builder.derivative(formula, orders)
