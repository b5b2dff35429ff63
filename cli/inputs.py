"""From the command line's options to a law or a network."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import mpmath
from sympy import S

from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.expressions import holds
from fadeform.derive.laws.construction import walk
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.moments import mean_of
from fadeform.derive.text import echo
from fadeform.derive.text.names import spelled
from fadeform.derive.text.saved import formula_text, named_file
from fadeform.evaluate.balls.precision import decimal_text
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.checks.admission import admitted
from fadeform.evaluate.network.tiers import Network, Tier
from fadeform.files.law_source import LawSource
from fadeform.files.model_file import read_law
from fadeform.status import note


def settings_of(options: Mapping[str, Any]) -> dict[str, str]:
    values = {}
    for setting in options["settings"] or ():
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            raise InputError(f"--set takes NAME=VALUE, as in m=2.5; got {setting[:60]!r}")
        if name in values:
            raise InputError(f"{name} is set twice")
        values[name] = value
    return values


def law_source(text: str | None, options: Mapping[str, Any]) -> LawSource:
    """`options` are a command's parameters by name, of which those for a law are common to all."""
    names = ("pdf", "cdf", "mgf", "variable", "envelope", "unit_mean", "normalize")
    common: dict[str, Any] = {name: options[name] for name in names}
    common["expect"] = options.get("expect")
    note_unused_lets(options)
    return LawSource(
        text=text, values=settings_of(options), lets=tuple(options["lets"] or ()), **common
    )


def _texts(options: Mapping[str, Any], *left_out: str) -> list[str]:
    values = (value for name, value in options.items() if name not in ("out", "plot", *left_out))
    listed = (value if isinstance(value, list | tuple) else [value] for value in values)
    return [text for texts in listed for text in texts if isinstance(text, str)]


def files_read(options: Mapping[str, Any]) -> list[str]:
    """Whatever in the options may name a file, which an output must then not replace."""
    inside = (m.strip() for text in _texts(options) for m in re.findall(r"\(\s*@([^(),]+)", text))
    names = [*inside, *(named_file(text) or text for text in _texts(options, "format"))]
    return [*names, *(name.rpartition("#")[0] for name in names if "#" in name)]


def note_unused_lets(options: Mapping[str, Any]) -> None:
    if not options["lets"]:
        return
    from fadeform.derive.text.routes import names_lent

    for let in options["lets"]:
        others = [
            *_texts(options, "lets", "format", "quantities"),
            *(o for o in options["lets"] if o != let),
        ]
        text = " ".join(spelled(formula_text(other)) for other in others)
        for name in names_lent([let]):
            if (
                not re.search(
                    rf"(?<![A-Za-z]){re.escape(name.partition('_')[0])}(?![A-Za-z])", text
                )
                and "\\" not in text
            ):
                note(
                    f"no formula uses {name}, which --let defines; --set gives a parameter a value"
                )


def quantities_from(options: Mapping[str, Any]) -> list[str]:
    named = [*(options["quantities"] or ()), *["expect"] * (options["expect"] is not None)]
    return list(dict.fromkeys(named)) or ["M", "T", "Z"]


def law_from(source: LawSource) -> Law:
    """A formula is echoed as it was read, before it is checked."""
    _echo(written := source.as_written())
    if written.looks_like_an_envelope and not source.envelope:
        note(
            "this looks like the law of an envelope, but is taken as that of a power; "
            "--envelope squares it"
        )
    return source.completed(written)


def _echo(law: Law) -> None:
    for node in () if law.trusted else walk(law.construction):
        stated = {"F(x)": node.given_cdf, "f(x)": node.given_pdf, "M(y)": node.given_mgf}
        for name in [name for name, formula in stated.items() if formula is not None][:1]:
            note(f"read as: {name} = {echo(stated[name])}")
    if law.averaged is not None:
        note(f"read as: the mean of {echo(law.averaged)}")
    for remark in law.remarks if law.averaged is not None or not law.trusted else ():
        note(f"    {remark}")
    for written, name in law.aliases:
        if name == f"{written}_0":
            note(f"the law's own {written} is called {name} here")


def network_from(path: str | None, source: LawSource, options: Mapping[str, Any]) -> Network:
    """The network in the file `path`, or else one tier from `options`. Parameters may be unset."""
    for_a_tier = [options.get(name) for name in ("alpha", "density", "reuse", "serving_fading")]
    (alpha, density, reuse, serving), rho = for_a_tier, options.get("rho")
    if path is None:
        law = law_from(source)
        if alpha is None or density is None:
            raise InputError(f"{'--alpha' if alpha is None else '--density'} is missing")
        serving = None if serving is None else admitted(read_law(serving, lets=source.lets))
        tier = Tier(density, alpha, law, reuse=reuse or 1, serving_fading=serving)
        return Network([tier], rho=rho or 0)
    from fadeform.files.network_file import load_network

    if source != LawSource() or any(option is not None for option in for_a_tier):
        raise InputError(
            f"{path[:60]!r} is taken as a network file, which gives its own tiers and laws; "
            "without a file, name the law with --fading"
        )
    network = load_network(path)
    return network if rho is None else replace(network, rho=rho)


def note_mean(law: Law, consequence: str) -> None:
    if not law.unset and (mean := _mean_text(law)) != "1":
        note(f"the mean gain of {law.name} is {mean}; {consequence} (--unit-mean rescales it)")


def _mean_text(law: Law) -> str:
    try:
        if law.construction.is_combined:
            from fadeform.evaluate.quantities.evaluator import evaluator

            return _one_or_not(evaluator(law, "moment")(1, 12))
        mean, conditions = mean_of(law.construction)
        if mean == S.One and not conditions:
            return "1"
        if not all(holds(condition, law.values) for condition in conditions):
            return "infinite"
        value = numeric(mean, law.values, 12)
    except (AccuracyError, InputError):
        return "infinite or out of reach"
    return _one_or_not(value)


def _one_or_not(value: mpmath.mpf) -> str:
    return "1" if abs(value - 1) < 1e-11 else f"{decimal_text(value, 6)}, not 1"
