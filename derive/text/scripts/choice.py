"""Which of a script's names is its result, where the user does not say. Nothing is evaluated."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from fadeform.derive.core.errors import InputError
from fadeform.derive.text.passages.choice import QUANTITY_NAMES, naming_score, narrowed
from fadeform.derive.text.scripts import tree
from fadeform.derive.text.scripts.tree import RANDOM, Assign, Place, Routine, Statement

BARE, SHOWN = "%bare", "%shown"  # the names of a bare formula, and of one that is only printed
_GRID = re.compile(r":|\b(?:\w*space|a?range)\s*\(|=\s*(?:\w+\.array\()?\[[^\]]*\d[\s,;]+-?\d")
_SETTING = re.compile(
    r"""[^=]*=(?:[-+\d\s.,;:()\[\]eE*/^]|'[^']*'|"[^"]*"|np\.|(?:lin|log)space|a?range|array|zeros"""
    r"|ones|[Tt]rue|[Ff]alse|None|pi|#.*)*+|(?:syms|import|from|global)\b.*|.*\b[Ss]ymbols?\(.*"
)
CONVERSION = re.compile(r"=\s*(?:10\s*\.?(?:\^|\*\*)|db2pow)")
_LEVEL = re.compile(r"^log|_log|db$", re.IGNORECASE)
_ANALYTIC = re.compile(r"theo|analy|exact|closed", re.IGNORECASE)
_QUALIFIED = re.compile(r"asym|appr|bound|awgn|pct|percent|_[ul]b$", re.IGNORECASE)
_MOST_LISTED = 8  # formulas in a message


@dataclass(frozen=True, eq=False)
class Named:
    """A name at the end of a block. `path` finds it, as the NAME of @FILE#NAME would.

    It was last written by the block's statement `step`. `needs` has each name that it uses, with
    the last statement at which it does.
    """

    path: str
    place: Place
    step: float = 0
    needs: Mapping[str, float] = field(default_factory=dict)
    is_random: bool = False
    is_a_curve: bool = False
    is_a_function: bool = False
    is_a_setting: bool = False
    is_a_test: bool = False  # it stands under `if __name__ == "__main__"`

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]

    def score(self, kind: str) -> int:
        return naming_score(self.name, kind)


@dataclass
class _Survey:
    is_free: Callable[[str], bool]
    known: dict[str, Named] = field(default_factory=dict)

    def of(self, statements: Sequence[Statement]) -> dict[str, Named]:
        for step, statement in enumerate(statements):
            self._take(statement, Named("", statement.place, step))
        return self.known

    def _take(self, statement: Statement, around: Named) -> None:
        """Note the names that `statement` writes. `around` has what the enclosing blocks read."""
        if not statement.writes or isinstance(statement, tree.Jump | tree.Forget):
            return
        inner, text = (*statement.body, *statement.orelse), statement.place.text
        reads = tree.names_of(statement.value) if inner else statement.reads
        used = [self.known[name] for name in reads if name in self.known]
        needs = dict(around.needs)
        for earlier in (u for u in used if u.name[0] == "%" or u.name in statement.targets):
            needs |= earlier.needs
        draws = any(RANDOM.fullmatch(name.lstrip(".")) for name in reads - self.known.keys())
        is_a_grid = isinstance(statement, tree.Loop) or (not used and bool(_GRID.search(text)))
        is_a_curve = is_a_grid or any(map(self.is_free, reads)) or any(u.is_a_curve for u in used)
        found = replace(
            around,
            place=statement.place,
            needs=needs | dict.fromkeys(reads, around.step),
            is_random=draws or any(u.is_random for u in (around, *used)),
            is_a_curve=is_a_curve,
            is_a_setting=not (used or around.needs) and bool(_SETTING.fullmatch(text)),
            is_a_test=around.is_a_test or "__name__" in reads,
        )
        if isinstance(statement, tree.Loop) and (name := statement.variable):
            self.known[name] = replace(found, path=name, is_a_setting=True)
        elif isinstance(statement, Assign) and isinstance(statement.value, Routine):
            self.known |= self._results(statement.name, statement.value, found)
        elif isinstance(statement, Assign):
            self.known[statement.name] = replace(found, path=statement.name)
        for part in inner:
            self._take(part, found)

    def inside(self, routine: Routine) -> dict[str, Named]:
        outer = {name: self.known[name] for name in routine.names if name in self.known}
        found = _Survey(self.is_free, outer).of(routine.body)
        return {name: found[name] for name in sorted(routine.own & found.keys())}

    def _results(self, name: str, routine: Routine, found: Named) -> dict[str, Named]:
        """The names that a function gives: its own, and its methods or its several results."""
        inner, is_class = self.inside(routine), routine.role == "class"
        parts = [n for n in inner.values() if n.is_a_function] if is_class else []
        parts += [inner[output] for output in routine.outputs if output in inner]
        step = found.step if routine.role == "handle" else float("inf")
        own = replace(found, path=name, is_a_function=True, needs=dict.fromkeys(found.needs, step))
        own = replace(own, is_a_setting=is_class or len(parts) != 1)
        known = {name: replace(own, is_random=not is_class and any(p.is_random for p in parts[:1]))}
        for part in parts if own.is_a_setting else ():
            known[f"{name}.{part.name}"] = replace(
                own,
                path=f"{name}.{part.name}",
                place=part.place,
                needs=dict.fromkeys({*part.needs} | (set() if is_class else {*own.needs}), step),
                is_random=part.is_random,
                is_a_setting=is_class and (part.is_a_setting or part.name[0] == "_"),
            )
        return known


