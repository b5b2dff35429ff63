"""Files written whole or not at all, and checked before the work that fills them."""

import os
import secrets
import shutil
from collections.abc import Sequence
from itertools import chain, count
from pathlib import Path

from fadeform.derive.core.errors import InputError


def write_atomically(path: str | Path, data: bytes) -> None:
    """Write `data` to `path`, so that an existing file is replaced whole or not at all.

    If it cannot be replaced, as while Excel has it open, the data stay under another name.
    """
    target = Path(os.path.realpath(path))
    # Not from `tempfile`, whose files are private and would stay so under the target's name.
    draft = target.with_name(f".fadeform-{secrets.token_hex(8)}")
    try:
        if target.exists() and not target.is_file():  # a device or a pipe
            target.write_bytes(data)
            return
        try:
            draft.write_bytes(data)
            _put_in_place(draft, target, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _put_in_place(draft: Path, target: Path, path: str | Path) -> None:
    try:
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        spare = draft.rename(free_name(target, "new"))
        raise InputError(
            f"cannot write {path}: {error.strerror}. The result is in {spare.name}, beside it"
        ) from None


def free_name(path: Path, tag: str) -> Path:
    """An unused name beside `path`: rates.TAG.csv for rates.csv, numbered if that is taken."""
    numbers = chain([""], map(str, count(2)))
    names = (path.with_name(f"{path.stem}.{tag}{number}{path.suffix}") for number in numbers)
    return next(name for name in names if not name.exists())


def check_paths(*outputs: str | Path | None, inputs: Sequence[str | None] = ()) -> None:
    """Refuse now what could not be written after an hour of work."""
    taken = {os.path.realpath(path) for path in inputs if path and os.path.isfile(path)}
    for output in (output for output in outputs if output is not None):
        real = os.path.realpath(output)
        if real in taken:
            raise InputError(f"cannot write {output}: this command already reads or writes it")
        taken.add(real)
        if os.path.isdir(real):
            raise InputError(f"cannot write {str(output)!r}: it is a directory")
        if os.path.exists(output) and not os.path.isfile(output):  # a device or a pipe
            continue
        if not os.path.isdir(folder := os.path.dirname(real)):
            raise InputError(f"cannot write {output}: there is no directory {Path(output).parent}")
        if not os.access(folder, os.W_OK):
            raise InputError(f"cannot write {output}: its directory is read-only")
        if os.path.isfile(real):
            _refuse_if_locked(output)


def _refuse_if_locked(path: str | Path) -> None:
    """Refuse a file that a program such as Excel has open, since Windows cannot replace it."""
    try:
        with open(path, "r+b"):
            pass
    except OSError:
        if os.name == "posix" and not os.access(path, os.W_OK):
            return  # there, replacing a read-only file is for its directory to allow
        raise InputError(
            f"cannot write {path}: it is open in another program, or read-only"
        ) from None
