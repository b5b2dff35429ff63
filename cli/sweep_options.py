"""The options of commands that sweep, simulate, plot or use workers."""

from dataclasses import dataclass
from typing import Annotated

import typer

from fadeform.cli.options import Out, RowFormat, text_option
from fadeform.derive.core.limits import TRIALS

_SWEEP = "Vary a network or fading parameter, as in m=0.5:0.5:5 or tier2.bias=1,4; repeat for more."
Sweeps = Annotated[list[str] | None, text_option("--sweep", "NAME=VALUES", _SWEEP)]
Bits = Annotated[bool, typer.Option("--bits", help="In bits, and not in nats.")]
ShowLimit = Annotated[
    bool, typer.Option("--show-limit", help="Add the noise-free rate, as a column and a line.")
]
Plot = Annotated[str | None, text_option("--plot", "FILE", "Draw a PNG, PDF or SVG.")]
Format = Annotated[
    RowFormat | None,
    typer.Option(
        "--format",
        case_sensitive=False,
        help="The output. Default: by the suffix of --out, or else text.",
        show_default=False,
    ),
]
Simulate = Annotated[
    bool, typer.Option("--simulate", help="Add a simulation, as columns and markers.")
]
Trials = Annotated[
    str | None, text_option("--trials", "N", f"Trials, such as 1e6. Default: {TRIALS}.")
]
Seed = Annotated[int | None, text_option("--seed", "N", "The random seed. Default: 0.")]
Jobs = Annotated[int, typer.Option("--jobs", metavar="N", help="Local processes.")]
Scheduler = Annotated[
    str | None, text_option("--scheduler", "ADDRESS", "Run on this Dask cluster.")
]


@dataclass
class RunOptions:
    """How a network's table is computed, and where it goes."""

    trials: Trials = None
    seed: Seed = None
    jobs: Jobs = 1
    scheduler: Scheduler = None
    plot: Plot = None
    format: Format = None
    out: Out = None
