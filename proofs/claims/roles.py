"""Which of an author's names is the SNR, and which the argument. The names alone decide it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, combinations, product

from sympy import Expr, Symbol, Tuple, log, oo

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.symbols import free_names, names_in, y
from fadeform.derive.text import expr_text
from fadeform.derive.text.passages.reading import Reading
from fadeform.derive.text.reading import Readable
from fadeform.proofs.claims import measures
from fadeform.proofs.claims import usual_names as usual
from fadeform.proofs.claims.usual_names import ARGUMENT, SNR

Roles = dict[str, Expr]  # SNR and ARGUMENT, as formulas in the author's names
_Item = tuple[Expr, set[str]]  # such a formula, and the roles that it may have
_MOST_TRIED, _MOST_COMBINED = 16, 5  # names; the text is read for each subset of the latter
_AMBIGUOUS = re.compile(r"(?i)gam(?:ma)?b(?:_?db)?$")  # its b may be for bar, or for bit
FLAGS = {SNR: "--snr", ARGUMENT: "--threshold"}


@dataclass(frozen=True)
class RoleFinder:
    """Finds the roles in a formula of one `family`. `symbols` is the M of a modulation.

    `known` names have a meaning already. The user has `stated` some roles, or their `values`.
    """

    family: str
    symbols: int
    known: frozenset[str]
    stated: Roles = field(default_factory=dict)
    values: Mapping[str, Expr] = field(default_factory=dict)

    def unknowns(self, reading: Reading) -> list[Symbol]:
        taken = self.known | free_names(*self.stated.values())
        return sorted((p for p in _names(reading) if p.name not in taken), key=str)

    def choices(self, reading: Reading) -> list[Roles]:
        """Each way to give every unknown name a role of its own."""
        stated = self.stated
        if y in _names(reading):
            stated = {SNR if usual.takes_the_snr(self.family) else ARGUMENT: y} | stated
        found = [c for items in self._items(reading) for c in self._assignments(items, stated)]
        if self.family == "coverage" and len(found) > 1:
            # Without the density no noise can matter, and with it a mean is no threshold.
            if not any(p.name == "lambda" for p in _names(reading)):
                return [roles for roles in found if ARGUMENT in roles]
            return [r for r in found if not usual.is_a_mean(str(r.get(ARGUMENT)))] or found
        return found

    def _items(self, reading: Reading) -> Iterator[list[_Item]]:
        """The unknown names, gathered into ratios and rates, in each way that they can be."""
        unknowns, formula = self.unknowns(reading), Tuple(reading.formula, *reading.earlier)
        rates = [t for p in unknowns if (t := self._rate_thresholds(p, unknowns, formula))]
        for rate in rates[0] if len(rates) == 1 else [None]:
            items: list[_Item] = []
            left = unknowns
            if rate is not None:
                items.append((rate, {ARGUMENT}))
                rest = formula.xreplace({rate + 1: y}).free_symbols  # B may be in N_0 B too
                left = [p for p in left if not rate.has(p) or p in rest]
            if (ratio := measures.over_the_noise(left, formula, self.family)) is not None:
                items.append((ratio, {SNR}))
            left = [p for p in left if not any(e.has(p) for e, _ in items)]
            if len(left) <= 2:
                ratios = [(measures.as_a_ratio(p, formula), self._roles(p, reading)) for p in left]
                yield items + ratios

    def _rate_thresholds(self, p: Symbol, unknowns: list[Symbol], formula: Expr) -> list[Expr]:
        if self.family not in usual.THRESHOLDED or p.name in usual.BANDWIDTHS:
            return []
        allowed = {p, *(q for q in unknowns if q.name in usual.BANDWIDTHS)}
        found = [t for t in measures.rate_thresholds(p, formula) if t.free_symbols <= allowed]
        if self.family == "cdf" and not usual.RATE.fullmatch(p.name):
            # A law's own CDF may have e^x - 1, as Gompertz's does.
            return [t for t in found if (t + 1).is_Pow and p.name not in ("x", "z")]
        return found

    def _roles(self, p: Symbol, reading: Reading) -> set[str]:
        roles = usual.roles_of(p.name, self.family)
        if self.family == "coverage":
            return roles or {ARGUMENT}
        if self.family == "rate":
            return roles
        argument = SNR if usual.takes_the_snr(self.family) else ARGUMENT
        letters = ("f", "p") if self.family == "pdf" else "F"
        is_of_the_law = reading.is_complement or reading.label.startswith(letters)
        if p.name in reading.arguments and (not roles or (argument in roles and is_of_the_law)):
            return {argument}
        if ARGUMENT in self.values and self.family in ("cdf", "pdf"):
            if p.name == "gamma":
                return {SNR, ARGUMENT}
            if SNR in roles and not p.name.startswith("gamma"):
                return {SNR}
        return roles

    def _assignments(self, items: list[_Item], stated: Roles) -> list[Roles]:
        is_link = self.family not in usual.NETWORKS
        for lenient in (False, is_link):  # beside a threshold, a bare γ is the mean SNR
            sets = [sorted(r | {SNR} if lenient and str(e) == "gamma" else r) for e, r in items]
            if found := [
                stated | {r: e for r, (e, _) in zip(each, items, strict=True)}
                for each in product(*sets)
                if len({*each, *stated}) == len(each) + len(stated)
            ]:
                return found
        if is_link and len(items) == 2 and not stated and items[0][1] == items[1][1] != set():
            return [{min(roles): e} for e, roles in items]
        return []

    def per_symbol(self, roles: Roles, reading: Reading) -> Roles:
        """`roles` with the SNR of a symbol in place of that of a bit, where the two differ."""
        if SNR in self.stated or SNR not in roles:
            return roles
        snr = roles[SNR]
        if self.symbols > 2:
            meant = roles | {SNR: log(self.symbols, 2) * snr}
            if (is_of_a_bit := _is_of_a_bit(roles, reading)) is None:
                raise two_readings([roles, meant])
            return meant if is_of_a_bit else roles
        threshold = roles.get(ARGUMENT, y)
        if has_bit_energy(roles) and threshold.is_Add and ARGUMENT not in self.stated:
            # At R bits a symbol, the SNR is R·E_b/N_0.
            raise two_readings([roles, roles | {SNR: (threshold + 1).as_base_exp()[1] * snr}])
        return roles

    def most_complete(
        self, text: Readable, names: dict[str, Expr], kept: set[str]
    ) -> tuple[Reading, set[str]]:
        """The reading of `text` in which most roles are filled, and the names kept for it.

        A script may give the SNR or the threshold a value. That stays a name if the formula would
        else lack one.
        """
        readings: dict[tuple[str, ...], Reading | InputError] = {}

        def read(*more: str) -> Reading | InputError:
            if more not in readings:
                try:
                    readings[more] = text.read(names, {*kept, *more}, self.family)
                except InputError as error:
                    readings[more] = error
            return readings[more]

        def matters(name: str) -> bool:
            found = read(name)
            return isinstance(found, InputError) or name in map(str, _names(found))

        definable = sorted(text.defined - kept, key=lambda n: (not usual.is_a_threshold(n), n))
        arguments = ("y", *(text.arguments(names, self.family) if definable else ()))
        likely = [n for n in definable if n in arguments or usual.may_stay_a_name(n, self.family)]
        tried = [*filter(matters, likely[:_MOST_TRIED])][:_MOST_COMBINED]
        best: tuple[tuple[int, ...], Reading, set[str]] | None = None
        for more in chain.from_iterable(combinations(tried, n) for n in range(len(tried) + 1)):
            if isinstance(reading := read(*more), Reading) and reading.label not in more:
                choices = self.choices(reading)
                hides_a_threshold = any(map(usual.is_a_threshold, {*tried} - {*more}))
                if hides_a_threshold and choices and all(map(self._has_a_stray_argument, choices)):
                    readings[more] = InputError("name the formula's threshold with --threshold")
                    continue
                score = max((self._score(r, reading, more) for r in choices), default=(-1,))
                if best is None or score > best[0]:
                    best = score, reading, {*kept, *more}
        if best is None:
            raise next(error for error in readings.values() if isinstance(error, InputError))
        return best[1:]

    def _has_a_stray_argument(self, roles: Roles) -> bool:
        """Whether the argument is a name that says nothing, as that of a script's list may be."""
        names = roles.get(ARGUMENT, y).free_symbols - {y}
        is_stray = not any(usual.roles_of(p.name, self.family) for p in names)
        return bool(names) and is_stray and ARGUMENT not in self.stated

    def _score(self, roles: Roles, reading: Reading, kept: Sequence[str]) -> tuple[int, ...]:
        """A rank for `roles`: by their number, then a noise with its power, then an SNR per bit."""
        snr = [p.name for p in roles.get(SNR, y).free_symbols]
        is_no_rate = (name := str(roles.get(ARGUMENT))) in kept and usual.RATE.fullmatch(name)
        if is_no_rate or any(
            reading.given.get(n) in (0, oo) and not usual.is_in_db(n) for n in snr
        ):
            return (-1,)
        # A formula in y is complete as it stands, whatever its constants are called.
        is_in_y = y in roles.values() and self.family not in usual.NETWORKS
        return (
            2 if is_in_y else len(roles),
            not all(map(usual.NOISE.fullmatch, snr)),
            self.symbols > 2 and any(usual.is_per_bit(n) or usual.is_per_symbol(n) for n in snr),
        )


