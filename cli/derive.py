"""`fadeform derive`."""

from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fadeform.cli import options
from fadeform.cli.output import emit
from fadeform.derive.core.errors import InputError

if TYPE_CHECKING:
    from fadeform.derive.forms.derivation import Derivation
    from fadeform.derive.laws.law import Law

_OWN_ALPHA = r"\alpha_{0}"
_OF_NETWORKS = ("coverage", "rate", "g", "g_i")


class Format(StrEnum):
    text = "text"
    latex = "latex"
    json = "json"
    python = "python"
    mathematica = "mathematica"
    matlab = "matlab"


@options.with_groups
def derive(
    context: typer.Context,
    *,
    law: options.LawArgument = None,
    law_options: options.LawOptions,
    bits: options.Bits = False,
    alpha: options.Alpha = None,
    quantities: options.Quantities = None,
    expect: options.Expect = None,
    steps: Annotated[bool, typer.Option("--steps", help="Show the derivation.")] = False,
    asymptotes: Annotated[
        bool, typer.Option("--asymptotes", help="Add the leading terms at small and large y.")
    ] = False,
    assume: Annotated[
        list[str] | None,
        options.text_option("--assume", "COND", 'As "m integer" or "m > 2"; repeat for more.'),
    ] = None,
    all_forms: Annotated[
        bool, typer.Option("--all-forms", help="List every form found, simplest first.")
    ] = False,
    density: options.Density = None,
    reuse: options.Reuse = None,
    snr_db: options.SnrDb = None,
    format: Annotated[Format, typer.Option(case_sensitive=False, help="The output.")] = Format.text,
    out: options.Out = None,
) -> None:
    """Derive closed forms from a fading law.

    `--quantity coverage`, `rate` and `G` give a network's formulas, with --density, --reuse and
    --snr-db if they are given. A network file in place of LAW gives that network's.
    """
    from fadeform.cli import inputs
    from fadeform.cli.printing import rendered
    from fadeform.files.writing import check_paths

    check_paths(out, inputs=inputs.files_read(context.params))
    has_own_alpha = False
    if law is not None and _is_network_file(law):
        from fadeform.evaluate.network.formulas.theorems import tiers_of

        names = [name.lower() for name in quantities or ["rate", "g"]]
        if {*names} - {*_OF_NETWORKS} or expect or asymptotes or bits or assume or all_forms:
            raise InputError(
                "a network file gives its coverage, rate and G; name a law for other quantities"
            )
        network = inputs.network_from(law, inputs.law_source(None, context.params), context.params)
        if snr_db is None and isinstance(network.snr_db, list):
            raise InputError("the file has several SNR values; choose one with --snr-db")
        snr = network.snr_db if snr_db is None else snr_db
        derivation, title = _of_network(tiers_of(network), names, snr, ()), law
    else:
        chosen = inputs.law_from(inputs.law_source(law, context.params))
        names = inputs.quantities_from(context.params)
        # Source code takes, from all the forms, one that is stable in doubles.
        every = all_forms or format in (Format.python, Format.mathematica, Format.matlab)
        more = {"asymptotes": asymptotes, "bits": bits, "assume": assume or (), "all_forms": every}
        derivation = _of_law(chosen, names, alpha, more, (density, reuse, snr_db))
        title, has_own_alpha = repr(chosen), ("alpha", "alpha_0") in chosen.aliases
    text = rendered(derivation, format, steps, title)
    # Where no path loss is in play, the paper's symbol needs no index.
    if format == Format.latex and has_own_alpha and text.count(r"\alpha") == text.count(_OWN_ALPHA):
        text = text.replace(_OWN_ALPHA, r"{\alpha}")
    emit(text, out)


def _is_network_file(text: str) -> bool:
    from fadeform.derive.laws.law_text import is_one_file

    if not is_one_file(text):
        return False
    from fadeform.files.decoding import read_table

    return "tiers" in read_table(text)


def _of_law(
    law: "Law",
    names: list[str],
    alpha: str | None,
    more: dict[str, Any],
    tier: Sequence[str | None],
) -> "Derivation":
    """The forms of `law`. `tier` has the density, reuse and SNR, for a network's quantities."""
    from fadeform.evaluate.quantities.closed_forms import closed_forms

    wanted = [name.lower() for name in names if name.lower() in _OF_NETWORKS]
    own = [name for name in names if name.lower() not in _OF_NETWORKS]
    derivation = closed_forms(law, own, alpha=alpha, **more)
    if not wanted:
        if any(option is not None for option in tier):
            raise InputError(
                "--density, --reuse and --snr-db go with --quantity rate, G or coverage"
            )
        return derivation
    from fadeform.evaluate.network.formulas.theorems import open_tier

    density, reuse, snr_db = tier
    tiers = [open_tier(law, alpha, density, reuse)]
    return _joined([derivation, _of_network(tiers, wanted, snr_db, more["assume"])])


def _of_network(tiers: Any, names: list[str], snr_db: Any, assume: Sequence[str]) -> "Derivation":
    from fadeform.derive.forms.derivation import Derivation
    from fadeform.evaluate.network.formulas import theorems

    parts = []
    if kinds := {theorems.RATE_QUANTITIES[name] for name in names if name != "coverage"}:
        whole = theorems.formula_of(tiers, snr_db)
        kept = {key: form for key, form in whole.items() if key.rstrip("0123456789") in kinds}
        parts.append(Derivation(kept, whole.steps))
    if "coverage" in names:
        from fadeform.evaluate.network.formulas.coverage_formula import formula_of

        parts.append(formula_of(tiers, snr_db, assume))
    return _joined(parts)


def _joined(parts: "list[Derivation]") -> "Derivation":
    from fadeform.derive.forms.derivation import Derivation

    forms = {name: form for part in parts for name, form in part.items()}
    return Derivation(forms, tuple(dict.fromkeys(step for part in parts for step in part.steps)))
