"""The letters that name functions in print: K_ν(z), Γ(a, z), pFq, G, H and the rest."""

import re
from collections.abc import Callable
from itertools import accumulate, pairwise

from sympy import Expr, S

from fadeform.derive.core.errors import Fault, Misread
from fadeform.derive.functions.guards import Value
from fadeform.derive.functions.table import ROWS
from fadeform.derive.text.latex.items import (
    Item,
    cells,
    contents,
    is_group,
    item_of,
    items_of,
    split,
    tokens_in,
    unbraced,
)
from fadeform.derive.text.names import GREEK_NAMES
from fadeform.derive.text.spellings import call, is_function
from fadeform.derive.text.syntax import Node, kind_of, start_of

Read = Callable[[Node], Expr]

# (letter, number of subscripts, number of arguments) -> the function of subscripts, then arguments.
# The notations that are printed come from the table, below.
_LETTERS = {
    ("psi", 0, 1): "digamma",
    ("beta", 0, 2): "beta",
    ("B", 0, 3): "Beta",
    ("B", 1, 2): "Beta",
    ("I", 1, 2): "BetaRegularized",
    ("P", 0, 2): "gamma_p",
    ("Q", 0, 1): "qfunc",
    ("Phi", 0, 1): "normcdf",
    ("zeta", 0, 1): "zeta",
    ("zeta", 0, 2): "zeta",
    ("Psi", 0, 3): "tricomi_u",
    ("M", 0, 3): "hyp1f1",
    ("Phi", 0, 3): "hyp1f1",
    ("F", 0, 4): "hyp2f1",
    ("M", 2, 1): "WhittakerM",
    ("W", 2, 1): "WhittakerW",
    ("D", 1, 1): "ParabolicCylinderD",
    ("L", 1, 1): "laguerre",
    ("P", 1, 1): "legendre",
    ("H", 1, 1): "hermite",
}
NUMBERED: dict[tuple[str, str], str] = {}  # those whose subscript is part of their name, as F_1's
for _row in (row for row in ROWS if row.names and isinstance(row.latex, str)):
    _head, _, _inside = str(_row.latex).partition("(")
    _letter = re.findall("[A-Za-z]+", _head)[-1]
    _name, _subscript = _row.names.split()[0].rstrip("["), re.findall(r"\d", _head)
    if _subscript not in ([], ["0"]):
        NUMBERED[_letter, _subscript[0]] = _name
    elif _letter in GREEK_NAMES or not _letter.islower():
        _key = _letter, len(_subscript), len(re.findall(r"\d", _inside))
        if _LETTERS.setdefault(_key, _name) != _name:
            raise ValueError(f"the notation of {_name} is taken by {_LETTERS[_key]}")
# Letters that are a function to some authors and a parameter to as many.
DOUBTFUL = {
    **dict.fromkeys(("theta", "Theta", "u", "U", "H"), r"\mathcal{H}(...) for the unit step"),
    "delta": r"\operatorname{DiracDelta}(...)",
}


def _is_order(head: Item) -> bool:
    """Whether a subscript is a function's order, as in P_n and E_1, and not as in P_t or E_s."""
    tokens = tokens_in(head.sub)
    if len(tokens) != 1 or tokens[0].type == "NUMBER":
        return True
    letter, _, font = tokens[0].partition(":")
    is_usual = letter in (*"jklmnNv", "nu", "mu")
    if font == "upright" or tokens[0].type == "WORD":
        return is_usual and head.font == "upright"
    return is_usual or head.name not in "PLEH" or head.base == "E:upright"


def function_named(head: Item, count: int) -> str | None:
    """The function that `head` stands for before a bracket with `count` cells, if any."""
    name, subscripts = head.name, cells(contents(head.sub)) if head.sub else []
    if head.kind == "QUOTED":
        return None
    ordered = len(subscripts) > 1 or (count > 1 and name != "F")
    if name in ("G", "H", "F") and head.sub and head.sup and ordered:
        return {"G": "meijerg", "H": "foxh", "F": "kampe_de_feriet"}[name]
    if head.font == "bold" and name in ("H", "L"):  # Struve's, and not Hermite's or Laguerre's
        return None
    if head.font in ("script", "double", "gothic") and name != "Q":
        known = {("H", 1): "Heaviside", ("H", 2): "Heaviside", ("B", 2): "beta"}
        return None if subscripts else known.get((name, count))
    if count > 1 and (numbered := NUMBERED.get((name, "".join(tokens_in(head.sub))))):
        return numbered
    if (name, len(subscripts), count) in _LETTERS:
        is_name = subscripts and count == 1 and not _is_order(head)
        return None if is_name else _LETTERS[name, len(subscripts), count]
    if head.kind == "WORD" or (len(name) > 1 and head.font and is_function(name, count)):
        return name
    return None


