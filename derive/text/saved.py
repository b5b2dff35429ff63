"""Text files as people save them."""

import codecs
import os
import re
from pathlib import Path

from fadeform.derive.core.errors import InputError

LARGEST_FILE = 4 << 20  # bytes, which hold a whole manuscript or script
UNSURE = "\ufffd"  # stands for a character whose code page is not known
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def file_text(path: Path) -> tuple[str, bool]:
    """The text of a file, and whether its code page had to be guessed."""
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if len(raw) > LARGEST_FILE:
        raise InputError(f"{path} is larger than {LARGEST_FILE >> 20} MB")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw.startswith(b"\0") else "utf-16-le"
    try:
        text, legacy = raw.decode(encoding or "utf-8-sig"), False
    except UnicodeDecodeError:
        if encoding is not None:
            damaged = f"starts as {encoding.upper()}, but is cut off or damaged"
            raise InputError(f"{path} {damaged}") from None
        text, legacy = raw.decode("cp1252", errors="replace"), True
    text = re.sub(r"\r+\n?", "\n", text).replace("\u00a0", " ")
    return text.lstrip("\ufeff").rstrip("\x1a\0"), legacy


def named_file(text: object) -> str | None:
    """The FILE of `@FILE`, or None. `@(` starts a MATLAB handle, and a whole line a decorator."""
    found = isinstance(text, str) and re.fullmatch(r"\s*@(?!\s*\()([^\n]+?)\s*", text)
    return found[1].strip().strip("\"'") if found else None


class FileText(str):
    """What a file holds, with the NAME of `@FILE#NAME`."""

    path: Path | None = None
    wanted = ""


def path_and_name(name: str, folder: Path = Path()) -> tuple[Path, str]:
    """The path and the NAME of FILE#NAME. A file whose own name has a # wins."""
    whole, (head, mark, wanted) = folder / Path(name).expanduser(), name.rpartition("#")
    if not mark or os.path.isfile(whole) or re.search(r"[/\\]", wanted):
        return whole, ""
    if not wanted.strip():
        raise InputError(f"a name is missing after the # of @{name[:60]}")
    return folder / Path(head.strip().strip("\"'")).expanduser(), wanted.strip()


def formula_text(text: str, folder: Path = Path()) -> str:
    """`text` itself, or what the file holds if it is `@FILE`."""
    if (name := named_file(text)) is None:
        return text
    path, wanted = path_and_name(name, folder)
    content, legacy = file_text(path)
    if not content.strip():
        raise InputError(f"{path} is empty")
    if named_file(content):
        raise InputError(f"{path} must hold a formula, and not the name of another file")
    found = FileText(re.sub(r"[^\x00-\x7f²·–—“”‘’]", UNSURE, content) if legacy else content)
    found.path, found.wanted = path, wanted
    return found
