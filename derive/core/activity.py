"""What the program is doing just now, for a display that runs beside it."""

from collections.abc import Iterator
from contextlib import contextmanager

_UNDER_WAY: list[list[str]] = []


@contextmanager
def doing(what: str) -> Iterator[None]:
    entry = [what]
    _UNDER_WAY.append(entry)
    try:
        yield
    finally:
        _UNDER_WAY[:] = [other for other in _UNDER_WAY if other is not entry]


def under_way() -> list[str]:
    """The descriptions of the work under way, from the whole task to the present step."""
    return list(dict.fromkeys(entry[0] for entry in list(_UNDER_WAY)))