def applied(function: str, head: Item, arguments: list[Value], read: Read) -> tuple[Value, Node]:
    """The value of the call, and the superscript if that is left to be a power."""
    subscripts = [read(cell) for cell in cells(contents(head.sub))] if head.sub else []
    sup = head.sup
    if len(head.after) > (sup is not None):
        raise Misread("a factorial cannot stand on the name of a function", head.start)
    if function in (*NUMBERED.values(), "Ei") and head.name != "Ei":
        subscripts = []
    elif function == "log" and len(subscripts) == 1 and len(arguments) == 1:
        arguments, subscripts = [*arguments, *subscripts], []
    elif head.kind == "WORD" and subscripts:
        raise Misread(f"{function} takes no subscript", head.start)
    if sup is not None and function == "laguerre":
        subscripts, sup = [*subscripts, read(sup)], None
    elif sup is not None and is_group(unbraced(sup), "("):
        if function != "digamma":
            message = "a bracketed superscript on a function is not read as a power"
            raise Misread(message, head.start)
        function, subscripts, sup = "polygamma", [read(sup)], None
    elif sup is not None and function == "legendre":
        raise Misread("the associated Legendre function is not supported; use {}_2F_1", head.start)
    elif sup is not None and tokens_in(sup) == ["-", "1"]:
        if not is_function("arc" + function):
            raise Misread(
                "^{-1} on a function has two readings, the inverse (which is not supported) and "
                r"the reciprocal (write \frac{1}{...})",
                head.start,
                Fault.TWO_READINGS,
            )
        function, sup = "arc" + function, None
    square = function in ("Beta", "MarcumQ")
    return call(function, [*subscripts, *arguments], square=square), sup


def _orders(script: Node, count: int, read: Read) -> list[int]:
    written, text = cells(contents(script)), "".join(tokens_in(script))
    if len(written) == 1 and re.fullmatch(f"[0-9]{{{count}}}", text):
        return [int(digit) for digit in text]  # G^{21}_{12}
    orders = [read(cell) for cell in written]
    if len(orders) != count or not all(order.is_Integer and order >= 0 for order in orders):
        raise Misread(f"{count} whole numbers are needed here, as the orders", start_of(script))
    return [int(order) for order in orders]


def _two_rows(bracket: Node) -> tuple[list[list[Node]], list[Node]] | None:
    """The upper and lower parameters of a matrix in `bracket`, and the cells beside it."""
    parts = contents(bracket)
    for at, part in enumerate(parts):
        item = item_of(part)
        if item.is_empty and item.sub and item.sup:
            rows = [contents(item.sup), contents(item.sub)]
        elif is_group(part, "table", "{") and r"\over" not in part.children:
            rows = split(contents(part), r"\\")
            rows = rows[:-1] if len(rows) > 2 and not rows[-1] else rows
        else:
            continue
        if len(rows) != 2:
            raise Misread("two rows of parameters are needed here", start_of(part))
        return rows, cells(parts[:at] + parts[at + 1 :])
    return None


def _rows_and_arguments(bracket: Node, count: int) -> tuple[list[list[Node]], list[Node]]:
    found = _two_rows(bracket)
    sides = split(contents(bracket), "|")
    if found is None and len(sides) == 2 and len(split(sides[1], ";")) == 2:
        found = split(sides[1], ";"), cells(sides[0])
    if found is None or len(found[1]) != count:
        example = r"(z \mid \begin{matrix} a \\ b \end{matrix})"
        raise Misread(f"write the parameters in two rows, as in {example}", start_of(bracket))
    return found


def _entries(row: list[Node], read: Callable[[Node], Value]) -> list[Value]:
    """The values of a row, with Δ(n, a) standing for a/n, (a+1)/n, ..., (a+n-1)/n."""
    values = []
    for cell in cells(row):
        run = items_of(cell)
        if len(run) == 2 and run[0].name == "Delta" and run[0].is_plain and run[1].is_bracket:
            given = [read(part) for part in cells(contents(run[1].base))]
            if len(given) == 2 and run[1].is_plain:
                n, a = given
                if not (isinstance(n, Expr) and n.is_Integer and 0 < n <= 100):
                    raise Misread("Δ(n, a) needs a whole number n up to 100", run[0].start)
                values += [(a + k) / n for k in range(n)]
                continue
        values.append(read(cell))
    return values


