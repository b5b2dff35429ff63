"""What the commands for networks share: a sweep's networks, and how its table is reported."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from sympy import Expr

from fadeform.cli.destination import Destination
from fadeform.cli.inputs import (
    NetworkSource,
    files_read,
    network_from,
    network_source,
    note_means,
    snrs_from,
)
from fadeform.cli.sweep_options import RunOptions
from fadeform.derive.core.errors import InputError
from fadeform.derive.text.numbers import number_text
from fadeform.files.rows import Row
from fadeform.plots.drawing import Chart
from fadeform.plots.labels import axis_label
from fadeform.plots.rate_plot import axis_of, panels_of_rows, rate_panel
from fadeform.sweeps.results import Table
from fadeform.sweeps.sweep import BY_TIER, TIER_VALUES, Sweeps, cases_of, read_sweeps, without_unit
from fadeform.workers.local import workers

_MOST_NOTED = 5  # cases whose mean gain is looked at


class Study:
    """The networks of a sweep, from a command's `options` by name, with every option checked."""

    def __init__(self, options: Mapping[str, Any], run: RunOptions, simulates: bool) -> None:
        self.run, self.sampling = run, _sampling(simulates, run)
        self.destination = Destination(run.format, run.out, run.plot, files_read(options))
        given = network_source(options["network_file"], options)
        self.sweeps = read_sweeps(options["sweeps"] or ())
        self.network = network_from(_with_swept_values(given, self.sweeps))
        self.cases = cases_of(self.network, self.sweeps)
        networks = (case.network for case in self.cases)
        distinct = {tuple((t.fading, t.serving) for t in one.tiers): one for one in networks}
        for one in list(distinct.values())[:_MOST_NOTED]:
            note_means(one)

    def snrs(self, text: str | None) -> dict[str, list[Expr]]:
        """The axis of the SNR for a `Table`, from --snr-db or from the network's file."""
        return {"snr_db": snrs_from(text, self.network)}

    def simulate(
        self, table: Table, column: str, executor: Executor | None, limit: bool = False
    ) -> None:
        """Add the simulated `column` to `table`, if a simulation was asked for."""
        if self.sampling:
            from fadeform.sweeps.simulated_rows import add_simulated

            add_simulated(table, column, *self.sampling, executor, limit=limit)

    def report(
        self,
        table: Table,
        fill: Callable[[Executor | None], None],
        line: str = "Exact",
        finds_snr: bool = False,
    ) -> None:
        """Run `fill`, which fills `table`, on the workers, and write the rows and the plot."""
        varying, is_text = table.varying(self.sweeps), self.destination.format == "text"
        axis = axis_of(varying) if self.run.plot else ""

        def work() -> None:
            with workers(self.run.jobs, self.run.scheduler) as executor:
                fill(executor)

        def rows() -> list[Row]:
            hidden = BY_TIER if is_text and len(self.network.tiers) == 1 else ()
            return [{k: v for k, v in row.items() if k not in hidden} for row in table.rows()]

        def panels(rows: list[Row]) -> list[Chart]:
            if not finds_snr:
                return panels_of_rows(rows, varying, table.bits, line)
            others = [name for name in varying if name != axis and len(set(varying[name])) > 1]
            found = [{k: row[k] for k in self.sweeps} | {"rate": row["snr_db"]} for row in rows]
            return [replace(rate_panel(found, axis, others), y_label=axis_label("snr_db"))]

        # Programs read the plain `rate` of a CSV file.
        heads = {"rate": "rate (bits)"} if table.bits and is_text else {}
        self.destination.deliver(work, rows, table.size, panels, heads=heads)


def _with_swept_values(given: NetworkSource, sweeps: Sweeps) -> NetworkSource:
    """`given` with the first values of `sweeps` for the options that a swept name leaves out."""
    if given.path is not None:
        return given
    firsts = {
        name.split(".")[-1]: f"{number_text(values[0])} {unit}".strip()
        for column, values in sweeps.items()
        for name, unit in [without_unit(column)]
    }
    alpha, density = given.alpha or firsts.get("alpha"), given.density or firsts.get("density")
    values = {**({} if given.law.text else _signs(sweeps)), **given.law.values}
    return replace(given, alpha=alpha, density=density, law=replace(given.law, values=values))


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
