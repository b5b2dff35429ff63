"""What comes of reading a passage or a script: the formula, and all that is said of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sympy import Expr
from sympy.logic.boolalg import Boolean

VARIABLE = "Variable"  # stands for the subject of "on [0, 1]", which names none
Values = Mapping[str, Expr] | None  # those that the user has set, by name


@dataclass
class Reading:
    formula: Expr
    label: str = ""  # its left side
    sign: str = "="  # after the left side: =, ≈, ∝ or an inequality
    arguments: tuple[str, ...] = ()  # the names on the left side, and then those given a list
    conditions: list[Boolean] = field(default_factory=list)  # over the symbols' real twins
    integers: set[str] = field(default_factory=set)
    reals: set[str] = field(default_factory=set)
    earlier: list[Expr] = field(default_factory=list)  # the A of f = A = B
    roughly: list[Expr] = field(default_factory=list)  # the B of f = A ≈ B
    given: dict[str, Expr | None] = field(default_factory=dict)  # the text's values of kept names
    used: set[str] = field(default_factory=set)  # the definitions that the formula needs
    remarks: list[str] = field(default_factory=list)
    unit: str = ""  # bits or nats, if the text says which
    is_complement: bool = False  # its left side has a bar over F, or says CCDF or Pr(X > x)
    said: dict[str, str] = field(default_factory=dict)  # the unread words about each name
    settled: set[str] = field(default_factory=set)  # names whose set values are written in

    @property
    def signed(self) -> set[str]:
        """The names that a range lets be negative."""
        bounds = [c for c in self.conditions if hasattr(c, "gts")]
        floored = {c.gts.name for c in bounds if c.gts.is_Symbol and c.lts.is_negative}
        capped = {c.lts.name for c in bounds if c.lts.is_Symbol and c.gts.is_nonpositive}
        return floored | capped | self.reals
