"""Rows of results as aligned text or as CSV."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

Row = dict[str, Any]


_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|-?inf")


def spread_out(row: Row) -> dict[str, str]:
    """The row as text, in which a list with an item for each tier becomes numbered columns."""
    return {
        f"{name}_{n}" if isinstance(value, list) else name: str(item)
        for name, value in row.items()
        for n, item in enumerate(value if isinstance(value, list) else [value], 1)
    }


def _cells(rows: Sequence[Row]) -> list[list[str]]:
    spread = list(map(spread_out, rows))
    columns = list(dict.fromkeys(name for row in spread for name in row))
    return [columns, *([row.get(name, "") for name in columns] for row in spread)]


def table_text(rows: Sequence[Row]) -> str:
    lines = _cells(rows)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def csv_text(rows: Sequence[Row]) -> str:
    def inert(cell: str) -> str:
        """The cell, quoted if a spreadsheet would run it as a formula."""
        runs = cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in ("\t", "\r")
        return f"'{cell}" if runs and not _NUMBER.fullmatch(cell) else cell

    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(inert, line) for line in _cells(rows))
    return buffer.getvalue().removesuffix("\n")