def _candidates(program: tree.Program, is_free: Callable[[str], bool]) -> list[Named]:
    functions, survey = [*program.functions.values()], _Survey(is_free)
    known = survey.of([*functions[::-1], *program.body])
    found = [n for n in known.values() if n.name[:1] != "%" or n.name in (BARE, SHOWN)]
    homes = {n: n.path.partition(".")[0] for n in found}
    if functions and all(n.is_a_setting or homes[n] in program.functions for n in found):
        found = [n for n in found if homes[n] == functions[0].name]  # a function file
    if all(n.is_a_setting for n in found):  # a script may be wrapped in a function
        values = (s.value for s in (*functions[:1], *program.body))
        routines = (value for value in values if isinstance(value, Routine))
        inner = ((r.name, n) for r in routines for n in survey.inside(r).values())
        found += [replace(n, path=f"{home}.{n.path}") for home, n in inner if n.name[0] != "%"]
    return sorted(found, key=lambda n: n.place.line)


def _unused(some: Sequence[Named], users: Sequence[Named]) -> list[Named]:
    last: dict[str, float] = {}
    for user in users:
        for name in user.needs.keys() - {*user.path.split(".")}:
            last[name] = max(user.needs[name], last.get(name, 0))
    marks = ((n, (f".{n.name}", *n.path.split("."))) for n in some)
    return [n for n, names in marks if all(last.get(name, -1) < n.step for name in names)]


def _without_samples(possible: list[Named], kind: str) -> list[Named]:
    """Drop a simulation and its inputs for a curve of its own, but never for a stray number."""
    sampled = [n for n in possible if n.is_random]
    exact = [n for n in possible if not n.is_random]
    named = {n for n in exact if n.score(kind) > 1 or _ANALYTIC.search(n.name)}
    curves = [n for n in exact if n.is_a_curve or n.is_a_function or n in named]
    if not named and not _unused(curves, [*sampled, *curves]):
        return possible
    apart = named | {*_unused(exact, sampled)}
    return [n for n in (curves if kind else exact) if n in apart]


def result_of(
    program: tree.Program, kind: str, kept: Collection[str], is_known: Callable[[str], bool]
) -> str:
    """The path of the one formula that no other uses. `kind` is the quantity asked for, if any.

    Settings are no candidates. What comes from random numbers, or is named for another quantity,
    gives way. Of several, the one that is named for the quantity is taken.
    """
    written = tree.writes_of([*program.body, *program.functions.values()])
    found = _candidates(
        program, lambda n: n in kept or not (n in written or n[0] in ".%" or is_known(n))
    )
    if not found:
        raise InputError("the script has no formula, only commands")
    own = [n for n in found if n.name != SHOWN]
    if own != found and all(n.is_a_setting or CONVERSION.search(n.place.text) for n in own):
        return SHOWN
    possible = narrowed(own, lambda n: not n.is_a_setting)
    possible = narrowed(possible, lambda n: n.name not in kept or (n.is_a_curve and n.needs))
    possible = _without_samples(narrowed(possible, lambda n: not n.is_a_test), kind)
    if kind:
        others = [other for other in QUANTITY_NAMES if other != kind]
        possible = narrowed(possible, lambda n: n.score(kind) > 1 or max(map(n.score, others)) < 2)
        possible = narrowed(possible, lambda n: not _LEVEL.search(n.name))
    roots = _unused(possible, possible) or possible
    best = max(n.score(kind) for n in roots)
    roots = [n for n in roots if n.score(kind) == best]
    roots = narrowed(roots, lambda n: kind and n.is_a_function)
    if len(roots) == 1 and not best:  # x*pdf(x) is no density, though nothing else uses it
        call = re.search(r"(?:=|return|^)\s*([\w.]+)\s*(?:\([^()]*\))?;?$", roots[0].place.text)
        roots += [n for n in possible if n.score(kind) > 1 and not (call and call[1] == n.name)]
    if len(roots) == 1 and _QUALIFIED.search(roots[0].name):
        rivals = (n for n in possible if n.score(kind) or n in _unused(possible, possible))
        roots += [n for n in rivals if n not in roots and best]
    if len(roots) > 1:
        listed = [n.place.prefix + (n.place.excerpt if n.name == BARE else n.path) for n in roots]
        shown = ", ".join(listed[:_MOST_LISTED]) + ", ..." * (len(listed) > _MOST_LISTED)
        raise InputError(
            f"the script has several formulas ({shown}); name one after its file, as in @FILE#NAME"
        )
    return roots[0].path
