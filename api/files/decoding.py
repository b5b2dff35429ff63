"""TOML and JSON files as people save them, read into checked records."""

import json
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.spelling import suggestion
from fadeform.derive.text.saved import file_text

FORMAT = 1
# The keys of these tables are the user's own names, where K and k differ.
_OWN_NAMES = frozenset({"defaults", "define", "aliases", "values", "set"})
_PROSE = frozenset({"name", "summary", "title", "note"})

Record = TypeVar("Record", bound=BaseModel)


class Schema(BaseModel):
    """The base of every file's records: an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, str_strip_whitespace=True)


def read_table(path: str | Path) -> dict[str, Any]:
    """A file's contents, with keys in lower case, and decimals as text so that they stay exact."""
    path = Path(path)
    text, legacy = file_text(path)
    table = _folded(_parsed(text, path, legacy), path)
    if not isinstance(table, dict):
        raise InputError(f"{path} must hold keys and values at its top level")
    if legacy and (unsure := next(_outside_ascii(table), None)):
        raise InputError(f"{path} is not UTF-8, so {unsure[:60]!r} is ambiguous; save it as UTF-8")
    if str(table.pop("format", FORMAT)).strip() != str(FORMAT):
        raise InputError(f"{path} is not in format {FORMAT}, the one that this release reads")
    return table


def _parsed(text: str, path: Path, legacy: bool) -> Any:
    def no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys = [key for key, _ in pairs]
        if len(set(keys)) < len(keys):
            raise InputError(f"{path}: the key {max(keys, key=keys.count)!r} is given twice")
        return dict(pairs)

    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    try:
        if is_json:
            return json.loads(
                text, parse_float=str, parse_constant=str, object_pairs_hook=no_repeats
            )
        # TOML would take [[Tiers]] and [[tiers]] for two different lists.
        text = re.sub(r"(?m)^\s*?\[\[\s*\w+\s*\]\]", lambda header: header[0].lower(), text)
        return tomllib.loads(text, parse_float=lambda digits: digits.replace("_", ""))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        hint = ""
        if legacy:
            hint = "; it is not UTF-8, so save it as that"
        elif re.search("[“”‘’]", text):
            hint = "; it has curly quotes, where straight ones are needed"
        elif re.search(r'"[^"\n]*\\[^"\n]*"', text):
            hint = "; put LaTeX in 'single quotes' in TOML, and double each backslash in JSON"
        raise InputError(
            f"{path} is not valid {'JSON' if is_json else 'TOML'}: {error}{hint}"
        ) from None


def _folded(value: Any, path: Path, keep_case: bool = False) -> Any:
    if isinstance(value, list):
        return [_folded(item, path) for item in value]
    if isinstance(value, str) and re.search(
        r"[\f\b]|\t(?=imes|ext|ilde|heta|frac)|\r(?=ight|ho|m)|\n(?=u\b)", value
    ):
        raise InputError(
            f"{path}: a backslash in {value[:40]!r} was read as an escape; "
            "put LaTeX in 'single quotes' in TOML, and double each backslash in JSON"
        )
    if not isinstance(value, dict):
        return value
    table = {}
    for key, item in value.items():
        name = key.strip() if keep_case else re.sub(r"[\s-]+", "_", key.strip().lower())
        if name in table:
            raise InputError(f"{path}: the key {name!r} is given twice")
        table[name] = _folded(item, path, name in _OWN_NAMES)
    return table


def _outside_ascii(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        value = [part for key, item in value.items() if key not in _PROSE for part in (key, item)]
    if isinstance(value, list):
        for item in value:
            yield from _outside_ascii(item)
    elif isinstance(value, str) and not value.replace("²", "").isascii():
        yield value


def validated(schema: type[Record], data: dict[str, Any], path: str | Path) -> Record:
    try:
        return schema.model_validate(data)
    except ValidationError as failure:
        # A misspelt key is also a missing one, and the first is the better message.
        error = min(failure.errors(), key=lambda e: e["type"] != "extra_forbidden")
    *outer, key = error["loc"] or ("",)
    place = " ".join(str(part + 1 if isinstance(part, int) else part) for part in outer)
    place = f"{path}, {place}" if place else str(path)
    if error["type"] == "extra_forbidden":
        known = _keys_at(schema, outer)
        hint = suggestion(str(key), known) or f" (the keys are: {', '.join(known)})"
        raise InputError(f"{place}: unknown key {str(key)[:60]!r}{hint}")
    if error["type"] == "missing":
        raise InputError(f"{place}: the key {key!r} is missing")
    raise InputError(f"{place}: {key}: {error['msg'][0].lower()}{error['msg'][1:]}")


def _keys_at(schema: type[BaseModel], location: list[int | str]) -> list[str]:
    for part in location:
        if part in schema.model_fields:
            schema = next(_records_in(schema.model_fields[str(part)].annotation), schema)
    return [field.alias or name for name, field in schema.model_fields.items()]


def _records_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if (
        isinstance(annotation, type)
        and not get_args(annotation)
        and issubclass(annotation, BaseModel)
    ):
        yield annotation
    for argument in get_args(annotation):
        yield from _records_in(argument)
