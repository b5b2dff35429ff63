"""Sweeps of a network, as tables."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import starmap
from typing import Any

import mpmath
import numpy as np
from sympy import Expr

from fadeform.derive.core import limits
from fadeform.derive.core.errors import InputError
from fadeform.derive.text.numbers import Real, Reals, exact, read_snrs
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.network.coverage.percentiles import exact_share
from fadeform.evaluate.network.points import exact_snr, exact_threshold, given_snr
from fadeform.evaluate.network.tiers import Network
from fadeform.evaluate.simulation.run import checked
from fadeform.files.rows import Row, spread_out, table_text
from fadeform.plots.drawing import Chart, on_axes
from fadeform.plots.rate_plot import number, panels_of_rows
from fadeform.sweeps.coverage_rows import add_coverage, read_shares, read_thresholds
from fadeform.sweeps.rate_rows import add_rates
from fadeform.sweeps.results import Table
from fadeform.sweeps.simulated_rows import add_simulated
from fadeform.sweeps.sweep import cases_of, read_sweep

_SHOWN_ROWS = 12


class Rows(list[dict[str, Any]]):
    """A list with a dictionary of numbers for each row, as `pandas.DataFrame` takes it."""

    def __init__(self, texts: list[Row], digits: int | None, panels: Callable[[], list[Chart]]):
        self._texts, self._panels = list(map(spread_out, texts)), panels
        read = number if digits is None else partial(_precisely, digits=digits)
        super().__init__({name: read(text) for name, text in row.items()} for row in self._texts)

    def plot(self, ax: Any = None, label: str = "") -> Any:
        """Draw the table on the Matplotlib axes `ax`, or on new ones, and return them."""
        return on_axes([labelled(panel, label) for panel in self._panels()], ax)

    def __repr__(self) -> str:
        return f"{table_text(self._texts[:_SHOWN_ROWS])}{self._rest()}"

    def _repr_html_(self) -> str:
        lines = [list(self._texts[0]), *(list(row.values()) for row in self._texts[:_SHOWN_ROWS])]
        cells = ("".join(f"<td>{html.escape(cell)}</td>" for cell in line) for line in lines)
        return f"<table>{''.join(f'<tr>{line}</tr>' for line in cells)}</table>{self._rest()}"

    def _rest(self) -> str:
        hidden = len(self._texts) - _SHOWN_ROWS
        return f"\n... and {hidden:,} more rows" if hidden > 0 else ""


def labelled(panel: Chart, label: str) -> Chart:
    series = [replace(s, label=", ".join(filter(None, (label, s.label)))) for s in panel.series]
    return replace(panel, series=series)


def _precisely(text: str, digits: int) -> mpmath.mpf:
    if "inf" in text:
        return mpmath.mpf(text)
    return numeric(exact(text, "a value"), {}, digits)


def sweep(
    network: Network,
    over: Mapping[str, Reals] | None = None,
    *,
    snr_db: Reals | None = None,
    threshold_db: Reals | None = None,
    share: Reals | None = None,
    outage: bool = False,
    bits: bool = False,
    digits: int | None = None,
    trials: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Rows:
    """The rate at every combination of the SNRs and of the values in `over`.

    With `threshold_db` it is the coverage, and with `share` the percentiles. `trials` adds a
    simulation. Names are those of `--sweep`, and values may be text such as "0.5:0.5:5".

    >>> network = ff.Network([ff.Tier(density=0.25, alpha=4, fading="nakagami")])
    >>> ff.sweep(network, {"m": [1, 2]}, snr_db=10, threshold_db=0, digits=4)
    m  snr_db  threshold_db  coverage
    1  10      0             0.5151
    2  10      0             0.5484
    """
    if not isinstance(network, Network):
        raise InputError("a sweep needs a Network; for one tier, write Network([tier])")
    if share is not None and (threshold_db is not None or outage or trials):
        raise InputError(
            "share finds the threshold, so it excludes threshold_db, outage and trials"
        )
    if (outage and threshold_db is None) or (bits and threshold_db is not None):
        raise InputError("outage goes with threshold_db, and bits with a rate")
    digits = None if digits is None else limits.within(digits, limits.DIGITS, "digits")
    sampling = checked(trials, seed) if trials else None
    sweeps = dict(starmap(_swept, (over or {}).items()))
    axes = {"snr_db": _listed(given_snr(network, snr_db), read_snrs, exact_snr)}
    if threshold_db is not None:
        axes["threshold_db"] = _listed(threshold_db, read_thresholds, exact_threshold)
    if share is not None:
        axes["share"] = _listed(share, read_shares, exact_share)
    table = Table(cases_of(network, sweeps), axes, bits)
    if len(axes) == 1:
        add_rates(table, executor, digits)
    else:
        add_coverage(table, executor, digits, outage)
    if sampling:
        add_simulated(table, "simulated_outage" if outage else "simulated", *sampling, executor)
    rows = table.rows(by_tier=len(network.tiers) > 1)
    return Rows(rows, digits, partial(panels_of_rows, rows, table.varying(sweeps), bits))


def _swept(name: str, given: Reals) -> tuple[str, list[Expr]]:
    if isinstance(given, list | tuple) and given and all(isinstance(v, str) for v in given):
        given = ",".join(map(str, given))
    if isinstance(given, str):
        return read_sweep(name, given)
    return name, _listed(given, list, partial(exact, what=name))


def _listed(
    given: Reals, read: Callable[[str], Sequence[Expr]], one: Callable[[Real], Expr]
) -> list[Expr]:
    if isinstance(given, str):
        return list(read(given))
    items = np.asarray(
        list(given) if isinstance(given, Iterable) and not isinstance(given, np.ndarray) else given,
        object,
    )
    if not items.size:
        raise InputError("a list of values is empty")
    return [one(item) for item in items.flat]
