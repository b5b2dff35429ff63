"""A user's fading model in a file, and law text that may name such files."""

from collections.abc import Sequence
from pathlib import Path

from fadeform.derive.core.errors import InputError
from fadeform.derive.laws.catalogue import catalogue_law
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.law_text import LawReader, is_one_file
from fadeform.derive.laws.model import Model
from fadeform.derive.text.numbers import Real
from fadeform.evaluate.checks.admission import admitted

SUFFIXES = (".toml", ".json")


def load_model(path: str | Path, /, **values: Real) -> Law:
    """The law that a TOML or JSON model file declares.

    >>> ff.load_model("examples/burr.toml", c=2.5, k=1.5)
    burr with c=2.5, k=1.5
    """
    return admitted(_declared(Path(path), ()).with_values(**values))


def read_law(text: str, folder: Path = Path(), lets: Sequence[str] = ()) -> Law:
    """The law that `text` describes, unchecked. Files that it names are found in `folder`."""
    if is_one_file(text, folder):
        return _named(text.strip(), folder, ())
    return LawReader(lambda name: _named(name, folder, ()), None, lets, folder).read(text)


def _named(name: str, folder: Path, opened: tuple[Path, ...]) -> Law:
    is_file = name.lower().endswith(SUFFIXES)
    return _declared(folder / Path(name).expanduser(), opened) if is_file else catalogue_law(name)


def _declared(path: Path, opened: tuple[Path, ...]) -> Law:
    from fadeform.files.decoding import read_table, validated  # pydantic takes a while to load
    from fadeform.files.schemas import ModelFile

    table = read_table(path)
    if path.resolve() in opened:
        raise InputError(f"{path} is built from itself")
    if "tiers" in table:
        raise InputError(f"{path} is a network file, where a fading model is needed")
    fields = dict(validated(ModelFile, table, path))
    fields["name"] = fields["name"] or path.stem
    declaration = Model(**fields)
    try:
        return declaration.law(
            lambda name: _named(name, path.parent, (*opened, path.resolve())), path.parent
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
