"""`fadeform figures`: the paper's figures, redrawn from their captions."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fadeform.cli import options, sweep_options
from fadeform.cli.output import emit, emit_json, emit_rows
from fadeform.derive.core.errors import InputError
from fadeform.derive.core.limits import FIGURE_TRIALS
from fadeform.files.writing import check_paths, write_atomically

_NUMBERS = "1 to 17, or 18 for the error of the Gauss-Chebyshev rule. Default: all."


class Image(StrEnum):
    png = "png"
    pdf = "pdf"
    svg = "svg"


def figures(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the pictures and CSV files go.")],
    numbers: Annotated[list[int] | None, options.argument("[N]...", _NUMBERS)] = None,
    image: Annotated[
        Image, typer.Option(case_sensitive=False, help="The pictures' format.")
    ] = Image.png,
    recipe: Annotated[
        bool, typer.Option("--recipe", help="Also draw the approximation that each caption names.")
    ] = False,
    trials: Annotated[
        str, typer.Option(metavar="N", help="Trials behind each marker; 0 for no markers.")
    ] = str(FIGURE_TRIALS),
    seed: sweep_options.Seed = None,
    jobs: sweep_options.Jobs = 1,
    scheduler: sweep_options.Scheduler = None,
    format: options.ReportFormat = options.Report.text,
) -> None:
    """Redraw the paper's figures: exact lines, simulation markers, and the numbers as CSV."""
    from fadeform.plots.captions import caption_of, captions
    from fadeform.plots.drawing import picture
    from fadeform.plots.figure_drawing import panels_of, rows_of
    from fadeform.sweeps.simulated_rows import read_trials
    from fadeform.workers.local import workers

    known = {number: caption_of(number) for number in numbers or captions()}
    sampling = None if trials == "0" else read_trials(trials, seed)
    stems = {number: f"figure-{number:02}" for number in known}
    paths = {n: (out / f"{stem}.{image}", out / f"{stem}.csv") for n, stem in stems.items()}
    records = []
    with workers(jobs, scheduler) as executor:
        try:
            out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the directory {out}: {error.strerror}") from None
        check_paths(*(path for pair in paths.values() for path in pair))
        for number, (drawing, table) in paths.items():
            caption = known[number]
            rows = rows_of(caption, sampling, recipe, executor)
            write_atomically(drawing, picture(panels_of(caption, rows), image, caption.title))
            emit_rows(rows, "csv", table)
            files = {"figure": str(number), "image": str(drawing), "csv": str(table)}
            records.append(files | {"stated": caption.stated, "chosen": caption.chosen})
            if format == options.Report.text:
                emit(f"Figure {number}: {drawing}, {table}")
                emit(f"  stated: {caption.stated}\n  chosen: {caption.chosen}")
                sys.stdout.flush()
    if format == options.Report.json:
        emit_json(records)
