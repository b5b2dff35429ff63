"""The options that several commands share. Values stay text here, and are made exact later."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, is_dataclass
from enum import StrEnum
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

import typer


class RowFormat(StrEnum):
    text = "text"
    csv = "csv"
    json = "json"


class Report(StrEnum):
    text = "text"
    json = "json"


def text_option(flag: str, metavar: str, help: str) -> typer.models.OptionInfo:
    return typer.Option(flag, metavar=metavar, help=help, show_default=False)


def argument(metavar: str, help: str) -> typer.models.ArgumentInfo:
    return typer.Argument(metavar=metavar, help=help, show_default=False)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """`command` for Typer: a parameter whose type is a dataclass gives way to that one's fields."""

    def flattened(owner: Callable[..., object]) -> Iterator[Parameter]:
        for p in signature(owner).parameters.values():
            is_a_group = is_dataclass(p.annotation)
            yield from flattened(p.annotation) if is_a_group else [p.replace(kind=p.KEYWORD_ONLY)]

    def called(owner: Any, given: dict[str, object]) -> object:
        kinds = {name: p.annotation for name, p in signature(owner).parameters.items()}
        groups = {name: called(kind, given) for name, kind in kinds.items() if is_dataclass(kind)}
        return owner(**{name: (given | groups)[name] for name in kinds})

    flat: Any = wraps(command)(lambda **given: called(command, given))
    flat.__signature__ = Signature([*flattened(command)])
    return flat


LawArgument = Annotated[
    str | None,
    argument("[LAW]", 'A model such as "nakagami(m=2.5)", "mrc(rayleigh, 4)", or a model file.'),
]
NetworkArgument = Annotated[str | None, argument("[NETWORK_FILE]", "A TOML or JSON network.")]
Pdf = Annotated[
    str | None, text_option("--pdf", "EXPR", "The density of the power gain, in x; or @FILE.")
]
Cdf = Annotated[str | None, text_option("--cdf", "EXPR", "Its distribution function, in x.")]
Mgf = Annotated[str | None, text_option("--mgf", "EXPR", "E[exp(-y g)], in y.")]
Settings = Annotated[
    list[str] | None, text_option("--set", "NAME=VALUE", "A parameter; repeat for more.")
]
Lets = Annotated[
    list[str] | None, text_option("--let", "NAME=EXPR", "An abbreviation; repeat for more.")
]
Variable = Annotated[
    str | None, text_option("--var", "NAME", "The formula's variable, if not x or y.")
]
Envelope = Annotated[bool, typer.Option("--envelope", help="The law is that of the amplitude.")]
UnitMean = Annotated[bool, typer.Option("--unit-mean", help="Rescale the gain to mean 1.")]
Normalize = Annotated[bool, typer.Option("--normalize", help="Divide the density by its mass.")]
Bits = Annotated[bool, typer.Option("--bits", help="The capacity is in bits, and not in nats.")]
Alpha = Annotated[str | None, text_option("--alpha", "A", "The path-loss exponent, above 2.")]
Quantities = Annotated[
    list[str] | None,
    text_option(
        "--quantity",
        "Q",
        "M, T, Z, Mk (M0, M1, ...), pdf, cdf, moment, capacity, ber-bpsk, ber-bfsk, ber-dpsk, "
        "ber-ncfsk, ser-psk8, ser-qam16, ...; repeat for more. Default: M, T and Z.",
    ),
]
Expect = Annotated[
    str | None, text_option("--expect", "EXPR", "The mean of this formula in the gain x and in y.")
]
Digits = Annotated[int | None, text_option("--digits", "N", "Significant digits.")]
Fading = Annotated[str | None, text_option("--fading", "LAW", "The law of every link.")]
ServingFading = Annotated[
    str | None,
    text_option("--serving-fading", "LAW", "The law of the serving link, if it differs."),
]
Density = Annotated[
    str | None, text_option("--density", "L", 'Stations per unit area, or "5 /km2".')
]
Reuse = Annotated[str | None, text_option("--reuse", "F", "The number of frequency bands.")]
Rho = Annotated[str | None, text_option("--rho", "R", "The correlation of log-normal shadowing.")]
SnrDb = Annotated[str | None, text_option("--snr-db", "S", "10, inf, 0,10,20 or start:step:stop.")]
ThresholdDb = Annotated[
    str | None, text_option("--threshold-db", "T", "The SINR threshold: 0, 0,5,10 or -10:1:30.")
]
TableFormat = Annotated[
    RowFormat, typer.Option("--format", case_sensitive=False, help="The output.")
]
ReportFormat = Annotated[Report, typer.Option("--format", case_sensitive=False, help="The output.")]
Out = Annotated[
    str | None, text_option("--out", "FILE", "Write there, and not to standard output.")
]


@dataclass
class LawOptions:
    """What gives or changes a law. `inputs.law_source` reads these from the command's context."""

    pdf: Pdf = None
    cdf: Cdf = None
    mgf: Mgf = None
    settings: Settings = None
    lets: Lets = None
    variable: Variable = None
    envelope: Envelope = False
    unit_mean: UnitMean = False
    normalize: Normalize = False


@dataclass(kw_only=True)
class NetworkOptions:
    """A network file, or one tier. `inputs.network_from` reads these from the context."""

    network_file: NetworkArgument = None
    fading: Fading = None
    law: LawOptions
    alpha: Alpha = None
    density: Density = None
    reuse: Reuse = None
    serving_fading: ServingFading = None
    rho: Rho = None
    snr_db: SnrDb = None
