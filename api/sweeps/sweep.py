"""Sweeps: lists of values for named parameters, and the network at each combination."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from sympy import Expr

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.spelling import suggestion
from fadeform.derive.laws.law import Law
from fadeform.derive.text.numbers import number_text, read_values
from fadeform.evaluate.network.tiers import Network, Tier

MOST_NETWORKS = 100_000
TIER_VALUES = ("alpha", "density", "reuse", "power", "bias")
BY_TIER = ("tier_rates", "association", "tier_coverage", "tier_outage")

# A fading parameter with one of these names needs its prefix, to be told from the column.
_COLUMNS = (
    *("snr_db", "threshold_db", "share", "rate", "coverage", "outage", "sinr_db"),
    *("stderr", "limit", "simulated", "simulated_outage", *BY_TIER),
)
_AXES = {"snr-db": "SNR values", "threshold-db": "thresholds"}
_UNIT = re.compile(r"(?<=[\d.])\s*(dB[mW]?|[mk]?W|(?:/|per )\s*k?m\^?[2²])(?=\s*(?:[,:]|$))", re.I)
_NAME = re.compile(
    r"(?:tier(?P<tier>[0-9]{1,4})\.)?(?:(?P<owner>network|fading|serving[_-]fading)\.)?(?P<key>\w+)"
)

Values = Mapping[str, Expr]
Sweeps = dict[str, list[Expr]]


@dataclass(frozen=True)
class Case:
    """One combination of the swept values, and the network that has them."""

    values: Values
    network: Network


def read_sweeps(texts: Sequence[str]) -> Sweeps:
    sweeps: Sweeps = {}
    for text in texts:
        name, equals, values = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise InputError(f"--sweep takes NAME=VALUES, as in m=0.5:0.5:5; got {text[:60]!r}")
        if what := _AXES.get(flag := name.replace("_", "-")):
            raise InputError(f"give the {what} with --{flag}, as in --{flag}=-10:1:30")
        column, numbers = read_sweep(name, values)
        if column in sweeps:
            raise InputError(f"{name} is swept twice")
        sweeps[column] = numbers
    return sweeps


def read_sweep(name: str, values: str) -> tuple[str, list[Expr]]:
    """The column and its numbers. A unit, as in `0,6,12 dB`, moves to the column: `bias (dB)`."""
    units = {unit.replace(" ", "") for unit in _UNIT.findall(values)}
    if len(units) > 1:
        raise InputError(f"give all the values of {name} in one unit")
    numbers = read_values(_UNIT.sub("", values), f"--sweep {name}")
    return (f"{name} ({units.pop()})" if units else name), numbers


def without_unit(column: str) -> tuple[str, str]:
    name, _, unit = column.partition(" (")
    return name, unit.removesuffix(")")


def with_its_unit(column: str, value: Expr) -> Expr | str:
    unit = without_unit(column)[1]
    return f"{number_text(value)} {unit}" if unit else value


def cases_of(network: Network, sweeps: Sweeps) -> list[Case]:
    """A checked case for each combination of values, the last sweep varying fastest."""
    if math.prod(map(len, sweeps.values())) > MOST_NETWORKS:
        raise InputError(f"the sweeps make more than {MOST_NETWORKS:,} networks")
    combinations = (dict(zip(sweeps, values, strict=True)) for values in product(*sweeps.values()))
    return [Case(values, assigned(network, values)) for values in combinations]


def describe(values: Values) -> str:
    return ", ".join(f"{name}={number_text(value)}" for name, value in values.items())


def assigned(network: Network, values: Values) -> Network:
    """`network` with named values set, all at once, so that no half-changed law is judged."""
    changes: dict[tuple[int, str], dict[str, Any]] = {}
    for name, value in values.items():
        for number, owner, key in _targets(network, without_unit(name)[0]):
            if key in (changed := changes.setdefault((number, owner), {})):
                raise InputError(f"{name} is swept twice, under two names")
            changed[key] = with_its_unit(name, value)
    tiers = []
    for number, tier in enumerate(network.tiers):
        laws: dict[str, Any] = {
            owner: law.with_values(**changes[number, owner])
            for owner, law in _laws(tier).items()
            if (number, owner) in changes
        }
        tiers.append(replace(tier, **changes.get((number, "tier"), {}), **laws))
        for law in _laws(tiers[-1]).values():
            law.require_values()
    return replace(network, tiers=tiers, **changes.get((0, "network"), {}))


def _laws(tier: Tier) -> dict[str, Law]:
    laws = {"fading": tier.fading, "serving_fading": tier.serving_fading}
    return {owner: law for owner, law in laws.items() if law is not None}


def _parameter_names(law: Law) -> dict[str, str]:
    """Each name that the law answers to, and the parameter's own."""
    own = {symbol.name: symbol.name for symbol in law.parameters}
    aliases = {alias: name for alias, name in law.aliases if name in own}
    return aliases | own | {name: name for name in law.shared}


def _targets(network: Network, name: str) -> list[tuple[int, str, str]]:
    """What `name` sets: the tier's index, the owner of the value, and its key there."""
    owners = {tier.name: f"tier{n}" for n, tier in enumerate(network.tiers, 1) if tier.name}
    first, dot, rest = name.partition(".")
    match = _NAME.fullmatch(owners.get(first, first) + dot + rest if dot else name)
    if match is None:
        raise InputError(
            f"cannot sweep {name[:60]!r}; names look like m, density, tier2.bias or fading.rho"
        )
    key, owner = match["key"], (match["owner"] or "").replace("-", "_")
    numbers = range(len(network.tiers))
    if match["tier"]:
        if int(match["tier"]) - 1 not in numbers:
            raise InputError(f"cannot sweep {name}: the tiers are numbered 1 to {len(numbers)}")
        numbers = range(int(match["tier"]) - 1, int(match["tier"]))

    of_network: dict[str, list[tuple[int, str, str]]] = {}
    if owner in ("", "network"):
        of_network = {value: [(n, "tier", value) for n in numbers] for value in TIER_VALUES}
        of_network |= {} if match["tier"] else {"rho": [(0, "network", "rho")]}
    of_laws: dict[str, list[tuple[int, str, str]]] = {}
    for n in numbers:
        for held_by, law in _laws(network.tiers[n]).items():
            for called, own in _parameter_names(law).items() if owner in ("", held_by) else ():
                of_laws.setdefault(called, []).append((n, held_by, own))

    if key in of_network and key in of_laws:
        prefix = name.removesuffix(key)
        raise InputError(
            f"{key} is a value of the network and of its fading law; "
            f"sweep {prefix}network.{key} or {prefix}fading.{key}"
        )
    if name in _COLUMNS and key in of_laws:
        raise InputError(f"{name} is also a column of the result; sweep fading.{name}")
    known = of_network | of_laws
    if key not in known:
        raise InputError(
            f"nothing called {name!r} can be swept{suggestion(key, known)} "
            f"(there is: {', '.join(known) or 'nothing'})"
        )
    return known[key]
