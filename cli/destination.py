"""Where results go. Paths are checked before the work, and finished rows survive a failure."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from fadeform.cli.output import emit_rows
from fadeform.derive.core.errors import InputError
from fadeform.files.rows import Row
from fadeform.files.writing import check_paths, free_name, write_atomically
from fadeform.plots.drawing import Chart, picture, plot_format
from fadeform.status import note


class Destination:
    def __init__(
        self, format: str | None, out: str | None, plot: str | None, inputs: Sequence[str | None]
    ) -> None:
        suffix = Path(out or "").suffix.lower()
        self.format = format or (suffix[1:] if suffix in (".csv", ".json") else "text")
        self.out, self.plot = out, plot
        self.plot_format = "" if plot is None else plot_format(Path(plot))
        check_paths(out, plot, inputs=inputs)

    def deliver(
        self,
        work: Callable[[], None],
        rows: Callable[[], list[Row]],
        size: int,
        panels: Callable[[list[Row]], Sequence[Chart]],
        title: str = "",
        heads: Mapping[str, str] | None = None,
    ) -> None:
        """Do the work, and write its rows and its plot. If it stops early, write what is done.

        `heads` replace the rows' keys over the columns of a table.
        """
        renamed = {} if self.format == "json" else heads or {}

        def headed(rows: list[Row]) -> list[Row]:
            return [{renamed.get(key, key): value for key, value in row.items()} for row in rows]

        try:
            work()
        except InputError:
            raise
        except BaseException:
            self._keep(headed(rows()), size)
            raise
        finished = rows()
        try:
            emit_rows(headed(finished), self.format, self.out)
        finally:  # a reader such as `head` may have closed the pipe
            if self.plot is not None:
                write_atomically(self.plot, picture(panels(finished), self.plot_format, title))

    def _keep(self, rows: list[Row], size: int) -> None:
        if not rows:
            return
        out = None if self.out is None else Path(self.out)
        if out is not None and out.is_file():  # part of a result never replaces a whole one
            out = free_name(out, "partial")
        emit_rows(rows, self.format, out)
        place = "" if out is None else f" in {out}"
        note(f"stopped early: {len(rows):,} of {size:,} rows are kept{place}")
