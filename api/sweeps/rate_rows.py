"""Fill a table with computed rates. Workers return text, since that is what is printed."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

from sympy import Expr

from fadeform.derive.text.numbers import exact
from fadeform.evaluate.balls.precision import decimal_text
from fadeform.evaluate.network.points import DOUBLE_DIGITS
from fadeform.evaluate.network.rate.average import rate_points
from fadeform.evaluate.network.tiers import Network
from fadeform.files.rows import Row
from fadeform.sweeps.results import POINTS_IN_DOUBLES, Table, fill, rate_text

THRESHOLD_DIGITS = 10
LEAST_RELATIVE_ERROR = 1e-7  # below which a recipe's 9 digits leave fewer than 2
_POINTS_WITH_DIGITS = 16  # to a task, within which they share their work


def add_rates(
    table: Table,
    executor: Executor | None,
    digits: int | None = None,
    limit: str | None = None,
    within: str | None = None,
    recipes: Sequence[str] = (),
    show_limit: bool = False,
) -> None:
    """Fill the table with rates, as `fadeform rate` does with the options of these names."""
    exactly = partial(_exactly, digits, table.bits)
    if recipes:
        cells = partial(_by_recipe, recipes, table.bits)
    elif within is not None:
        cells = partial(_at_the_snr_within, within, digits, table.bits)
    else:
        cells = partial(exactly, limit=limit)
    step = _POINTS_WITH_DIGITS if digits else POINTS_IN_DOUBLES
    fill(table, cells, step, executor, exactly if show_limit else None)


def _exactly(
    digits: int | None, bits: bool, network: Network, snr_db: list[Expr], limit: str | None = None
) -> list[Row]:
    shown = digits or DOUBLE_DIGITS
    return [
        {
            "rate": rate_text(point.rate, shown, bits),
            "tier_rates": [rate_text(rate, shown, bits) for rate in point.tier_rates],
            "association": [decimal_text(share, shown) for share in point.association],
        }
        for point in rate_points(network, snr_db, digits, limit=limit)
    ]


def _at_the_snr_within(
    within: str, digits: int | None, bits: bool, network: Network, _: list[Expr]
) -> list[Row]:
    from fadeform.evaluate.network.rate.threshold import snr_within

    shown = digits or THRESHOLD_DIGITS
    snr = decimal_text(snr_within(network, within, digits=shown), shown)
    return [{"snr_db": snr} | _exactly(digits, bits, network, [exact(snr, "the SNR")])[0]]


def _by_recipe(names: Sequence[str], bits: bool, network: Network, snr_db: list[Expr]) -> list[Row]:
    from fadeform.evaluate.network.rate.recipes import RECIPE_DIGITS, recipe_rates

    rates = recipe_rates(network, snr_db, names)
    cells = []
    for rate, point in zip(rates, rate_points(network, snr_db), strict=True):
        error = rate / point.rate - 1
        cells.append(
            {
                "rate": rate_text(rate, RECIPE_DIGITS, bits),
                "exact": rate_text(point.rate, DOUBLE_DIGITS, bits),
                "relative_error": decimal_text(error * (abs(error) >= LEAST_RELATIVE_ERROR), 2),
            }
        )
    return cells
