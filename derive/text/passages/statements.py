"""What a passage says, statement by statement."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from fadeform.derive.text.passages.pieces import Piece

_LITERAL = re.compile(r"(?:[-+−\d\s.,/*^(){}]|(?<=\d)[eE]|\\(?:[dt]?frac|times|cdot|[,;! ]))+")


@dataclass(frozen=True)
class Left:
    """A left side. It has a `name` if other formulas can use it, and a `label` in any case."""

    label: str
    name: str | None = None
    parameters: tuple[str, ...] | None = None
    arguments: tuple[str, ...] = ()  # those of its names that may be the variable
    is_squared: bool = False
    is_a_formula: bool = False  # such as 1 - F(x), which only a label can choose


@dataclass(frozen=True, eq=False)
class Statement:
    piece: Piece


@dataclass(frozen=True, eq=False)
class Equation(Statement):
    """A formula, or `left` and `sign` with each of `sides`. An aside is never the main formula."""

    left: Left | None
    sides: Sequence[Piece]
    sign: str = "="
    is_aside: bool = False
    roughly: Sequence[Piece] = ()  # the B of f = A ≈ B
    cases: Sequence[tuple[Piece, Sequence[Piece]]] = ()  # values, each with the tests for it
    steps: Sequence[Statement] = ()  # the local definitions of a Module
    defaults: Mapping[str, Piece] = field(default_factory=dict)
    unit: str = ""
    is_lent: bool = False  # it is implied, or stands elsewhere: the caller's names win over it

    @property
    def is_a_value(self) -> bool:
        """Whether the equation gives a name a plain number."""
        return bool(self.left and not self.cases and _LITERAL.fullmatch(self.sides[-1].text))

    @property
    def name(self) -> str:
        return (self.left and self.left.name) or ""

    @property
    def mentions(self) -> frozenset[str]:
        """The names that the equation takes from the text around it."""
        cases = (piece for value, tests in self.cases for piece in (value, *tests))
        found = frozenset().union(*(p.names for p in (self.sides[-1], *cases)))
        found = found.union(*(step.piece.names for step in self.steps))
        return found - {*((self.left and self.left.parameters) or ()), *assigned_by(self.steps)}


@dataclass(frozen=True, eq=False)
class Condition(Statement):
    """A statement that `test` holds. A local one may concern only the definition before it."""

    test: Piece
    is_local: bool = False


@dataclass(frozen=True, eq=False)
class Declared(Statement):
    """A statement that `subject` is an integer, or is real."""

    subject: Piece
    kind: str


@dataclass(frozen=True, eq=False)
class Skipped(Statement):
    """A remark, or a command that computes nothing."""

    about: frozenset[str] = frozenset()  # the names that it describes
    is_of_levels: bool = False  # it says that they are in dB


@dataclass(frozen=True, eq=False)
class Opaque(Statement):
    """A statement that gives `names` values in a way that cannot be read."""

    names: frozenset[str]
    reason: str


@dataclass(frozen=True, eq=False)
class Doubt(Statement):
    """Words that may give or change the values of `names`, wherever those are defined."""

    names: frozenset[str]
    reason: str = "these words may change a value, and are not read; write it as an equation"


@dataclass(frozen=True, eq=False)
class Grid(Statement):
    """A statement that gives `name` a list of values, so that a formula has it as a variable."""

    name: str
    entries: Sequence[Piece] = ()  # if the text picks some of them


def assigned_by(statements: Iterable[Statement]) -> list[str]:
    names: list[str] = []
    for statement in statements:
        if isinstance(statement, Equation | Grid):
            names.append(statement.name)
        elif isinstance(statement, Opaque):
            names += sorted(statement.names)
    return names
