"""Standard error: notes, a progress bar, and a line that says what slow work is doing."""

import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module

from fadeform.derive.core.activity import under_way

QUIET_SECONDS = 2.0  # shorter work shows nothing
_REDRAW_SECONDS = 0.25


class _StatusLine:
    """A line redrawn with carriage returns alone, which the oldest Windows console knows."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.width = 0
        self.is_hidden = False

    def draw(self, text: str) -> None:
        with self.lock:
            text = "" if self.is_hidden else text[: shutil.get_terminal_size().columns - 1]
            if text or self.width:
                sys.stderr.write(f"\r{text.ljust(self.width)}" + ("" if text else "\r"))
                sys.stderr.flush()
            self.width = len(text)


_LINE = _StatusLine()


@contextmanager
def shown() -> Iterator[None]:
    """Show the status line on a terminal, once the block has lasted QUIET_SECONDS."""
    if not sys.stderr.isatty():
        yield
        return
    start, finished = time.monotonic(), threading.Event()

    def redraw() -> None:
        finished.wait(QUIET_SECONDS)
        while not finished.is_set():
            steps = ": ".join(under_way()[-2:]) or "working"
            printable = "".join(c if c.isprintable() else " " for c in steps)
            _LINE.draw(f"{time.monotonic() - start:.0f} s, {printable}")
            finished.wait(_REDRAW_SECONDS)

    thread = threading.Thread(target=redraw, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        _LINE.draw("")


@contextmanager
def clear_line() -> Iterator[None]:
    """Keep the status line clear while the block writes to the terminal."""
    with _LINE.lock:
        _LINE.draw("")
        yield


@contextmanager
def progress(what: str, total: int) -> Iterator[Callable[[int], None]]:
    """Show a bar in a notebook or on a terminal, and yield the function that advances it."""
    if total > 1 and in_a_notebook():
        with _in_the_cell(what, total) as advance:
            yield advance
        return
    if total < 2 or not sys.stderr.isatty():
        yield lambda steps: None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    with clear_line():
        _LINE.is_hidden = True  # to make room for the bar
    try:
        with bar:
            task = bar.add_task(what, total=total)
            yield lambda steps: bar.advance(task, steps)
    finally:
        _LINE.is_hidden = False


def in_a_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


@contextmanager
def _in_the_cell(what: str, total: int) -> Iterator[Callable[[int], None]]:
    """Show a bar in plain HTML, which needs no widgets, once the work has lasted a while."""
    display, done, due = import_module("IPython.display"), 0, time.monotonic() + QUIET_SECONDS / 2
    place = None

    def advance(steps: int) -> None:
        nonlocal done, due, place
        done += steps
        if time.monotonic() >= due:
            due = time.monotonic() + _REDRAW_SECONDS
            bar = display.HTML(f'{what} <progress value="{done}" max="{total}"></progress>')
            if place is None:
                place = display.display(bar, display_id=True)
            place.update(bar)

    try:
        yield advance
    finally:
        if place is not None:
            place.update(display.HTML(""))


def note(text: str) -> None:
    with clear_line():
        print(printable(text), file=sys.stderr)


def printable(text: str) -> str:
    """The text with its control characters escaped, so that it cannot drive the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda c: repr(c[0])[1:-1], text)
