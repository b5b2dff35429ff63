"""Fill a table with coverage probabilities, or with percentiles."""

from concurrent.futures import Executor
from functools import partial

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
from fadeform.evaluate.network.tiers import Network
from fadeform.files.rows import Row
from fadeform.sweeps.results import POINTS_IN_DOUBLES, Table, fill, rate_text

_POINTS_WITH_DIGITS, _PERCENTILES = 256, 64  # to a task


def read_thresholds(text: str) -> list[Expr]:
    return [exact_threshold(v) for v in read_values(without_decibels(text)[0], "--threshold-db")]


def read_shares(text: str) -> list[Expr]:
    """The shares in text such as `0.95`, `95%`, `5,50,95%` or `5:5:95%`."""
    unit = 100 if "%" in text else 1
    return [exact_share(value / unit) for value in read_values(text.replace("%", ""), "--share")]


def add_coverage(table: Table, executor: Executor | None, digits: int | None, outage: bool) -> None:
    """Fill the table with the coverage, or with percentiles if it has an axis of shares."""
    if "share" in table.axes:
        cells = partial(_percentile_cells, digits or PERCENTILE_DIGITS, table.bits)
        fill(table, cells, _PERCENTILES, executor)
    else:
        step = _POINTS_WITH_DIGITS if digits else POINTS_IN_DOUBLES
        fill(table, partial(_coverage_cells, digits, outage), step, executor)


def _coverage_cells(
    digits: int | None, outage: bool, network: Network, *axes: list[Expr]
) -> list[Row]:
    snrs, thresholds = np.array(axes, object if digits else float)
    cells: list[Row] = [{} for _ in snrs]
    for name in ("coverage", "outage")[: 1 + outage]:
        found = totals_and_shares(COVERAGE, network, thresholds, snrs, digits, name == "outage")
        for cell, values in zip(cells, found.tolist(), strict=True):
            total, *shares = (decimal_text(v, digits or DOUBLE_DIGITS) for v in values)
            cell |= {name: total, f"tier_{name}": shares}
    return cells


def _percentile_cells(
    digits: int, bits: bool, network: Network, snrs: list[Expr], shares: list[Expr]
) -> list[Row]:
    found = percentiles(network, shares, snrs, digits=digits)
    return [
        {"sinr_db": decimal_text(level, digits), "rate": rate_text(rate, digits, bits)}
        for level, rate in zip(found.sinr_db, found.rate, strict=True)
    ]
