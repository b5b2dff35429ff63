"""A law in two panels: its density, and its transforms."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce

import mpmath
import numpy as np
from sympy import Expr, Rational

from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.laws.law import Law
from fadeform.evaluate.simulation.branches import Branches
from fadeform.evaluate.simulation.gains import variate_of
from fadeform.evaluate.simulation.variates import Added, Cells, Choice, Floats, Variate
from fadeform.files.rows import Row
from fadeform.plots.drawing import Chart, Curve, wants_log_axis
from fadeform.plots.rate_plot import number
from fadeform.status import note

_DRAWS = 200_000  # 200 of them lie below the axis, which starts at the 0.1% quantile
_STEPS = 1500  # of the lattice, across the law
_SMOOTHING = 12  # steps, for a histogram of combined gains
_DENSITY_POINTS = 400
_ENOUGH_ROWS = 8  # to make a curve of their own
_PLOT_DIGITS = 5  # more than a plot can show
_LOWEST = 1e-6  # of a curve's largest value, on a logarithmic axis
_PREFERRED = ("1", "1.5", "2", "3", "5", "7")
_LOG_DOUBLES = 600  # exp() of this is well within the range of doubles


@lru_cache(maxsize=1)
def _drawn(law: Law) -> tuple[Variate, Floats] | None:
    """The law of ln g, and sorted draws that tell where it lives."""
    try:
        variate = variate_of(law.construction, law.values, 0)
    except AccuracyError:
        return None
    u = variate.draw(np.random.default_rng(0), _DRAWS)
    return variate, np.sort(np.clip(u, -_LOG_DOUBLES, _LOG_DOUBLES))


def default_arguments(law: Law) -> list[Expr]:
    """Five decades of round values of y, around the reciprocal of a typical gain."""
    drawn = _drawn(law)
    middle = 0 if drawn is None else -round(drawn[1][int(0.6 * _DRAWS)] / math.log(10))
    decades = [Rational(10) ** (middle + n) for n in range(-2, 4)]
    return [Rational(m) * decade for decade in decades[:-1] for m in _PREFERRED] + decades[-1:]


def law_panels(
    law: Law,
    functions: Mapping[str, Callable[..., mpmath.mpf]],
    rows: Sequence[Row],
    labels: Mapping[str, str],
) -> list[Chart]:
    """Panels of the density and of the `functions`, drawn from `rows` if those are enough."""
    in_db = "y_db" in rows[0] if rows else False
    if in_db and len(rows) < 2:
        levels = [rows[0]["y_db"], *range(-20, 31, 2)]
        rows = [{"y_db": v} | {n: f(v, _PLOT_DIGITS) for n, f in functions.items()} for v in levels]
    if len(rows) < _ENOUGH_ROWS and "moment" not in functions and not in_db:
        rows = [
            {"y": y} | {name: f(y, _PLOT_DIGITS) for name, f in functions.items()}
            for y in default_arguments(law)
        ]
    key = "y_db" if in_db else "y"
    rows = sorted(rows, key=lambda row: number(row[key]))
    y = [number(row[key]) for row in rows]
    wide = not in_db and wants_log_axis(y)
    logarithmic, series = wide or (in_db and not labels), []
    for name in functions:
        values = np.array([float(row[name]) for row in rows])
        if wide:
            values[values < _LOWEST * values.max()] = math.nan
        series.append(Curve(labels.get(name, name), y, values.tolist()))
    axis = next(iter(labels.values())).capitalize() if labels and len(series) == 1 else "Value"
    transforms = Chart(series, "y (dB)" if in_db else "y", axis, "Transforms", wide, logarithmic)
    return [*_density_panel(law), transforms]


def _density_panel(law: Law) -> list[Chart]:
    """The density's panel, from the simulator's tables, which are quick for any law."""
    drawn = _drawn(law)
    if drawn is None or np.count_nonzero(np.diff(drawn[1]) < 1e-14) > _DRAWS / 100:
        note("the plot leaves the density out: this law has atoms, or no table could be made of it")
        return []
    variate, draws = drawn
    low, median, high = draws[[_DRAWS // 1000, _DRAWS // 2, -_DRAWS // 200]]
    step, margin = (high - low) / _STEPS, (high - low) / 15
    first, masses = _lattice(variate, step)

    def density(u: Floats) -> Floats:
        return np.interp(u / step - first, np.arange(masses.size), masses / step, left=0, right=0)

    if high - median > math.log(12):  # a law that spans decades is shown in dB
        u, per_db = np.linspace(low - margin, high + margin, _DENSITY_POINTS), math.log(10) / 10
        x, values, labels = u / per_db, density(u) * per_db, ("Power gain (dB)", "Density per dB")
    else:
        least, most = math.exp(low), math.exp(high)
        start = least - (most - least) / 10
        start = start if start > least / 2 else max(least, most / 400)
        x = np.linspace(start, most + (most - least) / 10, _DENSITY_POINTS)
        values, labels = density(np.log(x)) / x, ("Power gain", "Density")
    return [Chart([Curve("", x.tolist(), values.tolist())], *labels, "Density")]


def _lattice(variate: Variate, step: float) -> tuple[int, Floats]:
    """The probabilities that ln g rounds to first·step, (first + 1)·step, and so on."""
    match variate:
        case Added(terms):
            firsts, rows = zip(*(_lattice(term, step) for term in terms), strict=True)
            return sum(firsts), reduce(np.convolve, rows)
        case Choice(log_weights, parts):
            firsts, rows = zip(*(_lattice(part, step) for part in parts), strict=True)
            places = [
                n - min(firsts) + np.arange(r.size) for n, r in zip(firsts, rows, strict=True)
            ]
            weighted = [math.exp(w) * row for w, row in zip(log_weights, rows, strict=True)]
            masses = np.bincount(np.concatenate(places), np.concatenate(weighted))
            return min(firsts), masses.astype(np.float64)
        case Branches(table=table, shift=shift, factor=factor):
            logs, probabilities = table.mapped(shift, factor).points()
            first = math.floor(logs.min() / step) - 4 * _SMOOTHING
            counts = np.bincount((logs / step - first).round().astype(int), probabilities)
            bell = np.exp(-((np.arange(-4 * _SMOOTHING, 4 * _SMOOTHING + 1) / _SMOOTHING) ** 2) / 2)
            return first - 4 * _SMOOTHING, np.convolve(counts, bell / bell.sum())
    assert isinstance(variate, Cells)  # a Gaussian comes only with correlated shadowing
    draws = np.sort(variate.draw(np.random.default_rng(0), _DRAWS // 4)) / step
    low, high = np.clip(draws[[0, -1]], *(np.median(draws) + np.array([-3, 3]) * _STEPS))
    first = math.floor(low) - 20
    return first, np.diff(variate.cdf(step * (np.arange(first, math.ceil(high) + 20) - 0.5)))
