"""`fadeform coverage`."""

from functools import partial
from typing import Annotated

import typer

from fadeform.cli import options, sweep_options
from fadeform.derive.core import limits
from fadeform.derive.core.errors import InputError


@options.with_groups
def coverage(
    context: typer.Context,
    network: options.NetworkOptions,
    *,
    threshold_db: options.ThresholdDb = None,
    outage: Annotated[
        bool, typer.Option("--outage", help="Add 1 - coverage, to as many digits.")
    ] = False,
    share: Annotated[
        str | None,
        options.text_option(
            "--share",
            "P",
            "In place of a threshold: the SINR and rate that, say, 95% of users exceed.",
        ),
    ] = None,
    digits: options.Digits = None,
    bits: sweep_options.Bits = False,
    sweeps: sweep_options.Sweeps = None,
    simulated: sweep_options.Simulate = False,
    run: sweep_options.RunOptions,
) -> None:
    """The coverage of a Poisson cellular network, P(SINR > threshold), or its percentiles."""
    from fadeform.cli.study import Study
    from fadeform.sweeps.coverage_rows import add_coverage, read_shares, read_thresholds
    from fadeform.sweeps.results import Table

    if share is None:
        if threshold_db is None:
            raise InputError("--threshold-db is missing: give it in dB, or give a --share of users")
        if bits:
            raise InputError("--bits is a unit of the rate, and goes with --share")
        axis = {"threshold_db": read_thresholds(threshold_db)}
    elif threshold_db is not None or outage or simulated:
        raise InputError(
            "--share finds the threshold, so it excludes --threshold-db, --outage or --simulate"
        )
    else:
        axis = {"share": read_shares(share)}
    if digits is not None:
        limits.within(digits, limits.DIGITS, "--digits")
    study = Study(context.params, run, simulated)
    table = Table(study.cases, study.snrs(network.snr_db) | axis, bits)
    fill = partial(add_coverage, digits=digits, outage=outage)
    study.report(table, fill, "simulated_outage" if outage else "simulated")
