"""How an author's names map onto y and the SNR, for links and networks alike."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from sympy import Eq, Expr, Integer, S, Symbol, Tuple, log, oo

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.expressions import restated
from fadeform.derive.core.solving import solved
from fadeform.derive.core.symbols import free_names, names_in, over_twins, twin, unused_name, y
from fadeform.derive.laws.law import Law
from fadeform.derive.text import expr_text, read_formula
from fadeform.derive.text.numbers import Real, exact
from fadeform.derive.text.passages.reading import Reading
from fadeform.derive.text.reading import Readable
from fadeform.derive.text.units import argument_of
from fadeform.proofs.claims import left_sides, measures
from fadeform.proofs.claims import usual_names as usual
from fadeform.proofs.claims.kinds import NO_THRESHOLD, Doubt
from fadeform.proofs.claims.roles import (
    FLAGS,
    RoleFinder,
    Roles,
    has_bit_energy,
    option,
    two_readings,
)
from fadeform.proofs.claims.scales import has_unit_mean, is_a_scale
from fadeform.proofs.claims.usual_names import ARGUMENT, SNR

_DECIBELS = re.compile(r"(?<=[\d\s.)])dB\s*$", re.IGNORECASE)


class Quantity(NamedTuple):
    """The facts about a quantity on which the conventions depend. `symbols` is a modulation's M."""

    name: str
    family: str
    needs_alpha: bool = True
    symbols: int = 2


@dataclass
class Interpretation:
    """A formula with what each of its author's `names` stands for. `snr` is a network's."""

    law: Law
    reading: Reading
    names: dict[str, Expr]
    words: list[str] = field(default_factory=list)
    roles: Roles = field(default_factory=dict)
    conditions: list[Eq] = field(default_factory=list)
    scales: frozenset[Symbol] = frozenset()
    snr: Expr = oo
    has_other_mean: bool = False
    is_per_bit: bool = False
    is_complement: bool = False
    doubt: Doubt | None = None
    advice: str = ""  # for a formula that is refuted

    @property
    def known(self) -> set[Symbol]:
        return {p for meaning in self.names.values() for p in meaning.free_symbols}

    def as_claimed(self, side: Expr) -> Expr:
        """What a side of the formula says that the quantity is."""
        side = measures.without_logarithms(side) if self.roles else side
        return 1 - side if self.is_complement else side


def interpreted(
    text: Readable,
    law: Law,
    quantity: Quantity,
    names: dict[str, Expr],
    named: Mapping[str, Real | None],
    free: Collection[Symbol],
    assumed: Collection[str],
) -> Interpretation:
    """Read `text` as `quantity`, with its author's names mapped onto y and the SNR.

    `named` has what the user gave for each role, `free` are the parameters that may vary, and
    `assumed` are the words of the user's assumptions.
    """
    family = quantity.family
    known = frozenset(free_names(*names.values()))
    finder = RoleFinder(family, quantity.symbols, known, *_given(named, names, quantity))
    kept = {name for name, meaning in names.items() if meaning in law.parameters}
    kept |= {"alpha"} & known if quantity.needs_alpha else set()
    kept |= {name for name, meaning in names.items() if str(meaning) == "lambda"}
    kept |= free_names(*finder.stated.values())
    constants = _constants(text, names, kept | known, quantity)
    names = names | {name: value for name, (value, _) in constants.items()}
    reading, kept = finder.most_complete(text, names, kept)
    found = Interpretation(law, reading, names)
    if family not in usual.NETWORKS and not finder.stated and not finder.values:
        sides = (reading.formula, *reading.earlier)
        if not finder.unknowns(reading) and ("y" in assumed or any(s.has(y) for s in sides)):
            return _finished(found, quantity, constants)
    scales = [] if family in usual.NETWORKS else _scales(law, reading, free)
    if (roles := _chosen(finder, reading, scales)) is None:
        if family in usual.NETWORKS:
            raise InputError(
                f"the formula has {', '.join(map(str, finder.unknowns(reading)))}, besides the "
                "law's parameters, alpha and lambda; name its "
                f"{'threshold with --threshold, and its ' * (family != 'rate')}SNR with --snr"
            )
        return found  # its unknown names are refused with the claim's symbols
    found.roles = finder.per_symbol(roles, reading)
    found.is_per_bit = found.roles != roles
    _map_the_argument(found, finder, scales, "y" in assumed)
    if not usual.takes_the_snr(family):
        _map_the_snr(found, finder, "SNR" in assumed)
    if found.roles:
        found.reading = _read_again(text, found, kept, family)
    names_an_snr = (SNR in finder.values or roles.get(SNR, y) != y) and not scales
    if family not in usual.NETWORKS and names_an_snr and not has_unit_mean(law):
        found.has_other_mean = True
        found.words[-1] += " at a gain of 1 (the law's mean gain is not 1)"
    if found.is_per_bit:
        found.words.append(f"that is per symbol, as {expr_text(roles[SNR])} is per bit")
    elif has_bit_energy(roles) and SNR not in finder.stated:
        _doubt_the_bit_energy(found, family)
    return _finished(found, quantity, constants)


