"""Every statement of the manuscript in printed order, and a run over them."""

import re
from collections.abc import Iterable, Iterator, Sequence

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.spelling import suggestion
from fadeform.proofs.check import check
from fadeform.proofs.claims.kinds import Claim
from fadeform.proofs.claims.verdict import Verdict
from fadeform.proofs.paper import fading, interference, rates, through_coverage
from fadeform.proofs.paper.entry import Entry

NOT_CHECKED = (
    "(1) to (3) and (5) to (7) define the model. `fadeform simulate` tests it as a whole.",
    "The integral in (22) to 30 digits. It is compared in double precision.",
    "Remark 4, item 1, which describes a method. Its belief that the series must stay is "
    "answered by `meijer-g`.",
    "The approximations of the Weibull MGF that Remark 6 cites.",
    "The running times in Sections III-G and V, and the readings of the figures in Section V.",
)
_KINDS = ("thm", "prop", "cor", "remark", "eq")
_WORDS = {"theorem": "thm", "proposition": "prop", "corollary": "cor", "equation": "eq", "": "eq"}


def _place(entry: Entry) -> tuple[int, int, str]:
    match = re.fullmatch(r"([a-z]+)-(\d+)(.*)", entry.id)
    if match is None:
        return len(_KINDS), 0, entry.id
    return _KINDS.index(match[1]), int(match[2]), match[3]


_PARTS = rates, fading, interference, through_coverage
ENTRIES = tuple(sorted((entry for part in _PARTS for entry in part.ENTRIES), key=_place))


def entries_named(ids: Sequence[str]) -> list[Entry]:
    """The entries with these ids, or all if there are none. `Theorem 1` and `(11a)` are ids too."""
    known, chosen = {entry.id: entry for entry in ENTRIES}, []
    for text in ids:
        name = text.strip().casefold().replace("_", "-")
        if match := re.fullmatch(r"([a-z]*)[-. ]*\(?(\d+[a-c]?)\)?(-.*)?", name):
            name = f"{_WORDS.get(match[1], match[1])}-{match[2]}{match[3] or ''}"
        if name not in known:
            raise InputError(
                f"the paper has no checked statement {text[:60]!r}{suggestion(name, known)} "
                "(ids look like thm-1, prop-4, cor-3, remark-9 and eq-11a)"
            )
        chosen.append(known[name])
    return chosen or list(ENTRIES)


def verdicts(entries: Iterable[Entry]) -> Iterator[tuple[Entry, Verdict]]:
    """Each entry with its verdict. A claim that several of them share is checked once."""
    done: dict[int, tuple[Claim, Verdict]] = {}

    def once(claim: Claim) -> Verdict:
        if id(claim) not in done:
            done[id(claim)] = claim, check(claim, once)
        return done[id(claim)][1]

    for entry in entries:
        yield entry, once(entry.claim())
