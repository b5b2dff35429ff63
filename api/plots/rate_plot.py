"""Rows of a sweep as panels: one value along the axis, and a curve for each setting of the rest."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sympy import Expr

from fadeform.derive.core.errors import InputError
from fadeform.derive.text.numbers import exact
from fadeform.files.rows import Row
from fadeform.plots.drawing import MOST_CURVES, Chart, Curve, Style, wants_log_axis
from fadeform.plots.labels import axis_label, values_label

_MOST_MARKERS = 25  # beside a line
_LABELS = {
    "rate": "Average rate (nats/s/Hz)",
    "coverage": "Coverage probability",
    "outage": "Outage probability",
}


def axis_of(values: Mapping[str, Sequence[Expr]]) -> str:
    """The name with the most finite values; the first of them in a tie."""
    counts = {name: len({v for v in given if v.is_finite}) for name, given in values.items()}
    axis = max(counts, key=counts.__getitem__)
    if counts[axis] < 2:
        raise InputError(
            "--plot needs a curve: give several values to --snr-db, --threshold-db or a --sweep"
        )
    curves = math.prod(len(set(given)) for name, given in values.items() if name != axis)
    if curves > MOST_CURVES:
        raise InputError(f"the plot would have {curves:,} curves; it holds {MOST_CURVES}")
    return axis


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:  # such as 1/3
        return float(exact(text, "a value"))


def panels_of_rows(
    rows: Sequence[Row], varying: Mapping[str, Sequence[Expr]], bits: bool, line: str = "Exact"
) -> list[Chart]:
    """Panels of whichever the rows hold: the rate, the coverage, the outage or percentiles."""
    axis = axis_of(varying)
    others = [name for name, given in varying.items() if name != axis and len(set(given)) > 1]

    def panel(column: str) -> Chart:
        return rate_panel(rows, axis, others, bits=bits, line=line, column=column)

    if "share" in varying:
        rate = panel("rate")
        return [panel("sinr_db"), replace(rate, y_label=rate.y_label.replace("Average r", "R"))]
    return [
        panel(next(name for name in reversed(_LABELS) if name in rows[0].keys() - varying.keys()))
    ]


def rate_panel(
    rows: Sequence[Row],
    axis: str,
    others: Sequence[str],
    *,
    bits: bool = False,
    line: str = "Exact",
    column: str = "rate",
) -> Chart:
    """A panel of `column`, with a curve for each setting of the names in `others`."""
    curves: dict[str, list[Row]] = {}
    for row in rows:
        label = values_label({name: number(row[name]) for name in others})
        curves.setdefault(label, []).append(row)
    series = [
        one for label, own in curves.items() for one in _curve(label, own, axis, column, line)
    ]
    places = {place for one in series for place in one.x}
    return Chart(
        series,
        axis_label(axis),
        (_LABELS.get(column) or axis_label(column)).replace("nats", "bits" if bits else "nats"),
        log_x=axis not in ("snr_db", "threshold_db", "y_db") and wants_log_axis(list(places)),
        log_y=column == "outage",
    )


def _curve(label: str, rows: list[Row], axis: str, main: str, line: str) -> list[Curve]:
    rows = sorted(rows, key=lambda row: number(row[axis]))
    finite = [row for row in rows if math.isfinite(number(row[axis]))]

    def series(column: str, style: Style, meaning: str, most: float = math.inf) -> list[Curve]:
        held = [row for row in finite if row.get(column)]
        held = held[:: max(1, math.ceil(len(held) / most))]
        x, y = [number(row[axis]) for row in held], [float(row[column]) for row in held]
        errors = [float(row["stderr"]) for row in held] if style == "markers" else None
        return [Curve(label, x, y, style, meaning, errors)] if held else []

    simulated = "Simulation ± standard error"
    beside = "simulated_outage" if main == "outage" else "simulated"
    if "stderr" in rows[0] and beside not in rows[0]:
        drawn = series(main, "markers", simulated)
    elif "exact" in rows[0]:
        drawn = series("exact", "line", line) + series("rate", "dashed", "The paper's recipe")
    else:
        drawn = series(main, "line", line)
    drawn += series(beside, "markers", simulated, _MOST_MARKERS)
    limits = {row["limit"] for row in rows if row.get("limit")}
    limits |= {row.get("exact", row[main]) for row in rows if number(row[axis]) == math.inf}
    if axis == "snr_db" and limits:
        return [*drawn, Curve(label, [], [float(min(limits))], "limit", "Without noise")]
    return drawn + series("limit", "limit", "Without noise")
