"""The ways in which a call may fail. Each error carries one message meant for the user."""

from enum import Enum, auto


class Fault(Enum):
    """The kinds of refusal on which the choice between the readers of a text depends."""

    OTHER = auto()
    TWO_READINGS = auto()
    UNKNOWN_FUNCTION = auto()
    RANDOM = auto()


class FadeformError(Exception):
    """Base of every failure that fadeform reports on purpose.

    >>> issubclass(ff.InputError, ff.FadeformError)
    True
    """


class InputError(FadeformError, ValueError):
    """The input is wrong or past a limit. The command line exits with 2.

    >>> ff.model("nakagami(m=0.2)")
    Traceback (most recent call last):
    InputError: nakagami needs m >= 1/2; m is 0.2
    """

    def __init__(self, *args: object, kind: Fault = Fault.OTHER) -> None:
        super().__init__(*args)
        self.kind = kind


class AccuracyError(FadeformError, ArithmeticError):
    """The digits asked for were not reached. The command line exits with 3.

    >>> ff.evaluator("mgf(exp(-y)/5 + 4/(5 + y + sqrt(y)))", "cdf")(1)  # at a jump
    Traceback (most recent call last):
    AccuracyError: cdf at y = 1 reached 0 of 15 digits
    """


class Stuck(Exception):
    """No symbolic rule applies. The message says at which step."""


class Misread(Exception):
    """A fault at `position` of the text. `shown` turns it into the user's message."""

    def __init__(self, message: str, position: int | None = None, kind: Fault = Fault.OTHER):
        super().__init__(message)
        self.message, self.position, self.kind = message, position, kind

    def shown(self, text: str) -> InputError:
        if self.position is None:
            return InputError(self.message, kind=self.kind)
        start, end = max(0, self.position - 40), self.position + 30
        excerpt = "".join(c if c.isprintable() else " " for c in text[start:end])
        lead, tail = "..." if start else "", "..." if end < len(text) else ""
        caret = " " * (len(lead) + self.position - start) + "^"
        return InputError(f"{self.message}\n    {lead}{excerpt}{tail}\n    {caret}", kind=self.kind)