def _names(reading: Reading) -> set[Symbol]:
    """The free symbols of the formula; or of the side before it, if the last is a number."""
    sides = (reading.formula, *reading.earlier[::-1])
    return next((side.free_symbols for side in sides if side.free_symbols), set())


def _is_of_a_bit(roles: Roles, reading: Reading) -> bool | None:
    """Whether the SNR is per bit, by the text's words or by its name; None if that is open."""
    names = free_names(roles[SNR])
    words = " ".join(reading.said.get(name, "") for name in sorted(names))
    said = {*re.findall(r"\bper[-\s]+(bit|symbol)\b", words)}
    if len(said) == 1 and len(names) == 1:
        return said == {"bit"}
    if any(map(usual.is_per_bit, names)):
        return None if any(map(_AMBIGUOUS.match, names)) else True
    tied = {n for c in reading.conditions if names & names_in(c) for n in names_in(c)}
    says_bit = re.search(r"\bbit\b|E\}?_\W*(?:[a-z]+\W+)?b\b", words)
    is_open = says_bit or any(map(usual.is_per_bit, tied))
    return None if is_open and not any(map(usual.is_per_symbol, names)) else False


def has_bit_energy(roles: Roles) -> bool:
    """Whether the SNR is spelt with E_b. A bare subscript b may also be a receiver's name."""
    names = (p.name for p in roles.get(SNR, y).free_symbols)
    return any(usual.is_per_bit(name) and name[0] in "Ee" for name in names)


def option(role: str, formula: Expr) -> str:
    return f'{FLAGS[role]} "{expr_text(formula)}"'


def two_readings(choices: Sequence[Roles]) -> InputError:
    def words(roles: Roles) -> str:
        meanings = {SNR: "the mean SNR", ARGUMENT: "the argument"}
        said = " and ".join(f"{expr_text(f)} is {meanings[role]}" for role, f in roles.items())
        return f"{said} ({' '.join(option(role, f) for role, f in roles.items())})"

    return InputError(f"the formula has two readings: {words(choices[0])}, or {words(choices[1])}")
