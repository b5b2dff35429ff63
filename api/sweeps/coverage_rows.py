"""Fill a table with coverage probabilities, or with percentiles."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from sympy import Expr

from fadeform.derive.text.numbers import read_values
from fadeform.derive.text.units import without_decibels
from fadeform.evaluate.balls.precision import decimal_text
from fadeform.evaluate.network.coverage.percentiles import (
    PERCENTILE_DIGITS,
    exact_share,
    percentiles,
)
from fadeform.evaluate.network.coverage.probability import totals_and_shares
from fadeform.evaluate.network.metrics import COVERAGE
from fadeform.evaluate.network.points import DOUBLE_DIGITS, exact_threshold
from fadeform.files.rows import Row
from fadeform.sweeps.results import Point, Table, naming, rate_text, run_tasks
from fadeform.sweeps.sweep import Case

# Points to a task. They never follow the workers, so neither can the rounding of a last digit.
_POINTS_IN_DOUBLES = 10_000
_POINTS_WITH_DIGITS = 256
_PERCENTILES = 64


@dataclass(frozen=True)
class _Task:
    case: Case
    points: Sequence[Point]
    digits: int | None
    outage: bool
    bits: bool


def read_thresholds(text: str) -> list[Expr]:
    return [exact_threshold(v) for v in read_values(without_decibels(text)[0], "--threshold-db")]


def read_shares(text: str) -> list[Expr]:
    """The shares in text such as `0.95`, `95%`, `5,50,95%` or `5:5:95%`."""
    unit = 100 if "%" in text else 1
    return [exact_share(value / unit) for value in read_values(text.replace("%", ""), "--share")]


def add_coverage(table: Table, digits: int | None, outage: bool, executor: Executor | None) -> None:
    """Fill the table with the coverage, or with percentiles if it has an axis of shares."""
    work, step = _coverage_cells, _POINTS_WITH_DIGITS if digits else _POINTS_IN_DOUBLES
    if "share" in table.axes:
        work, step = _percentile_cells, _PERCENTILES
    points = table.points
    tasks = [
        _Task(case, points[start : start + step], digits, outage, table.bits)
        for case in table.cases
        for start in range(0, len(points), step)
    ]
    run_tasks(work, tasks, lambda task, cells: table.add(task.case, task.points, cells), executor)


def _coverage_cells(task: _Task) -> list[Row]:
    snrs, thresholds = np.array(task.points, object if task.digits else float).T
    cells: list[Row] = [{} for _ in task.points]
    for name in ("coverage", "outage")[: 1 + task.outage]:
        with naming(task.case):
            found = totals_and_shares(
                COVERAGE, task.case.network, thresholds, snrs, task.digits, name == "outage"
            )
        for cell, values in zip(cells, found.tolist(), strict=True):
            total, *shares = (decimal_text(v, task.digits or DOUBLE_DIGITS) for v in values)
            cell |= {name: total, f"tier_{name}": shares}
    return cells


def _percentile_cells(task: _Task) -> list[Row]:
    snrs, shares = zip(*task.points, strict=True)
    digits = task.digits or PERCENTILE_DIGITS
    with naming(task.case):
        found = percentiles(task.case.network, shares, snrs, digits=digits)
    return [
        {"sinr_db": decimal_text(level, digits), "rate": rate_text(rate, digits, task.bits)}
        for level, rate in zip(found.sinr_db, found.rate, strict=True)
    ]
