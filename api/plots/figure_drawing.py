"""From a caption to its numbers, and from those to its panels."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

from fadeform.derive.text.numbers import exact, read_values
from fadeform.evaluate.network.tiers import Network, Tier
from fadeform.files.rows import Row
from fadeform.plots.captions import Caption, Setting
from fadeform.plots.drawing import Chart, Curve
from fadeform.plots.labels import axis_label, values_label
from fadeform.plots.rate_plot import number, rate_panel
from fadeform.sweeps.rate_rows import LEAST_RELATIVE_ERROR, add_rates
from fadeform.sweeps.results import Table
from fadeform.sweeps.simulated_rows import add_simulated
from fadeform.sweeps.sweep import Case, assigned


def rows_of(
    caption: Caption, sampling: tuple[int, int] | None, recipe: bool, executor: Executor | None
) -> list[Row]:
    """The figure's table. `sampling` is the trials and the seed, if there are to be markers."""
    table = _table(caption, caption.line)
    recipes = caption.recipe if recipe or caption.compares else ()
    add_rates(table, executor, recipes=recipes, show_limit=caption.snr_db is None)
    if sampling:
        markers = _table(caption, caption.markers)
        # With one seed all markers would err to the same side, which looks like a bias.
        add_simulated(table, "simulated", *sampling, executor, only=markers, independent=True)
    return table.rows(by_tier=False)


def _table(caption: Caption, along: str) -> Table:
    places = read_values(along, caption.x)
    over_snr = caption.snr_db is None
    # The density and alpha here are placeholders: every caption sets both.
    template = Network([Tier(1, 4, caption.fading)] * caption.tiers)
    cases = []
    for panel in caption.panels:
        for curve in caption.curves:
            fixed = {k: exact(v, k) for k, v in {**caption.base, **panel, **curve}.items()}
            settings = [fixed] if over_snr else [fixed | {caption.x: place} for place in places]
            cases += [Case(values, assigned(template, values)) for values in settings]
    snr_db = places if over_snr else [exact(caption.snr_db, "snr_db")]
    return Table(cases, {"snr_db": snr_db})


def panels_of(caption: Caption, rows: Sequence[Row]) -> list[Chart]:
    panels = [
        replace(
            rate_panel(_within(rows, setting), caption.x, list(caption.curves[0])),
            title=values_label(setting),
        )
        for setting in caption.panels
    ]
    if not caption.compares:
        return panels
    (panel,) = panels
    named = [
        replace(s, meaning=caption.compares) if s.style == "dashed" else s for s in panel.series
    ]
    errors = [_error(values_label(curve), _within(rows, curve)) for curve in caption.curves]
    return [
        replace(panel, series=named),
        Chart(errors, axis_label(caption.x), "Relative error of the rule", log_y=True),
    ]


def _within(rows: Sequence[Row], setting: Setting) -> list[Row]:
    return [row for row in rows if all(number(row[k]) == v for k, v in setting.items())]


def _error(label: str, rows: Sequence[Row]) -> Curve:
    errors = [abs(float(row["rate"]) / float(row["exact"]) - 1) for row in rows]
    shown = [error if error >= LEAST_RELATIVE_ERROR else math.nan for error in errors]
    return Curve(label, [number(row["snr_db"]) for row in rows], shown, "dashed")
