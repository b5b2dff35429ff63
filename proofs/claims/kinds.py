"""Claims, as data. A verdict is computed from one, and is never a field of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import mpmath
from sympy import Expr

from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.laws.law import Law
from fadeform.proofs.claims.domain import Domain, Point


@dataclass(frozen=True)
class Rereading:
    """What a formula would be under another convention, and the advice if it is then right.

    If that convention `is_as_likely` as the one that was taken, the formula is not refuted.
    """

    advice: str
    formula: Expr
    is_as_likely: bool = False


@dataclass(frozen=True)
class Doubt:
    """A `guess` that the claim's reading rests on, so that a mismatch refutes nothing."""

    guess: str
    remedy: str


NO_THRESHOLD = Doubt(
    "at the threshold that was assumed, since it names none",
    'give the threshold that is meant, as in --threshold 3 or --threshold "5 dB"',
)


@dataclass(frozen=True)
class Formula:
    """The claim that `formula` is the quantity `kernel` of `law`.

    An `approximate` one has its error measured, and fails only beyond `tolerance`. `earlier`
    are the other sides of its equation.
    """

    law: Law
    kernel: Kernel
    formula: Expr
    domain: Domain
    approximate: bool = False
    tolerance: Expr | None = None
    points: int | None = None
    earlier: tuple[Expr, ...] = ()
    reading: str = field(default="", compare=False)
    remarks: tuple[str, ...] = field(default=(), compare=False)
    rereadings: tuple[Rereading, ...] = field(default=(), compare=False)
    doubt: Doubt | None = None
    advice: str = field(default="", compare=False)


@dataclass(frozen=True)
class Chain:
    """The claim that each of `steps` equals the one before. `examples` are points to try first.

    Where values are costly, fewer `points` and no `hints` keep the check short.
    """

    steps: Sequence[Expr]
    domain: Domain
    examples: Sequence[Point] = ()
    approximate: bool = False
    tolerance: Expr | None = None
    points: int | None = None
    hints: bool = True
    starts_derived: bool = False  # the first step is the engine's, and known to converge
    # Where the first step only names a quantity: its value at a point, to so many digits.
    computed: Callable[[Point, int], mpmath.mpf] | None = field(default=None, compare=False)
    reading: str = field(default="", compare=False)
    subject: str = ""  # what the first of two steps is, if the user gave only the second
    remarks: tuple[str, ...] = field(default=(), compare=False)
    rereadings: tuple[Rereading, ...] = field(default=(), compare=False)
    doubt: Doubt | None = None


@dataclass(frozen=True)
class Worked:
    """A derivation: `start` says that the first step of `chain` is a law's quantity."""

    start: Formula
    chain: Chain


Case = Mapping[str, str]
Measure = Callable[[Case], mpmath.mpf | float]


@dataclass(frozen=True)
class Cases:
    """The claim that `claimed` stands in `relation` to `true` in each of a few costly cases.

    Both sides are good to `digits`.
    """

    claimed: Measure
    relation: Literal["=", "<", "≈"]
    true: Measure
    cases: Sequence[Case]
    digits: int = 30


@dataclass(frozen=True)
class AllOf:
    """A claim that is as strong as the weakest of its `parts`. `beside` decides nothing.

    Each of `checks` must be accepted too, but does not weaken a proof.
    """

    parts: Mapping[str, "Claim"]
    beside: Mapping[str, "Claim"] = field(default_factory=dict)
    checks: Mapping[str, "Claim"] = field(default_factory=dict)


Claim = Formula | Chain | Worked | Cases | AllOf
