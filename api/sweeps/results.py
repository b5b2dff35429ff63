"""The rows of a sweep, gathered as they finish."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from itertools import product

import mpmath
from mpmath.libmp import mpf_div, mpf_ln2
from sympy import Expr, oo

from fadeform.derive.core import limits
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.text.numbers import number_text
from fadeform.evaluate.balls.precision import decimal_text
from fadeform.evaluate.parallel import in_order
from fadeform.files.rows import Row
from fadeform.status import progress
from fadeform.sweeps.sweep import BY_TIER, Case, describe

Point = tuple[Expr, ...]
Cells = Callable[..., list[Row]]  # of a network and a list for each axis; it must pickle

# Points to a task. They never follow the workers, so neither can the rounding of a last digit.
POINTS_IN_DOUBLES = 10_000


@dataclass
class Table:
    """A row for each case and point. It can be read at any time, and then holds what is finished.

    A point has one value from each of `axes`, such as an SNR and a threshold.
    """

    cases: Sequence[Case]
    axes: Mapping[str, Sequence[Expr]]
    bits: bool = False
    _cells: dict[Point, dict[Point, Row]] = field(default_factory=dict)
    _limits: dict[Point, Row] = field(default_factory=dict)

    def __post_init__(self) -> None:
        limits.within(self.size, limits.POINTS, "the number of rows")

    @property
    def size(self) -> int:
        return len(self.cases) * math.prod(map(len, self.axes.values()))

    @property
    def points(self) -> list[Point]:
        """The distinct combinations of the axes' values."""
        return list(dict.fromkeys(product(*self.axes.values())))

    def varying(self, sweeps: Mapping[str, Sequence[Expr]]) -> dict[str, Sequence[Expr]]:
        """The names and values that a plot may run along, the likeliest first."""
        return {**dict(reversed([*self.axes.items()])), **sweeps}

    def add(self, case: Case, points: Sequence[Point], cells: Sequence[Row]) -> None:
        held = self._cells.setdefault(_key(case), {})
        for point, new in zip(points, cells, strict=True):
            held[point] = held.get(point, {}) | new

    def add_limit(self, case: Case, rate: str) -> None:
        self._limits[_key(case)] = {"limit": rate}

    def rows(self, by_tier: bool) -> list[Row]:
        """The finished rows as text; only with `by_tier` do they have each tier's own columns."""
        rows = []
        texts = [[(name, number_text(v)) for v in values] for name, values in self.axes.items()]
        for case in self.cases:
            swept = {name: number_text(value) for name, value in case.values.items()}
            held, limit = self._cells.get(_key(case), {}), self._limits.get(_key(case), {})
            rows += [
                swept | dict(place) | held[point] | limit
                for point, place in zip(product(*self.axes.values()), product(*texts), strict=True)
                if point in held
            ]
        return [{k: v for k, v in row.items() if by_tier or k not in BY_TIER} for row in rows]


@dataclass(frozen=True)
class _Task:
    cells: Cells
    case: Case
    points: Sequence[Point]
    is_limit: bool = False

    def run(self) -> list[Row]:
        with naming(self.case):
            return self.cells(self.case.network, *map(list, zip(*self.points, strict=True)))


def fill(
    table: Table, cells: Cells, step: int, executor: Executor | None, limit: Cells | None = None
) -> None:
    """Fill the table from `cells`, `step` points to a task. `limit` gives the noise-free rate."""
    points, tasks = table.points, []
    for case in table.cases:
        if limit:
            tasks.append(_Task(limit, case, [(oo,)], is_limit=True))
        tasks += [_Task(cells, case, points[n : n + step]) for n in range(0, len(points), step)]

    def keep(task: _Task, found: list[Row]) -> None:
        if task.is_limit:
            table.add_limit(task.case, found[0]["rate"])
        else:
            table.add(task.case, task.points, found)

    with (
        progress("Computing", len(tasks)) as advance,
        closing(in_order(_Task.run, tasks, executor, salvage=keep)) as results,
    ):
        for task, found in zip(tasks, results, strict=True):
            keep(task, found)
            advance(1)


def rate_text(nats: float | mpmath.mpf, digits: int, bits: bool) -> str:
    if not bits:
        return decimal_text(nats, digits)
    if isinstance(nats, float):
        return decimal_text(nats / math.log(2), digits)
    precision = 4 * digits + 32
    quotient = mpf_div(nats._mpf_, mpf_ln2(precision), precision)
    return decimal_text(nats.context.make_mpf(quotient), digits)


def _key(case: Case) -> Point:
    return tuple(case.values.values())


@contextmanager
def naming(case: Case) -> Iterator[None]:
    """Say at which point of a sweep a failure came."""
    try:
        yield
    except (InputError, AccuracyError) as error:
        if not case.values:
            raise
        raise type(error)(f"at {describe(case.values)}: {error}") from None
