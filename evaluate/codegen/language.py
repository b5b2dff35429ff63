"""What `source_code` needs to know of a language."""

import re
import textwrap
import tomllib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from sympy import Symbol

from fadeform.evaluate.codegen.code_printer import Printer
from fadeform.evaluate.codegen.identifiers import Names


@dataclass(frozen=True)
class Routine:
    """One formula as code, with the names of its function and its parameters."""

    name: str
    parameters: Sequence[str]
    body: str
    whole: tuple[int, ...]  # the positions of the parameters that are integers


@dataclass(frozen=True)
class Language:
    names: Callable[[], Names]
    printer: Callable[[Mapping[Symbol, str], Names], Printer]
    file: Callable[[Sequence[Routine], Sequence[str]], str]  # from the routines and the comments


def wrapped(code: str, indent: int, continuation: str = "") -> str:
    """`code`, which has no strings or comments, broken at its spaces into indented lines."""
    lines = textwrap.wrap(code, 96 - indent, break_long_words=False, break_on_hyphens=False)
    return f"{continuation}\n".join(" " * indent + line for line in lines)


@cache
def helper_library(language: str) -> dict[str, str]:
    """The helper functions of a language, by name."""
    text = files(__package__).joinpath(f"{language}_helpers.toml").read_text("utf-8")
    return {name: code.strip() for name, code in tomllib.loads(text).items()}


def helpers_for(language: str, code: Collection[str]) -> list[str]:
    """The helper functions that `code` calls, directly or not."""
    library, pending = helper_library(language), list(code)
    needed: set[str] = set()
    while pending:
        for name in set(re.findall(r"\w+", pending.pop())) & library.keys() - needed:
            needed.add(name)
            pending.append(library[name])
    return [text for name, text in library.items() if name in needed]
