"""A formula that is no law, with values for its names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from sympy import Expr, Symbol, Tuple
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.derivatives import carried_out
from fadeform.derive.core.errors import InputError
from fadeform.derive.core.expressions import holds, restated
from fadeform.derive.core.spelling import suggestion
from fadeform.derive.core.symbols import twin
from fadeform.derive.laws.law import plain_name
from fadeform.derive.laws.written import refuse_levels_converted_twice
from fadeform.derive.text import expr_text, read_formula
from fadeform.derive.text.reading import readable
from fadeform.derive.text.units import argument_of, parameter_in_db
from fadeform.files.law_source import settings_with

_LIST = re.compile(r"\s*\[[^\[\]()]*[\w.][\s,;]+-?[\w.][^\[\]()]*\]\s*")


@dataclass(frozen=True)
class Valued:
    """A formula and its values. `member` has those of a moderate size written in."""

    formula: Expr
    values: dict[Symbol, Expr]
    member: Expr
    conditions: list[Boolean]
    remarks: list[str]


def formula_with_values(text: str, settings: Mapping[str, str], lets: Sequence[str]) -> Valued:
    lists = {plain_name(n): _rows(text) for n, text in settings.items() if _LIST.fullmatch(text)}
    single = {name: text for name, text in settings.items() if plain_name(name) not in lists}
    given = {
        plain_name(name): _value(name, value) for name, value in settings_with(single, lets).items()
    }
    symbols = {
        name: Symbol(
            name, **{"positive" if v.is_positive else "real" if v.is_real else "complex": True}
        )
        for name, v in given.items()
    }
    passage = readable(text, lets)
    read = partial(passage.read, kept=given | lists, values=given | lists)
    reading = read(symbols)
    for name in lists.keys() - reading.settled:
        raise InputError(f"{name} is no list of a script here; set {name}_1, {name}_2 and so on")
    if signed := {name: Symbol(name, real=True) for name in reading.signed - given.keys()}:
        reading = read(symbols := symbols | signed)
    formula = carried_out(reading.formula)
    refuse_levels_converted_twice(formula, {plain_name(n): text for n, text in single.items()})
    names = {p.name: p for p in formula.free_symbols}
    for name in (
        given.keys()
        - reading.settled
        - names.keys()
        - {p.name for p in reading.formula.free_symbols}
    ):
        raise InputError(f"the formula has no name {name!r}{suggestion(name, names)}")
    values = {symbols[name]: value for name, value in given.items()}
    conditions = [restated(c, {twin(p): p for p in names.values()}) for c in reading.conditions]
    for condition in (c for c in conditions if holds(c, values) is False):
        raise InputError(f"the formula is given for {expr_text(condition)} only")
    numbers = {p: value for p, value in values.items() if value.is_number}
    formula = formula.xreplace({p: value for p, value in values.items() if p not in numbers})
    try:
        member = read({**symbols, **given}).formula if given else formula
    except InputError:  # too large to work with exactly, or a derivative at a point
        member = formula
    open_ones = [c for c in conditions if holds(c, values) is None]
    foreign = [c for c in open_ones if not c.free_symbols & formula.free_symbols]
    reading.remarks += [f"not used: {expr_text(c)}" for c in foreign]
    open_ones = [c for c in open_ones if c not in foreign]
    return Valued(formula, numbers, carried_out(member), open_ones, reading.remarks)


def _rows(text: str) -> Tuple:
    text = re.sub(r"(?<=\d)[ij]\b", "*sqrt(-1)", text)
    rows = [row.replace(",", " ").split() for row in text.strip()[1:-1].split(";")]
    found = Tuple(*(Tuple(*map(read_formula, row)) for row in rows))
    if found.free_symbols or len({*map(len, rows)}) > 1 or not rows[0]:
        raise InputError(f"a list is rows of numbers, as in [1 2; 3 4]; got {text[:60]}")
    return found


def _value(name: str, value: object) -> Expr:
    if not isinstance(value, str):
        return value
    if quoted := re.fullmatch(r"\s*(['\"])(.*)\1\s*", value):  # a text for a script: mode='16-QAM'
        return Symbol(quoted[2])
    if not value.strip().endswith("dB"):
        return read_formula(value)
    is_a_level = "_db" in name.casefold()
    return parameter_in_db(value, name) if is_a_level else argument_of(value, True, False)
