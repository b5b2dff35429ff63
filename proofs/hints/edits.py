"""The slips that people make in copying a formula, each as the edit that would undo it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, permutations

import sympy as sp
from sympy import Basic, Expr, Symbol, Tuple

from fadeform.derive.functions import foxh
from fadeform.derive.text import expr_text

Edit = tuple[Expr, str]  # the edited formula, and what was done
Path = tuple[int, ...]
Rule = Callable[[Basic, Sequence[Symbol]], Iterator[Edit]]
_LISTED = (sp.hyper, sp.meijerg, foxh)
_LONGEST_QUOTED = 70  # characters of a formula in a hint


def edits(formula: Expr, symbols: Sequence[Symbol]) -> Iterator[Edit]:
    """Each edit of `formula`, the likeliest first. It may bring in any of `symbols`."""
    yield from ((formula + step, f"{verb} 1") for step, verb in ((1, "add"), (-1, "subtract")))
    present = sorted(formula.free_symbols, key=lambda v: (len(v.name), v.name))
    forgotten = [v for v in symbols if v not in present]
    yield from _rescaled(formula, present, lambda v: [v * p**n for p in forgotten for n in (1, -1)])
    for rule in (_signs, _off_by_one, _between_lists, _arguments, _term_factors):
        yield from _applied(rule, formula, symbols)
    yield from _rescaled(
        formula, present, lambda v: [*(v * c for c in _scales(symbols, v)), v + 1, v - 1, 1 / v]
    )
    yield from _applied(_one_occurrence, formula, symbols)


def _rescaled(
    formula: Expr, variables: list[Symbol], images: Callable[[Symbol], list[Expr]]
) -> Iterator[Edit]:
    for v in variables:
        for image in images(v):
            with suppress(ValueError, TypeError):
                yield formula.xreplace({v: image}), f"replace {v.name} by {expr_text(image)}"


def _applied(rule: Rule, formula: Expr, symbols: Sequence[Symbol]) -> Iterator[Edit]:
    for path, node in _places(formula):
        # A function may refuse the parameters that an edit gives it.
        with suppress(ValueError, TypeError):
            for new, words in rule(node, symbols):
                with suppress(ValueError, TypeError):
                    yield _replaced(formula, path, new), words


def _places(node: Basic, path: Path = ()) -> Iterator[tuple[Path, Basic]]:
    yield path, node
    inner = node.args[:1] if isinstance(node, sp.Sum | sp.Integral) else node.args
    for position, child in enumerate(inner):
        yield from _places(child, (*path, position))


def _replaced(node: Basic, path: Path, new: Basic) -> Basic:
    if not path:
        return new
    arguments = list(node.args)
    arguments[path[0]] = _replaced(arguments[path[0]], path[1:], new)
    return node.func(*arguments)


def _quoted(node: Basic) -> str:
    text = expr_text(node)
    return text if len(text) <= _LONGEST_QUOTED else f"{text[: _LONGEST_QUOTED - 3]}..."


def _scales(symbols: Sequence[Symbol], scaled: Expr | None = None) -> list[Expr]:
    plain = [s for s in symbols if s != scaled]
    pairs = [*combinations(plain, 2)]
    scales = [sp.S(2), *plain, sp.S(4), sp.pi, *(a * b for a, b in pairs)]
    scales += [a / b for a, b in pairs] + [s**2 for s in plain]
    return [image for scale in scales for image in (scale, 1 / scale)]


def _signs(node: Basic, _: Sequence[Symbol]) -> Iterator[Edit]:
    if node.is_Add:
        for term in node.args:
            yield node - 2 * term, f"change the sign of {_quoted(term)} in {_quoted(node)}"
    elif node.is_Pow:
        yield node.base**-node.exp, f"change the sign of the exponent in {_quoted(node)}"
    elif isinstance(node, sp.Function) and isinstance(z := node.args[-1], Expr):
        yield node.func(*node.args[:-1], -z), _argument_words(node, -z)


def _argument_words(node: Basic, new: Expr) -> str:
    old = _quoted(node.args[-1])
    return f"the argument of {node.func.__name__} should be {expr_text(new)}, not {old}"


def _off_by_one(node: Basic, _: Sequence[Symbol]) -> Iterator[Edit]:
    if node.is_Pow:
        for new in (node.exp + 1, node.exp - 1):
            yield node.base**new, f"the exponent in {_quoted(node)} should be {expr_text(new)}"
    elif isinstance(node, sp.Sum):
        index, *ends = node.limits[-1]
        for side, name in enumerate(("start", "end")):
            for new in (ends[side] + 1, ends[side] - 1) if ends[side].is_finite else ():
                limit = (index, new, ends[1]) if side == 0 else (index, ends[0], new)
                words = f"the sum over {index.name} should {name} at {expr_text(new)}"
                yield sp.Sum(node.function, *node.limits[:-1], limit), words
    elif isinstance(node, sp.Function) and not isinstance(node, sp.Piecewise):
        count = len(node.args) - (len(node.args) > 1)
        for path, old in _entries(Tuple(*node.args[:count])):
            for new in (old + 1, old - 1, -old, 1 - old):
                words = (
                    f"in {node.func.__name__}, the {_position(node, path)}parameter "
                    f"{_quoted(old)} should be {expr_text(new)}"
                )
                with suppress(ValueError, TypeError):
                    yield _replaced(node, path, new), words


def _position(function: Basic, path: Path) -> str:
    return ("upper ", "lower ")[path[0]] if isinstance(function, _LISTED) else ""


def _entries(lists: Tuple, path: Path = ()) -> Iterator[tuple[Path, Expr]]:
    for position, entry in enumerate(lists):
        if isinstance(entry, Tuple):
            yield from _entries(entry, (*path, position))
        else:
            yield (*path, position), entry


def _between_lists(node: Basic, _: Sequence[Symbol]) -> Iterator[Edit]:
    if isinstance(node, sp.lowergamma | sp.uppergamma | sp.erf | sp.erfc):
        pairs = {sp.lowergamma: sp.uppergamma, sp.erf: sp.erfc}
        other = (pairs | {b: a for a, b in pairs.items()})[node.func]
        yield other(*node.args), f"{node.func.__name__} should be {other.__name__}"
    if not isinstance(node, _LISTED):
        return
    *groups, z = node.args
    if isinstance(node, sp.hyper):
        lists, names = [list(group) for group in groups], ["upper", "lower"]
    else:
        lists = [list(group) for pair in groups for group in pair]
        names = ["first upper", "second upper", "first lower", "second lower"]

    def rebuilt(new: list[list[Expr]]) -> Expr:
        """The function with these lists; or NaN, which is never offered, if it refuses them."""
        with suppress(ValueError, TypeError):
            return node.func(*new, z) if len(new) == 2 else node.func(new[:2], new[2:], z)
        return sp.nan

    name = node.func.__name__
    for source, target in permutations(range(len(lists)), 2):
        for i, entry in enumerate(lists[source]):
            moved = [list(group) for group in lists]
            moved[target].append(moved[source].pop(i))
            yield rebuilt(moved), f"in {name}, move {_quoted(entry)} to the {names[target]} list"
            for j, other in enumerate(lists[target] if source < target else ()):
                swapped = [list(group) for group in lists]
                swapped[source][i], swapped[target][j] = other, entry
                yield rebuilt(swapped), f"in {name}, swap {_quoted(entry)} and {_quoted(other)}"


def _arguments(node: Basic, symbols: Sequence[Symbol]) -> Iterator[Edit]:
    special = isinstance(node, sp.Function) and not isinstance(node, sp.gamma | sp.Piecewise)
    if special and (z := node.args[-1]).free_symbols:
        for new in (1 / z, *(z * scale for scale in _scales(symbols))):
            yield node.func(*node.args[:-1], new), _argument_words(node, new)


def _term_factors(node: Basic, symbols: Sequence[Symbol]) -> Iterator[Edit]:
    for term in node.args if node.is_Add else ():
        for scale in _scales(symbols)[: 2 * len(symbols) + 6]:
            words = f"in {_quoted(node)}, multiply {_quoted(term)} by {expr_text(scale)}"
            yield node + (scale - 1) * term, words


def _one_occurrence(node: Basic, symbols: Sequence[Symbol]) -> Iterator[Edit]:
    if node.is_Add:
        for new in (node + 1, node - 1):
            yield new, f"{_quoted(node)} should be {expr_text(new)}, in one place"
    elif node in symbols:
        for other in symbols:
            if other != node:
                yield other, f"one {node.name} should be {other.name}"
