"""What the checker concluded, and why."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

Outcome = Literal["proved", "confirmed", "approximation", "undecided", "refuted"]
STRONGEST_FIRST: tuple[Outcome, ...] = get_args(Outcome)


def point_text(point: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in point.items())


def _place(point: Mapping[str, str]) -> str:
    return f" at {point_text(point)}" if point else ""


@dataclass(frozen=True)
class Counterexample:
    """A point, with the claim's value and the true one. Numbers are decimal text."""

    point: Mapping[str, str]
    claimed: str
    true: str

    def __str__(self) -> str:
        return f"claimed {self.claimed}, true {self.true}{_place(self.point)}"


@dataclass(frozen=True)
class WorstError:
    """The largest relative error found. It is a measurement, and not a bound."""

    relative: str
    point: Mapping[str, str]

    def __str__(self) -> str:
        return f"{self.relative}{_place(self.point)}"


@dataclass(frozen=True, repr=False)
class Verdict:
    """The outcome of a check. It is true in a condition unless it is refuted or undecided.

    `argument` holds the steps of a proof. `step` numbers the first step of a chain that fails.
    """

    verdict: Outcome
    reason: str
    argument: tuple[str, ...] = ()
    counterexample: Counterexample | None = None
    hint: str | None = None
    error: WorstError | None = None
    conditions: tuple[str, ...] = ()
    step: int | None = None
    reading: str = ""  # how the author's names were mapped onto y
    rival: str = ""  # of a refutation: the advice for a reading that is as likely, and that fits

    def __bool__(self) -> bool:
        return self.verdict not in ("refuted", "undecided")

    def details(self) -> list[tuple[str, str]]:
        """Labelled findings, for display."""
        labelled = {
            "read with": self.reading,
            "conditions": ", ".join(self.conditions),
            "counterexample": self.counterexample,
            "worst relative error": self.error,
            "hint": self.hint,
        }
        return [(label, str(value)) for label, value in labelled.items() if value]

    def as_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "counterexample": self.counterexample and vars(self.counterexample),
            "hint": self.hint,
            "reason": self.reason,
            "argument": list(self.argument),
            "conditions": list(self.conditions),
            "error": self.error and vars(self.error),
            "step": self.step and str(self.step),
        } | ({"reading": self.reading} if self.reading else {})

    def __repr__(self) -> str:
        lines = [f"{self.verdict}: {self.reason}"]
        lines += [f"  {label}: {text}" for label, text in self.details()]
        lines += [f"  {number}. {step}" for number, step in enumerate(self.argument, 1)]
        return "\n".join(lines)

    def _repr_markdown_(self) -> str:
        def plain(text: str) -> str:
            return "".join(f"&#{ord(c)};" if c in "\\`*_[]<>&$|~" else c for c in text)

        blocks = (
            f"**{self.verdict}**: {plain(self.reason)}",
            "\n".join(f"- {label}: {plain(text)}" for label, text in self.details()),
            "\n".join(f"{n}. {plain(step)}" for n, step in enumerate(self.argument, 1)),
        )
        return "\n\n".join(filter(None, blocks))