def _read_again(text: Readable, found: Interpretation, kept: set[str], family: str) -> Reading:
    """The text read in y. If its author sums or integrates over a y, that takes another name."""
    formula = Tuple(found.reading.formula, *found.reading.earlier, *found.reading.roughly)
    if not formula.has(y) or y in formula.free_symbols:
        return text.read(found.names, kept, family)
    bound = Symbol(unused_name("uvw", {*found.names, *names_in(formula)}), positive=True)
    outer = Symbol("Argument", positive=True)
    names = {name: e.xreplace({y: outer}) for name, e in found.names.items()} | {"y": y}
    reading, back = text.read(names, kept, family), {y: bound, outer: y}
    return replace(
        reading,
        formula=reading.formula.xreplace(back),
        earlier=[side.xreplace(back) for side in reading.earlier],
        roughly=[side.xreplace(back) for side in reading.roughly],
        conditions=[restated(c, {twin(outer): twin(y)}) for c in reading.conditions],
        given={n: e if e is None else e.xreplace(back) for n, e in reading.given.items()},
    )


def _given(
    named: Mapping[str, Real | None], names: dict[str, Expr], quantity: Quantity
) -> tuple[Roles, Roles]:
    """The roles that the user gave as formulas, and those given as numbers."""
    given = {r: _read(r, v, names, quantity.family) for r, v in named.items() if v is not None}
    if ARGUMENT in given and usual.takes_the_snr(quantity.family):
        if SNR in given:
            raise InputError(f"{quantity.name} has one argument, the SNR; name it once")
        if given[ARGUMENT].is_number and quantity.name != "expect":
            raise InputError(f"{quantity.name} has no threshold; give its SNR with --snr")
        given = {SNR: given[ARGUMENT]}
    if ARGUMENT in given and quantity.family == "rate":
        raise InputError("the rate has no threshold, so --threshold does not go with it")
    values = {role: e for role, e in given.items() if e.is_number}
    return {role: e for role, e in given.items() if role not in values}, values


def _read(role: str, value: Real, names: dict[str, Expr], family: str) -> Expr:
    if isinstance(value, str):
        plain = _DECIBELS.sub("", value)
        found, in_db = read_formula(plain, symbols=names), plain != value
    elif isinstance(value, Expr) and value.free_symbols:
        found, in_db = read_formula(expr_text(value), symbols=names), False
    else:
        found, in_db = exact(value, FLAGS[role]), False
    if not found.is_number:
        return 10 ** (found / 10) if in_db else found
    if in_db:
        return argument_of(found, True, family == "moment" and role == ARGUMENT)
    if not (found.is_positive or (found is oo and role == SNR and family in usual.NETWORKS)):
        raise InputError(
            f"{FLAGS[role]} must be a positive ratio, and is {expr_text(found)}; "
            'give a level with its unit, as in "-5 dB"'
        )
    return found


