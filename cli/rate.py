"""`fadeform rate`."""

from enum import StrEnum
from functools import partial
from typing import Annotated

import typer

from fadeform.cli import options, sweep_options
from fadeform.derive.core import limits
from fadeform.derive.core.errors import InputError
from fadeform.status import note


class Limit(StrEnum):
    noise_free = "noise-free"
    dense = "dense"
    high_snr = "high-snr"


_LINES = {
    None: "Exact",
    Limit.noise_free: "Noise-free limit",
    Limit.dense: "Dense limit",
    Limit.high_snr: "High-SNR bound",
}
_CONFLICTS = (
    ("--limit", "--within", "a limit has no SNR to find"),
    ("--limit", "--recipe", "the recipes approximate the rate itself"),
    ("--within", "--recipe", "the SNR is found from the exact rate"),
    ("--within", "--snr-db", "it finds the SNR itself"),
    ("--within", "--simulate", "find the SNR first, and then simulate at it"),
    ("--recipe", "--digits", "the recipes run in doubles, to 9 digits"),
)


@options.with_groups
def rate(
    context: typer.Context,
    network: options.NetworkOptions,
    *,
    digits: options.Digits = None,
    bits: sweep_options.Bits = False,
    limit: Annotated[
        Limit | None, typer.Option(help="Give this limit, or the bound (21), in place of the rate.")
    ] = None,
    within: Annotated[
        str | None,
        typer.Option(metavar="FRACTION", help="Find the SNR this close to the noise-free rate."),
    ] = None,
    recipes: Annotated[
        list[str] | None,
        typer.Option(
            "--recipe",
            metavar="NAME[=SETTING]",
            help="One of the paper's approximations: gauss-chebyshev, gauss-hermite, corollary-2, "
            "remark-5 or rice-as-nakagami; repeat to combine.",
        ),
    ] = None,
    sweeps: sweep_options.Sweeps = None,
    show_limit: sweep_options.ShowLimit = False,
    simulated: sweep_options.Simulate = False,
    run: sweep_options.RunOptions,
) -> None:
    """The average rate of a Poisson cellular network, in nats."""
    from fadeform.cli.study import Study
    from fadeform.sweeps.rate_rows import add_rates
    from fadeform.sweeps.results import Table

    given: dict[str, object] = {"--limit": limit, "--within": within, "--recipe": recipes}
    given |= {"--snr-db": network.snr_db, "--digits": digits, "--simulate": simulated or None}
    for first, second, reason in _CONFLICTS:
        if given[first] is not None and given[second] is not None:
            raise InputError(f"{first} cannot go with {second}: {reason}")
    if digits is not None:
        limits.within(digits, limits.DIGITS, "--digits")
    study = Study(context.params, run, simulated)
    needs_no_snr = within is not None or limit in (Limit.noise_free, Limit.dense)
    snr_db = "inf" if network.snr_db is None and needs_no_snr else network.snr_db
    table = Table(study.cases, study.snrs(snr_db), bits)
    fill = partial(add_rates, digits=digits, limit=limit and limit.value, within=within)
    fill = partial(fill, recipes=recipes or (), show_limit=show_limit)
    study.report(table, fill, line=_LINES[limit], finds_snr=within is not None)
    if recipes:
        note("`rate` is the paper's approximation here, and `exact` is the true rate")
