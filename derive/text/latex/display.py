"""A formula as an equation that fits a column: its repeated parts named, and its lines broken."""

import re
from collections import Counter

import sympy as sp
from sympy import Basic, Expr, Integral, Sum, Symbol

from fadeform.derive.core.symbols import names_in, unused_name
from fadeform.derive.text.latex.latex_printer import latex_text, term_pieces

COLUMN = 44.0  # IEEE's 3.5 inches less the equation's number, in widths of a digit at 10 points
_DEFINITION_ROOM = COLUMN - 12  # less "where" and the name
_WORTH_A_NAME, _MOST_NAMES = 7.0, 12  # the least width of a named part, and the most such parts
_LETTERS = ("w", "u", "v", "z", "A", "B", "C", "D")
_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\S")
_WIDTHS = {
    **dict.fromkeys("+-=<>", 2.4),
    **dict.fromkeys((r"\cdot", r"\times", r"\leq", r"\geq", r"\middle"), 2.0),
    **dict.fromkeys((r"\sum", r"\int", r"\exp", r"\sin", r"\cos", r"\ln", "&"), 3.0),
    **dict.fromkeys(("(", ")", "[", "]", ",", ";", "|"), 0.9),
    **dict.fromkeys((r"\left", r"\right", r"\!", r"\mathrm", r"\mathit", r"\operatorname"), 0.0),
    **dict.fromkeys((r"\bar", r"\hat", r"\tilde", r"\text", r"\mathcal", r"\mathbf"), 0.0),
    r"\sqrt": 1.9,
    r"\,": 0.35,
    r"\arctan": 6.0,
}


def width_of(latex: str) -> float:
    """The width of `latex` in digits, estimated to about a tenth."""
    tokens = _TOKEN.findall(latex)[::-1]

    def argument() -> float:
        return row("}") if (token := tokens.pop()) == "{" else _WIDTHS.get(token, 1.1)

    def row(closing: str) -> float:
        widths, script = [0.0], 0.0
        while tokens and (token := tokens.pop()) != closing:
            if token in "^_":
                width = 0.62 * argument()
                widths[-1] += max(0.0, width - script)
                script = max(script, width)
                continue
            script = 0.0
            if token in (r"\frac", r"\binom"):
                widths[-1] += max(argument(), argument()) + (0.5 if token == r"\frac" else 3)
            elif token == "{" or token.startswith(r"\begin"):
                widths[-1] += row("}" if token == "{" else token.replace("begin", "end"))
            elif token == r"\\":
                widths.append(0.0)
            else:
                widths[-1] += _WIDTHS.get(token, 1.5 if token.isupper() else 1.1)
        return max(widths)

    return row("")


def _width(expr: Basic) -> float:
    return width_of(latex_text(expr))


def displayed(left: str, expr: Expr) -> str:
    """`left` = `expr` as an `equation` environment, which reads back as the same formula."""
    room = COLUMN - width_of(left) - _WIDTHS["="]
    expr, definitions = _abbreviated(expr, room)
    rows = _rows(left, expr, room)
    for number, (name, value) in enumerate(definitions):
        rows[-1] += ","
        head = r"\text{where } " * (number == 0) + latex_text(name)
        rows += _rows(head, value, _DEFINITION_ROOM)
    body = " \\\\\n    ".join(rows)
    split = f"\\begin{{split}}\n    {body}\n  \\end{{split}}"
    body = split if rows[1:] else body.replace(" &= ", " = ", 1)
    return f"\\begin{{equation}}\n  {body}\n\\end{{equation}}"


def _rows(left: str, expr: Expr, room: float) -> list[str]:
    lines = [""]
    for joint, piece in [("", latex_text(expr))] if _width(expr) <= room else term_pieces(expr):
        if lines[-1] and width_of(f"{lines[-1]} {joint} {piece}") > room:
            sign = joint if joint in ("+", "-") else r"\times"
            lines.append(rf"\quad {sign} {piece}")
        else:
            lines[-1] = f"{lines[-1]} {joint} {piece}".strip()
    return [f"{left} &= {lines[0]}", *(f"&{line}" for line in lines[1:])]


def _parts(expr: Expr) -> Counter[Expr]:
    """A count of the parts of `expr` that can be named, having no variable of a sum or integral."""
    bound = {v for operator in expr.atoms(Sum, Integral, sp.Product) for v in operator.variables}
    found = (p for p in sp.preorder_traversal(expr) if isinstance(p, Expr) and p.args)
    return Counter(p for p in found if p != expr and p.free_symbols and not p.free_symbols & bound)


def _too_wide(expr: Expr, room: float) -> bool:
    return _width(expr) > room and any(width_of(piece) > room - 4 for _, piece in term_pieces(expr))


def _abbreviated(expr: Expr, room: float) -> tuple[Expr, list[tuple[Symbol, Expr]]]:
    """`expr` with names for its repeated and its too wide parts, and their definitions."""
    formulas: list[tuple[Symbol, Expr]] = [(Symbol(""), expr)]
    taken = names_in(expr)
    while len(formulas) <= _MOST_NAMES:
        counts = sum((_parts(value) for _, value in formulas), Counter[Expr]())
        widths = {part: _width(part) for part in counts if not _is_a_reciprocal(part)}
        repeated = (p for p in widths if widths[p] >= _WORTH_A_NAME and counts[p] > 1)
        gains = {p: (counts[p] - 1) * (widths[p] - 2) for p in repeated}
        if not gains or _width(formulas[0][1]) <= room * 0.6:
            rooms = ((v, _DEFINITION_ROOM if at else room) for at, (_, v) in enumerate(formulas))
            parts = (p for value, own in rooms if _too_wide(value, own) for p in _parts(value))
            gains = {p: widths[p] for p in parts if _is_worth_moving(p, widths)}
        if not gains:
            break
        part = max(sorted(gains, key=sp.default_sort_key), key=gains.__getitem__)
        name = Symbol(unused_name(_LETTERS, taken), positive=part.is_positive, real=True)
        taken.add(name.name)
        formulas = [(own, value.xreplace({part: name})) for own, value in formulas]
        formulas.append((name, part))
    return formulas[0][1], formulas[1:]


def _is_a_reciprocal(part: Expr) -> bool:
    return bool(part.is_Pow and part.exp.could_extract_minus_sign())


def _is_worth_moving(part: Expr, widths: dict[Expr, float]) -> bool:
    is_plain = part.is_Add or (part.is_Mul and not part.has(sp.Function))
    return is_plain and widths.get(part, 0) >= _WORTH_A_NAME
