"""Fill a table with computed rates. Workers return text, since that is what is printed."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from sympy import Expr, oo

from fadeform.derive.text.numbers import exact
from fadeform.evaluate.balls.precision import decimal_text
from fadeform.evaluate.network.points import DOUBLE_DIGITS
from fadeform.evaluate.network.rate.average import rate_points
from fadeform.files.rows import Row
from fadeform.sweeps.results import Table, naming, rate_text, run_tasks
from fadeform.sweeps.sweep import Case

THRESHOLD_DIGITS = 10
LEAST_RELATIVE_ERROR = 1e-7  # below which a recipe's 9 digits leave fewer than 2

# The points of a task share their work. The split never follows the workers, so neither can the
# rounding of a last digit.
_POINTS_IN_DOUBLES = 10_000
_POINTS_WITH_DIGITS = 16


@dataclass(frozen=True)
class RateRequest:
    """What stands in the column `rate`: at most one of `limit`, `within` and `recipes` is set."""

    digits: int | None = None
    limit: str | None = None
    within: str | None = None
    recipes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Task:
    case: Case
    snr_db: Sequence[Expr]
    method: RateRequest
    bits: bool
    is_limit: bool = False


def add_rates(table: Table, method: RateRequest, executor: Executor | None, *, limit: bool) -> None:
    """Fill the table with rates. With `limit`, each case also gets its noise-free rate."""
    wanted = list(dict.fromkeys(table.axes["snr_db"]))
    step = _POINTS_WITH_DIGITS if method.digits else _POINTS_IN_DOUBLES
    tasks = []
    for case in table.cases:
        if limit:
            tasks.append(_Task(case, [oo], RateRequest(method.digits), table.bits, is_limit=True))
        for start in range(0, len(wanted), step):
            tasks.append(_Task(case, wanted[start : start + step], method, table.bits))

    def keep(task: _Task, cells: list[Row]) -> None:
        if task.is_limit:
            table.add_limit(task.case, cells[0]["rate"])
        else:
            table.add(task.case, [(snr,) for snr in task.snr_db], cells)

    run_tasks(_cells, tasks, keep, executor)


def _cells(task: _Task) -> list[Row]:
    with naming(task.case):
        if task.method.recipes:
            return _by_recipe(task)
        if task.method.within is None:
            return _exactly(task, task.snr_db)
        from fadeform.evaluate.network.rate.threshold import snr_within

        digits = task.method.digits or THRESHOLD_DIGITS
        snr = snr_within(task.case.network, task.method.within, digits=digits)
        shown = decimal_text(snr, digits)
        return [{"snr_db": shown} | _exactly(task, [exact(shown, "the SNR")])[0]]


def _exactly(task: _Task, snr_db: Sequence[Expr]) -> list[Row]:
    method, digits = task.method, task.method.digits or DOUBLE_DIGITS
    return [
        {
            "rate": rate_text(point.rate, digits, task.bits),
            "tier_rates": [rate_text(rate, digits, task.bits) for rate in point.tier_rates],
            "association": [decimal_text(share, digits) for share in point.association],
        }
        for point in rate_points(task.case.network, snr_db, method.digits, limit=method.limit)
    ]


def _by_recipe(task: _Task) -> list[Row]:
    from fadeform.evaluate.network.rate.recipes import RECIPE_DIGITS, recipe_rates

    rates = recipe_rates(task.case.network, task.snr_db, task.method.recipes)
    cells = []
    for rate, point in zip(rates, rate_points(task.case.network, task.snr_db), strict=True):
        error = rate / point.rate - 1
        cells.append(
            {
                "rate": rate_text(rate, RECIPE_DIGITS, task.bits),
                "exact": rate_text(point.rate, DOUBLE_DIGITS, task.bits),
                "relative_error": decimal_text(error * (abs(error) >= LEAST_RELATIVE_ERROR), 2),
            }
        )
    return cells