def _constants(
    text: Readable, names: dict[str, Expr], taken: set[str], quantity: Quantity
) -> dict[str, tuple[Expr, str]]:
    """The M of a modulation, and the B of C = B log(...), each with its value and a remark."""
    if quantity.family not in ("capacity", "rate", "symbol error rate"):
        return {}
    try:
        formula = text.read(names, taken, quantity.family).formula
    except InputError:
        return {}
    for p in sorted((p for p in formula.free_symbols if p.name not in taken), key=str):
        if quantity.family == "symbol error rate":
            if p.name == "M":
                return {"M": (Integer(quantity.symbols), "M is read as the number of symbols")}
        elif p.name in usual.BANDWIDTHS and not (formula / p).has(p):
            return {p.name: (S.One, f"{p} is read as the bandwidth, and the claim per hertz")}
    return {}


def _scales(law: Law, reading: Reading, free: Collection[Symbol]) -> list[Symbol]:
    """The formula's parameters that only scale the gain, and so may stand for the SNR."""
    sides = (reading.formula, *reading.earlier)
    mentioned = [p for p in law.parameters if any(side.has(p) for side in sides)]
    return [p for p in mentioned if (p in free or usual.is_a_mean(p.name)) and is_a_scale(law, p)]


def _chosen(finder: RoleFinder, reading: Reading, scales: list[Symbol]) -> Roles | None:
    choices = finder.choices(reading)
    if scales and len(choices) > 1:
        choices = [roles for roles in choices if ARGUMENT in roles]
    if len(choices) > 1:
        raise two_readings(choices)
    return choices[0] if choices else None


def _map_the_argument(
    found: Interpretation, finder: RoleFinder, scales: list[Symbol], is_assumed: bool
) -> None:
    """Make y the formula's argument, in `found`. `is_assumed` says that an assumption has y."""
    family, roles = finder.family, found.roles
    unknown = (p for f in roles.values() for p in f.free_symbols if p.name not in finder.known)
    found.names = found.names | {p.name: p for p in unknown}
    if family == "rate":
        return
    role = SNR if usual.takes_the_snr(family) else ARGUMENT
    what = "threshold" if family in usual.THRESHOLDED else "mean SNR" if role == SNR else "argument"
    if role in roles:
        found.names |= _names_solved(roles[role], y, finder.known)
    if role in finder.values:
        found.conditions.append(Eq(twin(y), finder.values[role]))
    if equals := [e for e in (roles.get(role), finder.values.get(role)) if e is not None]:
        shown = " = ".join(expr_text(e) for e in equals if e != y)
        found.words.append(f"y = {shown}, the {what}" if shown else f"y is the {what}")
        return
    if is_assumed:
        return
    if family in usual.THRESHOLDED:
        found.doubt = NO_THRESHOLD
    if roles or finder.values:
        found.words.append(f"y = 1, the {what}" + (", since it names none" if found.doubt else ""))
    elif scales:
        found.words.append(f"y = 1, since {scales[0].name} scales the gain")
        found.scales = frozenset(scales)
    else:
        lacks = "no threshold" if family == "coverage" else "no SNR and no scale of the gain"
        found.words.append(f"the same for all y, since it names {lacks}")
        return
    found.conditions.append(Eq(twin(y), 1))


def _map_the_snr(found: Interpretation, finder: RoleFinder, is_assumed: bool) -> None:
    """Put the SNR into `found`. A link's multiplies its gain; a network with none has no noise."""
    ratio, value = found.roles.get(SNR), finder.values.get(SNR)
    is_network = finder.family in usual.NETWORKS
    if value is oo and ratio is not None:
        noise = f"the formula has {expr_text(ratio)}"
        raise InputError(f"--snr says that there is no noise, but {noise}")
    if ratio is None and value in (None, oo) and not (is_network and is_assumed):
        found.words += ["no noise" + ", since it names none" * (value is None)] * is_network
        return
    usual_name = "SNR" if is_network else "snr"
    taken = {*found.names, *names_in(found.reading.formula)}
    mean = Symbol(unused_name([usual_name, "mean_snr"], taken), positive=True)
    if ratio is not None and ratio.is_Symbol and (not is_network or ratio.name == usual_name):
        mean = ratio
    if ratio is not None:  # it may have a name of the threshold's, as R·E_b/N_0 does
        rest = ratio.xreplace({p: found.names[p.name] for p in ratio.free_symbols})
        solution = _names_solved(rest, mean, finder.known)
        found.names = {
            name: meaning.xreplace({p: solution.get(p.name, p) for p in meaning.free_symbols})
            for name, meaning in found.names.items()
        }
    found.names |= {mean.name: mean}
    if value is not None:
        found.conditions.append(Eq(twin(mean), value))
    shown = " = ".join(expr_text(e) for e in (ratio, value) if e is not None)
    if is_network:
        found.snr = mean
        found.words += [f"SNR = {shown}"] * bool(shown)
    else:
        found.law = replace(found.law.scaled(mean), name=found.law.name)
        found.scales = frozenset([mean])
        found.words.append(f"the gain is multiplied by {shown}, the mean SNR")


