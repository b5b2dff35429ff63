"""Untrusted text in generated code: names become plain identifiers, and comments stay comments."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, count


def _spelt(character: str) -> str:
    """An ASCII character as it is, a Greek letter by its name, anything else as a space."""
    if character.isascii():
        return character
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    if not greek:
        return "" if unicodedata.combining(character) else " "
    name = greek[2].replace("LAMDA", "LAMBDA")
    return name.lower() if greek[1] == "SMALL" else name.capitalize()


_SIGNS = {
    "∫": "Int", "Σ": "Sum", "Π": "Prod", "∞": "oo", "√": "sqrt ", "±": "+-", "≠": "!=", "≤": "<=",
    "≥": ">=", "−": "-", "–": "-", "·": "*", "×": "*",
}  # fmt: skip


def in_ascii(text: str) -> str:
    """`text` in ASCII, which survives any code page: Γ(x) ≠ 0 becomes Gamma(x) != 0."""

    def plain(character: str) -> str:
        spelt = _SIGNS.get(character) or _spelt(character)
        return "?" if spelt == " " and character != " " else spelt

    parts = (c if c in _SIGNS else unicodedata.normalize("NFKD", c) for c in text)
    return "".join(map(plain, "".join(parts)))


def words_of(name: str) -> list[str]:
    """The runs of ASCII letters and digits in a name. The first begins with a letter."""
    plain = "".join(map(_spelt, unicodedata.normalize("NFKD", name[:200])))[:48]
    words = re.findall(r"[A-Za-z0-9]+", plain) or ["p"]
    return ["p" + words[0], *words[1:]] if words[0][0].isdigit() else words


class Names:
    """Hands out identifiers that differ from each other and from the reserved ones."""

    def __init__(self, spell: Callable[[str], str], reserved: Iterable[str], mark: str) -> None:
        self.spell, self.taken, self.mark = spell, set(reserved), mark

    def fresh(self, wanted: str) -> str:
        stem = self.spell(wanted)
        numbered = (f"{stem}{self.mark}{n}" for n in count(2 if self.mark else 1))
        name = next(n for n in chain([stem, stem + self.mark], numbered) if n not in self.taken)
        self.taken.add(name)
        return name

    def copy(self) -> "Names":
        return Names(self.spell, self.taken, self.mark)


def with_underscores(name: str) -> str:
    return "_".join(words_of(name))


def comment_lines(text: Sequence[str]) -> list[str]:
    """The lines of `text` in ASCII, free of anything that could end a line or disguise one."""
    lines = (line for entry in text for line in str(entry).splitlines() or [""])
    return [in_ascii("".join(c if c.isprintable() else " " for c in s)).rstrip() for s in lines]
