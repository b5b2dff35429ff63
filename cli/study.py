"""What the commands for networks share: a sweep's networks, and how its table is reported."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

from sympy import Expr

from fadeform.cli.destination import Destination
from fadeform.cli.inputs import files_read, law_source, network_from, note_mean
from fadeform.cli.sweep_options import RunOptions
from fadeform.derive.core.errors import InputError
from fadeform.derive.text.numbers import number_text, read_snrs
from fadeform.files.rows import Row
from fadeform.plots.drawing import Chart
from fadeform.plots.labels import axis_label
from fadeform.plots.rate_plot import axis_of, panels_of_rows
from fadeform.sweeps.results import Table
from fadeform.sweeps.sweep import TIER_VALUES, Sweeps, cases_of, read_sweeps, without_unit
from fadeform.workers.local import workers

_MOST_NOTED = 5  # cases whose mean gain is looked at


class Study:
    """The networks of a sweep, from a command's `options` by name, with every option checked."""

    def __init__(self, options: Mapping[str, Any], run: RunOptions, simulates: bool) -> None:
        self.run, self.sampling = run, _sampling(simulates, run)
        self.destination = Destination(run.format, run.out, run.plot, files_read(options))
        path, source = options["network_file"], law_source(options["fading"], options)
        self.sweeps = read_sweeps(options["sweeps"] or ())
        if path is None:
            options = _with_swept_values(options, self.sweeps)
            if not source.text:
                source = replace(source, values={**_signs(self.sweeps), **source.values})
        self.network = network_from(path, source, options)
        self.cases = cases_of(self.network, self.sweeps)
        # The paper takes every mean as 1. Another mean is kept, and said.
        laws = ([g for t in c.network.tiers for g in (t.fading, t.serving)] for c in self.cases)
        for of_a_case in list(dict.fromkeys(map(tuple, laws)))[:_MOST_NOTED]:
            for law in dict.fromkeys(of_a_case):
                note_mean(law, "it is taken as given")

    def snrs(self, text: str | None) -> dict[str, list[Expr]]:
        """The axis of the SNR for a `Table`, from --snr-db or from the network's file."""
        snr_db = self.network.snr_db if text is None else read_snrs(text)
        if snr_db is None:
            raise InputError("--snr-db is missing: give it in dB, or inf for no noise")
        return {"snr_db": snr_db if isinstance(snr_db, list) else [snr_db]}

    def report(
        self,
        table: Table,
        fill: Callable[[Table, Executor | None], None] | None,
        column: str = "simulated",
        *,
        simulates_limit: bool = False,
        line: str = "Exact",
        finds_snr: bool = False,
    ) -> None:
        """Run `fill`, then any simulation for `column`, and write the table and its plot."""
        varying, is_text = table.varying(self.sweeps), self.destination.format == "text"
        if self.run.plot:
            axis_of(varying)  # refuses, before the work, what could not be drawn

        def work() -> None:
            with workers(self.run.jobs, self.run.scheduler) as executor:
                if fill:
                    fill(table, executor)
                if self.sampling:
                    from fadeform.sweeps.simulated_rows import add_simulated

                    add_simulated(table, column, *self.sampling, executor, limit=simulates_limit)

        def panels(rows: list[Row]) -> list[Chart]:
            if not finds_snr:
                return panels_of_rows(rows, varying, table.bits, line)
            found = [{k: row[k] for k in self.sweeps} | {"rate": row["snr_db"]} for row in rows]
            return [replace(*panels_of_rows(found, varying, False), y_label=axis_label("snr_db"))]

        rows = partial(table.rows, by_tier=not is_text or len(self.network.tiers) > 1)
        # Programs read the plain `rate` of a CSV file.
        heads = {"rate": "rate (bits)"} if table.bits and is_text else {}
        self.destination.deliver(work, rows, table.size, panels, heads=heads)


def _with_swept_values(options: Mapping[str, Any], sweeps: Sweeps) -> dict[str, Any]:
    """`options` with the first values of `sweeps` for an alpha or a density that they leave out."""
    firsts = {
        name.split(".")[-1]: f"{number_text(values[0])} {unit}".strip()
        for column, values in sweeps.items()
        for name, unit in [without_unit(column)]
    }
    return {**options, **{name: options[name] or firsts.get(name) for name in ("alpha", "density")}}


def _signs(sweeps: Sweeps) -> dict[str, str]:
    """The lowest value of each swept parameter that is not positive, as a formula would assume."""
    lowest = {name.removeprefix("fading."): min(values) for name, values in sweeps.items()}
    return {
        name: number_text(value)
        for name, value in lowest.items()
        if value <= 0 and name not in (*TIER_VALUES, "rho") and not {*". "} & {*name}
    }


def _sampling(simulates: bool, run: RunOptions) -> tuple[int, int] | None:
    """The trials and the seed, if there is to be a simulation."""
    if simulates:
        from fadeform.sweeps.simulated_rows import read_trials

        return read_trials(run.trials, run.seed)
    if run.trials is not None or run.seed is not None:
        raise InputError("--trials and --seed go with --simulate")
    return None
