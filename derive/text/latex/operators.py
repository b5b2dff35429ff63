"""What binds a variable in LaTeX: sums, products, integrals, derivatives and values at a point."""

from collections import deque
from dataclasses import replace
from functools import partial
from itertools import pairwise

import sympy as sp
from sympy import Expr, S

from fadeform.derive.core.errors import Misread
from fadeform.derive.functions import guards
from fadeform.derive.text.builder import Builder
from fadeform.derive.text.latex.items import (
    Item,
    cells,
    is_group,
    item_of,
    items_of,
    label,
    tokens_in,
    unbraced,
)
from fadeform.derive.text.latex.variables import LatexNames
from fadeform.derive.text.syntax import Node, kind_of, two_readings

Queue = deque[Node]  # the items of a term, and the signs "*", "/" and "-" between them


def _statements(script: Node) -> list[Node]:
    """The cells of a script, in whatever rows they are stacked."""
    if script is None or not is_group(script, "{", "table"):
        return [] if script is None else [script]
    return [cell for part in cells(script.children[1:-1]) for cell in _statements(part)]


def _signs(cell: Node) -> list[Node]:
    return cell.children[1::2] if kind_of(cell) == "relation" else []


class Operators(Builder):
    names: LatexNames

    def _sequence(self, queue: Queue) -> list[Expr]:
        raise NotImplementedError

    def _rest(self, queue: Queue) -> Expr:
        if not queue or queue[0] == "/":
            raise Misread("a formula is missing after this operator")
        with self.deeper():
            return self.product(self._sequence(queue))

    def _sum(self, item: Item, queue: Queue) -> Expr:
        first, *others = _statements(item.sub) or [item.base]
        name, lower, upper, left_out = self._range(first, item)
        for cell in others:  # j ≠ k, or the l of j ≠ k, l
            sides = cell.children[::2] if _signs(cell) == ["!="] else [cell] * bool(left_out)
            sides = [side for side in sides if label(item_of(side)) != name]
            if len(sides) != 1 or _signs(sides[0]):
                raise Misread(r"a sum or product takes limits, and terms to leave out: j \ne k")
            left_out += sides
        if is_product := item.name == "prod":
            self._refuse_a_loose_factor(name.partition("_")[0], queue, bool(left_out))

        def body() -> Expr:
            kept = sp.And(*(sp.Ne(self.scope.symbol(name), self.scalar(k)) for k in left_out))
            return sp.Piecewise((self._rest(queue), kept), (int(is_product), True))

        span = name, lambda: lower, lambda: upper
        return self.scope.over(sp.Product if is_product else sp.Sum, body, [span])

    def _range(self, cell: Node, item: Item) -> tuple[str, Expr, Expr, list[Node]]:
        """The index of a sum or product, its limits, and the values that it leaves out."""
        signs, sides = _signs(cell), getattr(cell, "children", [])[::2]
        ends, upper = [], [self.scalar(item.sup)] if item.sup else []
        if signs in (["="], ["=", "!="]):
            ends = [self.scalar(sides.pop(1)), *upper]
        elif signs == ["<=", "<="]:
            ends = [self.scalar(sides.pop(0)), self.scalar(sides.pop()), *upper]
        elif signs == ["!="]:  # with the limits of the sum around it
            sides.sort(key=lambda side: self.scope.is_bound(label(item_of(side)) or ""))
            if (k := self.scalar(sides[1])).is_integer and k in self.scope.spans:
                ends = [self.scope.spans[k][0], *(upper or self.scope.spans[k][1:])]
        if len(ends) != 2 or len(item.after) > len(upper):
            raise Misread(r"write both limits, as in \sum_{k=0}^{\infty}")
        return self.names.variable(sides[0], is_index=True), ends[0], ends[1], sides[1:]

    def _refuse_a_loose_factor(self, index: str, queue: Queue, leaves_out: bool) -> None:
        """Refuse ∏ a_j ∑ b_k and ∏_{j≠k} a_j e^{-x}, where ∏ may be meant to end after a_j."""
        starts = [at for at, i in enumerate(queue) if isinstance(i, Item) and queue[at - 1] != "/"]
        later = [at for at in range(len(queue)) if getattr(queue[at], "kind", "") == "OPERATOR"]
        start = (*later, *starts[-1:] * leaves_out, 0)[0]
        tail = [item for item in [*queue][start:] if isinstance(item, Item)]
        tokens = [token for item in tail for token in tokens_in(item.node)]
        if start and (index not in tokens or (index, "=") in pairwise(tokens)):
            readings = "it before the product", "brackets around all that is multiplied"
            raise two_readings(f"a last factor without {index}", *readings, tail[0].start)

    def _integral(self, item: Item, queue: Queue) -> Expr:
        parts = queue.popleft().base.children[1:-1]
        if not item.sub or item.after != (item.sup,) or len(parts) != 3:
            raise Misread(r"write both limits, as in \int_0^\infty f \, dt")
        name = self.names.variable(parts[2])
        span = (name, partial(self.scalar, item.sub), partial(self.scalar, item.sup))
        return self.scope.over(sp.Integral, partial(self.scalar, parts[0]), [span])

    def _derivative(self, item: Item, queue: Queue) -> Expr | None:
        """The d^n/dy^n of what follows or of the numerator; None for another fraction."""
        name, top, bottom = item.base.children
        above, below = items_of(unbraced(top)), items_of(unbraced(bottom))
        if name != "frac" or not above or len(below) != 2 or not (below[1].name and item.is_plain):
            return None
        d, variable = above[0], below[1]
        if d.name not in ("d", "∂") or below[0].name != d.name or d.sub or not below[0].is_plain:
            return None
        orders = [self.scalar(part.sup) if part.sup else S.One for part in (d, variable)]
        if orders[0] != orders[1] or any(len(p.after) > bool(p.sup) for p in (d, variable)):
            raise Misread("the orders above and below this derivative differ")
        queue = deque(above[1:]) if above[1:] else queue
        is_at_a_point = any(isinstance(i, Item) and is_group(i.base, "point") for i in queue)
        name, after = self.names.name_of(replace(variable, after=())), [*queue][1:]
        is_closed = after and isinstance(queue[0], Item) and is_group(queue[0].base, "[", r"\{")
        if any(isinstance(i, Item) and name in tokens_in(i.node) for i in after if is_closed):
            raise Misread("show by brackets whether the derivative takes in what follows")
        body = self._rest(queue)
        if (body.is_Symbol or is_at_a_point) and not body.has(self.scope.symbol(name)):
            raise Misread(f"what is differentiated here is not given as a formula in {name}")
        return self.derivative(body, [(name, orders[0])])

    def _at_points(self, parts: list[Node]) -> Expr:
        """The value f|_{s=a} or f|_{s=a, t=b}, or the difference f|_{s=a}^{b}."""
        scripts = item_of(parts[-1])
        low, high = _statements(scripts.sub), _statements(scripts.sup)
        if len(parts) != 3 or not low or any(_signs(cell) != ["="] for cell in low):
            raise Misread(r"write a value at a point as \left. f \right|_{s=0}")
        points = {self.names.variable(c.children[0]): self.scalar(c.children[2]) for c in low}
        value = self.scope.at(points, partial(self.scalar, parts[0]))
        if not high:
            return value
        end = high[0].children if _signs(high[0]) == ["="] else [low[0].children[0], high[0]]
        if len(low + high) != 2 or (name := self.names.variable(end[0])) not in points:
            raise Misread(r"write a difference as \left. f \right|_{s=a}^{s=b}")
        top = self.scope.at({name: self.scalar(end[-1])}, partial(self.scalar, parts[0]))
        return guards.add([top, -value])
