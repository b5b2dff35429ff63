"""Results on standard output or in a file, and messages on standard error."""

import json
from collections.abc import Sequence
from pathlib import Path

from fadeform.files.rows import Row, csv_text, table_text
from fadeform.files.writing import write_atomically
from fadeform.status import clear_line, printable


def emit(text: str, out: str | Path | None = None) -> None:
    if out is None:
        with clear_line():
            print(printable(text))
    else:
        write_atomically(out, (text + "\n").encode())


def emit_json(value: object, out: str | Path | None = None) -> None:
    emit(json.dumps(value, indent=2), out)


def emit_rows(rows: Sequence[Row], format: str, out: str | Path | None = None) -> None:
    """Write `rows` as text, csv or json. Outside JSON, a list becomes one column an item."""
    if format == "json":
        emit_json(list(rows), out)
    else:
        emit(csv_text(rows) if format == "csv" else table_text(rows), out)
