"""Fill a table with simulated rates or coverage."""

import math
from concurrent.futures import Executor
from contextlib import closing

from sympy import oo

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.limits import TRIALS
from fadeform.derive.text.numbers import exact
from fadeform.evaluate.balls.precision import decimal_text
from fadeform.evaluate.simulation.run import checked, simulations
from fadeform.status import progress
from fadeform.sweeps.results import Table, naming

_ERROR_DIGITS = 3


def read_trials(trials: str | None, seed: int | None) -> tuple[int, int]:
    count = exact(TRIALS if trials is None else trials.replace("_", ""), "--trials")
    if not count.is_Integer:
        raise InputError(f"--trials must be a whole number; got {trials!r:.60}")
    return checked(int(count), seed or 0)


def add_simulated(
    table: Table,
    column: str,
    trials: int,
    seed: int,
    executor: Executor | None,
    *,
    limit: bool = False,
    only: Table | None = None,
    independent: bool = False,
) -> None:
    """Fill `column` and `stderr`, at every point or at those of `only`.

    A table with thresholds gets the coverage, or the outage if `column` is named for that.
    """
    cases, points = (only or table).cases, (only or table).points
    is_rate, unit = "threshold_db" not in table.axes, math.log(2) if table.bits else 1.0
    axes = list(zip(*points, *[(oo,)] * is_rate, strict=True))
    with progress("Simulating", trials * len(cases)) as advance:
        results = simulations(
            [case.network for case in cases],
            axes[0],
            None if is_rate else axes[1],
            trials=trials,
            seed=seed,
            executor=executor,
            independent=independent,
            advance=advance,
        )
        with closing(results):
            for case in cases:
                with naming(case):
                    result = next(results)
                means = result.rate / unit if is_rate else result.coverage
                means = 1 - means if column.endswith("outage") else means
                cells = [
                    {column: _estimate(mean, error), "stderr": decimal_text(error, _ERROR_DIGITS)}
                    for mean, error in zip(means, result.stderr / unit, strict=True)
                ]
                if limit:
                    table.add_limit(case, cells[-1][column])
                table.add(case, points, cells[: len(points)])


def _estimate(mean: float, error: float) -> str:
    """The mean as text, to the last place that its standard error is shown to."""
    is_positive = error > 0 and mean > 0
    places = math.floor(math.log10(mean)) - math.floor(math.log10(error)) if is_positive else 0
    return decimal_text(mean, _ERROR_DIGITS + max(0, places))