def _cut(
    row: list[Node], sizes: list[int], orders: str, read: Callable[[Node], Value], place: int
) -> list[list[Value]]:
    """A row cut into lists of `sizes`, checked against its length and its own semicolons."""
    values = _entries(row, read)
    if len(values) != sum(sizes):
        raise Misread(f"the orders say {orders}, but that row has {len(values)} entries", place)
    pieces = split(row, ";", ":")
    marked = (
        [len(_entries(piece, read)) for piece in pieces] if len(pieces) == len(sizes) else sizes
    )
    if marked != sizes:
        raise Misread(f"the orders cut a row into {sizes}, but its semicolons into {marked}", place)
    return [values[start:end] for start, end in pairwise(accumulate([0, *sizes]))]


def mellin_barnes(function: str, head: Item, bracket: Node, read: Read) -> Expr:
    """The Meijer G^{m,n}_{p,q} or Fox H^{m,n}_{p,q} that `head` and `bracket` spell."""

    def pair(cell: Node) -> list[Expr]:
        inner = cells(contents(cell)) if is_group(cell, "(", "[") else []
        if len(inner) != 2:
            raise Misread("each parameter of H is a pair (value, scale)", start_of(cell))
        return [read(part) for part in inner]

    def pairs_apart(row: list[Node]) -> list[Node]:
        parts = (cell.children if kind_of(cell) == "run" else [cell] for cell in row)
        return [unbraced(part) for some in parts for part in some]

    (m, n), (p, q) = _orders(head.sup, 2, read), _orders(head.sub, 2, read)
    if m > q or n > p:
        orders = f"m, n, p, q are {m}, {n}, {p}, {q}"
        raise Misread(f"m <= q and n <= p are needed; {orders}", head.start)
    rows, (z,) = _rows_and_arguments(bracket, 1)
    entry: Callable[[Node], Value] = read
    if function == "foxh":
        rows, entry = [*map(pairs_apart, rows)], pair
    upper = _cut(rows[0], [n, p - n], f"p = {p}", entry, head.start)
    lower = _cut(rows[1], [m, q - m], f"q = {q}", entry, head.start)
    return call(function, [upper, lower, read(z)])


def kampe_de_feriet(head: Item, bracket: Node, read: Read) -> Expr:
    rows, arguments = _rows_and_arguments(bracket, 2)
    lists = [
        _cut(row, _orders(script, 3, read), "".join(tokens_in(script)), read, head.start)
        for row, script in zip(rows, (head.sup, head.sub), strict=True)
    ]
    return call("kampe_de_feriet", [*lists, *map(read, arguments)])


def hypergeometric(prescript: Item, head: Item, bracket: Node, read: Read) -> Expr:
    """The pFq whose parameters are parted by commas alone, by semicolons, or in a matrix."""
    (p,), (q,) = _orders(prescript.sub, 1, read), _orders(head.sub, 1, read)
    parts, place = contents(bracket), prescript.start
    if _two_rows(bracket):
        rows, rest = _rows_and_arguments(bracket, 1)
    elif len(pieces := split(parts, ";", "|")) == 3:
        rows, rest = pieces[:2], cells(pieces[2])
    else:
        flat = cells(parts)
        if len(flat) != p + q + 1:
            raise Misread(f"{p}F{q} takes {p + q + 1} arguments, not {len(flat)}", place)
        rows, rest = [flat[:p], flat[p:-1]], flat[-1:]
    if len(rest) != 1:
        raise Misread(f"{p}F{q} has one argument after its parameters", place)

    def listed(row: list[Node]) -> list[Node]:
        whole = len(row) == 1 and is_group(row[0], "[", r"\{")
        return contents(row[0]) if whole else row

    (upper,) = _cut(listed(rows[0]), [p], f"p = {p}", read, place)
    (lower,) = _cut(listed(rows[1]), [q], f"q = {q}", read, place)
    regularized = head.name == "F_tilde" or head.font == "bold"
    function = "HypergeometricPFQRegularized" if regularized else "hyper"
    return call(function, [upper, lower, read(rest[0])])


def hermite_rule(item: Item, read: Read, sums: dict[Expr, tuple[Expr, Expr]]) -> Expr | None:
    """A Gauss-Hermite node or weight, or None. In a sum from 1 to N, N may be left out."""
    function = {"s_tilde": "hermite_node", "w_tilde": "hermite_weight"}.get(item.name)
    indices = cells(contents(item.sub)) if function and item.sub else []
    if len(indices) == 1 and kind_of(indices[0]) == "NAME":
        index = read(indices[0])
        if index in sums and sums[index][0] is S.One:
            return call(str(function), [index, sums[index][1]])
    return call(str(function), [*map(read, indices)]) if len(indices) == 2 else None
