"""`fadeform models`."""

from typing import Any

from fadeform.cli import options
from fadeform.cli.output import emit, emit_rows


def models(format: options.TableFormat = options.RowFormat.text) -> None:
    """List the built-in fading models."""
    rows = catalogue_rows()
    if format != "text":
        lists = ("parameters", "domain") if format == "csv" else ()
        return emit_rows(
            [row | {key: ", ".join(row[key]) for key in lists} for row in rows], format
        )
    lines = []
    for family in dict.fromkeys(row["family"] for row in rows):
        lines.append(family)
        for row in (row for row in rows if row["family"] == family):
            shapes = ", ".join(name for name in row["parameters"] if name != "omega")
            call = f"{row['name']}({shapes})" if shapes else row["name"]
            lines.append(f"  {call:40}  {row['summary']}")
    emit("\n".join([*lines, "Each also takes omega, its mean, which defaults to 1."]))


def catalogue_rows() -> list[dict[str, Any]]:
    from fadeform.derive.laws.catalogue import FAMILIES, catalogue_law
    from fadeform.derive.text import expr_text

    return [
        {
            "name": model.name,
            "family": family,
            "parameters": [parameter.name for parameter in catalogue_law(model.name).parameters],
            "domain": [expr_text(condition) for condition in catalogue_law(model.name).domain],
            "summary": model.summary,
        }
        for family, members in FAMILIES.items()
        for model in members
    ]
