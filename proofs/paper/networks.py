"""A case, such as {"alpha": "4 | 3.3", ...}, as the engine's network and as the printed one.

A bar separates the tiers' values. `tier` picks the tier whose share of the rate is meant.
"""

from collections.abc import Callable
from functools import cache

import mpmath
from sympy import Expr, S

from fadeform.derive.text.numbers import exact
from fadeform.evaluate.checks.law_makers import model
from fadeform.evaluate.network.rate.average import RatePoint, rate_points
from fadeform.evaluate.network.tiers import Network, Tier
from fadeform.proofs.claims.kinds import Case, Measure
from fadeform.proofs.paper import printed
from fadeform.proofs.paper.double_integrals import printed_value

Columns = tuple[tuple[Expr, ...], ...]  # each tier's values, in the order of _DEFAULTS
DIGITS = 31  # one more than the 30 that confirm an equality
INEQUALITY_DIGITS = 10  # an inequality needs only enough to tell its sides apart
_DEFAULTS = {"lambda": "0.25", "alpha": "4", "m_0": "1", "m_I": "1", "P": "1", "B": "1", "F": "1"}
_value = cache(printed_value)


def _columns(case: Case) -> Columns:
    lists = [case.get(key, default).split("|") for key, default in _DEFAULTS.items()]
    tiers = range(max(map(len, lists)))
    return tuple(tuple(exact(values[t % len(values)], "a case") for values in lists) for t in tiers)


def printed_tiers(case: Case) -> list[printed.PrintedTier]:
    columns = _columns(case)
    snr = S(10) ** (exact(case.get("SNR_dB", "inf"), "SNR", infinite=True) / 10)
    with_snr = [(*column, snr * column[4] / columns[0][4]) for column in columns]
    return [printed.PrintedTier(*column) for column in with_snr]


def network_of(case: Case) -> Network:
    return _network(_columns(case))


def _network(columns: Columns) -> Network:
    tiers = []
    for density, alpha, m_0, m_I, power, bias, bands in columns:
        serving, other = model("nakagami", m=m_0), model("nakagami", m=m_I)
        more = {"power": power, "bias": bias, "reuse": bands, "serving_fading": serving}
        tiers.append(Tier(density, alpha, other, **more))
    return Network(tiers)


@cache
def _engine(columns: Columns, snr_db: str, digits: int) -> RatePoint:
    return rate_points(_network(columns), [exact(snr_db, "SNR", infinite=True)], digits)[0]


def engine_point(case: Case) -> RatePoint:
    return _engine(_columns(case), case.get("SNR_dB", "inf"), _digits(case))


def _digits(case: Case) -> int:
    return int(case.get("digits", DIGITS))


def tier_of(case: Case) -> int:
    return int(case.get("tier", "1")) - 1


def engine_rate(**changes: str) -> Measure:
    """The engine's rate, for the case with some of its values changed."""
    return lambda case: engine_point({**case, **changes}).tier_rates[tier_of(case)]


def as_printed(
    formula: Callable[[printed.PrintedTier, list[printed.PrintedTier]], Expr],
) -> Measure:
    def measure(case: Case) -> mpmath.mpf:
        tiers = printed_tiers(case)
        return _value(formula(tiers[tier_of(case)], tiers), _digits(case))

    return measure


def single_tier(formula: Callable[[printed.PrintedTier], Expr]) -> Measure:
    return as_printed(lambda tier, _: formula(tier))
