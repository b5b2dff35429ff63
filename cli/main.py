"""The `fadeform` command: its subcommands, and what a failure prints and exits with."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from fadeform import status
from fadeform.cli import calc, coverage, derive, evaluate, figures, models, rate, simulate, verify
from fadeform.derive.core.budget import one_request
from fadeform.derive.core.clock import Interrupt
from fadeform.derive.core.errors import FadeformError, InputError
from fadeform.status import note

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("models")(models.models)
app.command("derive")(derive.derive)
app.command("eval")(evaluate.evaluate)
# A formula may start with a minus sign.
app.command("calc", context_settings={"ignore_unknown_options": True})(calc.calc)
app.command("rate")(rate.rate)
app.command("coverage")(coverage.coverage)
app.command("simulate")(simulate.simulate)
app.command("verify")(verify.verify)
app.command("paper")(verify.paper)
app.command("figures")(figures.figures)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"fadeform {version('fadeform')}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """From a fading density to closed forms to the rate and coverage of a cellular network."""


def _unless_an_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Report an error in a finalizer, unless it is a limit on work, which will strike again."""
    if not issubclass(lost.exc_type, Interrupt):
        sys.__unraisablehook__(lost)


def run(arguments: list[str] | None = None) -> None:
    """Run a command, and exit with 0; 1 for a refuted claim, 2 for bad input, 3 if undecided."""
    # The matrices here are small: more threads only spin, and slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading SymPy and SciPy makes many objects, all long-lived: do not scan them over and over.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    sys.unraisablehook = _unless_an_interrupt
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # δ and Γ, on a legacy console
    try:
        with status.shown(), one_request():
            # On Windows, Click would take 2*x and [a] for patterns of file names.
            app(arguments, prog_name="fadeform", windows_expand_args=False)
    except FadeformError as error:
        note(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 3)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        if os.environ.get("FADEFORM_TRACEBACK"):
            raise
        bug = f"which is a bug: {type(error).__name__}: {error} (FADEFORM_TRACEBACK=1 shows where)"
        note(f"error: fadeform failed on this input, {bug}")
        sys.exit(3)