def _doubt_the_bit_energy(found: Interpretation, family: str) -> None:
    """Note that E_b/N_0 is taken as the SNR, where no modulation gives the bits of a symbol."""
    snr = found.roles[SNR]
    if family in ("capacity", "rate"):
        found.words.append(f"{expr_text(snr)} is the SNR only at one bit per symbol")
        found.doubt = Doubt(
            f"with {expr_text(snr)} as the SNR, which it is only at one bit per symbol",
            f"say what the SNR is, as in {option(SNR, snr)} or {option(SNR, 2 * snr)}",
        )
    elif family in usual.THRESHOLDED:
        found.words.append("the threshold is per bit too")


def _names_solved(formula: Expr, value: Symbol, known: Collection[str]) -> dict[str, Expr]:
    if formula == value:
        return {}
    unknown = [p for p in formula.free_symbols if p.name not in known]
    unknown.sort(key=lambda p: (p.name in usual.BANDWIDTHS, p.name))  # both roles may have that
    in_db = (p for p in unknown if measures.is_only_a_level(p, formula))
    ratios = {p: Symbol(f"{p.name}_as_ratio", positive=True) for p in in_db}
    levels = {p: 10 * log(ratio) / log(10) for p, ratio in ratios.items()}
    zero = measures.without_logarithms(formula.xreplace(levels)) - value
    if (found := solved(zero, [ratios.get(p, p) for p in unknown])) is None:
        raise InputError(
            f"{expr_text(formula)} must have a name that is not the law's, and take each value once"
        )
    return {p.name: levels.get(p, p).xreplace(found) for p in unknown}


def _finished(
    found: Interpretation, quantity: Quantity, constants: dict[str, tuple[Expr, str]]
) -> Interpretation:
    found.reading.remarks += [remark for _, remark in constants.values()]
    family, name = quantity.family, quantity.name
    if left_sides.is_the_complement(found.reading, family, name):
        found.is_complement = True
        found.words.append(f"its left side says that it is 1 - {name}, so 1 minus it is checked")
    elif family not in usual.THRESHOLDED and (other := left_sides.family_named(found.reading)):
        found.advice = f"its left side names another quantity: try --quantity {other}"
    _assume_its_values(found)
    return found


def _assume_its_values(found: Interpretation) -> None:
    """Add to `found`, as assumptions, the text's values of a parameter, the SNR or a threshold."""
    known, settled = found.known, {c.lhs: c.rhs for c in found.conditions}
    for name, value in found.reading.given.items():
        meaning = found.names.get(name)
        if meaning is None or value is None or not value.free_symbols <= known:
            found.reading.remarks.append(f"{name} stays a name; its definition is not used")
            continue
        if value.has(y) and meaning in found.law.parameters:
            advice = f"rename the text's own {name}"
            raise InputError(f"{name} is a parameter of {found.law.name}; {advice}")
        tie = solved(meaning - value, sorted(meaning.free_symbols, key=lambda p: (p != y, p.name)))
        if tie is None:
            raise InputError(f"the text's value of {name} cannot be taken as an assumption")
        ((p, tied),) = tie.items()
        own = found.law.values.get(p, tied)
        if tied.is_number and not (settled.get(twin(p), tied) - tied).equals(0):
            raise InputError(
                f"{name} is {expr_text(value)} in the text, but an option says otherwise"
            )
        if tied.is_number and own != tied and not p.name.startswith("omega"):
            raise InputError(
                f"{name} is {expr_text(tied)} in the text, and {expr_text(own)} in the law"
            )
        found.conditions.append(Eq(twin(p), over_twins(tied)))
