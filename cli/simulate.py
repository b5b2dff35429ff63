"""`fadeform simulate`."""

import typer

from fadeform.cli import options, sweep_options
from fadeform.derive.core.errors import InputError
from fadeform.status import note


@options.with_groups
def simulate(
    context: typer.Context,
    network: options.NetworkOptions,
    *,
    threshold_db: options.ThresholdDb = None,
    digits: options.Digits = None,
    bits: sweep_options.Bits = False,
    sweeps: sweep_options.Sweeps = None,
    show_limit: sweep_options.ShowLimit = False,
    run: sweep_options.RunOptions,
) -> None:
    """The average rate, or with --threshold-db the coverage, by Monte Carlo of the network."""
    from fadeform.cli.study import Study
    from fadeform.sweeps.coverage_rows import read_thresholds
    from fadeform.sweeps.results import Table

    if digits is not None:  # accepted, so that the arguments of `rate` can be reused as they are
        note("--digits has no effect on a simulation; --trials sets its accuracy")
    study = Study(context.params, run, simulates=True)
    axes, column = study.snrs(network.snr_db), "rate"
    if threshold_db is not None:
        if bits or show_limit:
            raise InputError("--bits and --show-limit go with the rate, not with --threshold-db")
        axes["threshold_db"], column = read_thresholds(threshold_db), "coverage"
    study.report(Table(study.cases, axes, bits), None, column, simulates_limit=show_limit)
