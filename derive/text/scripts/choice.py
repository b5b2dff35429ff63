"""Which of a script's names is its result, where the user does not say. Nothing is evaluated."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from fadeform.derive.core.errors import InputError
from fadeform.derive.text.passages.choice import _NAMES as QUANTITY_NAMES
from fadeform.derive.text.scripts import tree
from fadeform.derive.text.scripts.expressions import RANDOM
from fadeform.derive.text.scripts.tree import Assign, Place, Routine, Statement

_MAKES_A_GRID = re.compile(
    r":|\b(?:\w*space|a?range)\s*\(|=\s*(?:\w+\.array\()?\[[^\]]*\d[\s,;]+-?\d"
)
_SETTING = re.compile(
    r"[^=]*=(?:[-+\d\s.,;:()\[\]eE*/^]|'[^']*'|\"[^\"]*\"|np\.|\w*space|a?range|array|zeros|ones|[Tt]rue|[Ff]alse|None|pi|syms.*|#.*)*|(?:syms|import|from|global)\b.*|.*\b[Ss]ymbols?\(.*"
)
_LEVEL = re.compile(r"^log|_log|db$", re.IGNORECASE)
_ANALYTIC = re.compile(r"theo|analy|exact|closed", re.IGNORECASE)
_MOST_LISTED = 8


@dataclass(frozen=True)
class Named:
    """A name at the end of a block. `path` finds it, as the NAME of @FILE#NAME would."""

    path: str
    place: Place
    needs: frozenset[str]
    is_random: bool = False
    has_variable: bool = False
    is_a_function: bool = False
    is_a_setting: bool = False
    is_a_test: bool = False  # it stands under `if __name__ == "__main__"`

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]

    def score(self, kind: str) -> int:
        """2 if it has the quantity's word, 1 if it has its letter, and else 0."""
        words, letters = QUANTITY_NAMES.get(kind, ("$^", "$^"))
        if re.search(words, self.name, re.IGNORECASE):
            return 2
        return bool(re.match(rf"({letters})([^a-z]|[a-z]?$)", self.name))


def _names_of(
    statements: Sequence[Statement],
    known: dict[str, Named],
    free: Callable[[str], bool],
    around: Named,
) -> None:
    """Brings `known` up to date. `around` has what the enclosing loops and branches read."""
    for statement in statements:
        if not statement.writes or isinstance(statement, tree.Jump):
            continue
        value, text = statement.value, statement.place.text
        reads = tree.names_of(value) if statement.body or statement.orelse else statement.reads
        used = [known[name] for name in reads if name in known]
        needs = reads.union(
            around.needs,
            *(u.needs for u in used if u.name[0] == "%" or u.name in statement.targets),
        )
        found = Named(
            "", statement.place, needs,
            around.is_random or any(u.is_random for u in used) or any(RANDOM.fullmatch(n.lstrip(".")) for n in reads - known.keys()),
            any(u.has_variable for u in used) or any(map(free, reads)) or bool(not used and _MAKES_A_GRID.search(text)) or isinstance(statement, tree.Loop),
            is_a_setting=not used and not around.needs and bool(_SETTING.fullmatch(text)),
            is_a_test=around.is_a_test or "__name__" in reads,
        )  # fmt: skip
        if isinstance(statement, tree.Loop):
            known[statement.variable or "%"] = replace(
                found, path=statement.variable or "%", is_a_setting=True
            )
        for block in (statement.body, statement.orelse):
            _names_of(block, known, free, found)
        if isinstance(statement, Assign) and isinstance(value, Routine):
            known |= _results_of(statement.name, value, found, known, free)
        elif isinstance(statement, Assign):
            known[statement.name] = replace(found, path=statement.name)


def _results_of(
    name: str,
    routine: Routine,
    found: Named,
    known: Mapping[str, Named],
    free: Callable[[str], bool],
) -> dict[str, Named]:
    """A function's own name; and the methods of a class, or the several results of a function."""
    inner = {n: known[n] for n in routine.names if n in known}
    _names_of(routine.body, inner, free, Named("", found.place, frozenset()))
    own = replace(found, path=name, is_a_function=True, is_a_setting=False)
    if routine.role == "class":
        methods = (n for n in routine.own if n in inner and inner[n].is_a_function)
        parts = {
            f"{name}.{n}": replace(
                inner[n], path=f"{name}.{n}", is_a_setting=inner[n].is_a_setting or n[0] == "_"
            )
            for n in methods
        }
        return {name: replace(own, is_a_setting=True)} | parts
    results = [inner[n] for n in routine.outputs if n in inner]
    own = replace(
        own, is_random=bool(results) and results[0].is_random, is_a_setting=len(results) != 1
    )
    return {name: own} | {
        f"{name}.{r.path}": replace(
            own,
            path=f"{name}.{r.path}",
            needs=own.needs | r.needs,
            is_random=r.is_random,
            is_a_setting=False,
        )
        for r in results * (len(results) > 1)
    }


def _candidates(
    program: tree.Program, kept: Collection[str], is_known: Callable[[str], bool]
) -> list[Named]:
    functions = [*program.functions.values()]
    written = tree.writes_of([*program.body, *functions])

    def free(name: str) -> bool:
        return name in kept or (name not in written and name[0] not in ".%" and not is_known(name))

    known: dict[str, Named] = {}
    start = Named("", Place(1, ""), frozenset())
    _names_of([*functions[::-1], *program.body], known, free, start)
    found = [n for n in known.values() if n.name[0] != "%" or n.name.startswith("%line")]
    has_formula = any(
        not n.is_a_setting and n.path.partition(".")[0] not in program.functions for n in found
    )
    if functions and not has_formula:  # a function file is its first function
        found = [n for n in found if n.path.partition(".")[0] == functions[0].name]
    if all(n.is_a_setting for n in found):
        for statement in (*functions[:1], *program.body):  # a script may be wrapped in a function
            if isinstance(routine := statement.value, Routine) and routine.role == "function":
                inner = dict(known)
                _names_of(routine.body, inner, free, start)
                found += [
                    replace(inner[n], path=f"{routine.name}.{n}")
                    for n in sorted(routine.own & inner.keys())
                    if n[0] != "%"
                ]
    return sorted(found, key=lambda n: n.place.line)


def _narrowed(some: Sequence[Named], test: Callable[[Named], object]) -> list[Named]:
    return [*filter(test, some)] or [*some]


def _unused(some: Sequence[Named], users: Sequence[Named]) -> list[Named]:
    needed = frozenset().union(*(user.needs - {*user.path.split(".")} for user in users))
    return [n for n in some if not needed & {f".{n.name}", *n.path.split(".")}]


def result_of(
    program: tree.Program,
    kind: str,
    kept: Collection[str],
    is_known: Callable[[str], bool],
    fallback: str = "",
) -> str:
    """The one formula that no other uses. `kind` is the quantity asked for, if any.

    Settings are no candidates. What comes from random numbers, or is named for another quantity,
    gives way to a curve. Of several, the one that is named for the quantity is taken.
    """
    found = _candidates(program, kept, is_known)
    if fallback and all(
        n.is_a_setting or re.search(r"=\s*(?:10\s*\.?(?:\^|\*\*)|db2pow)", n.place.text)
        for n in found
    ):
        return fallback
    if not found:
        raise InputError("the script has no formula, only commands")
    possible = _narrowed(
        _narrowed(found, lambda n: not n.is_a_setting),
        lambda n: n.name not in kept or n.is_a_function or (n.has_variable and n.needs),
    )
    possible = _narrowed(possible, lambda n: not n.is_a_test)
    sampled = [n for n in possible if n.is_random]
    exact = [n for n in possible if not n.is_random]
    named = [n for n in exact if n.score(kind) > 1 or _ANALYTIC.search(n.name)]
    curves = [n for n in exact if n.has_variable or n.is_a_function or n in named]
    if named or _unused(curves, [*sampled, *curves]):
        inputs = {n.path for n in exact} - {n.path for n in (*_unused(exact, sampled), *named)}
        possible = _narrowed(curves if kind else exact, lambda n: n.path not in inputs)
    if kind:
        possible = _narrowed(
            possible, lambda n: n.score(kind) > 1 or not any(n.score(k) > 1 for k in QUANTITY_NAMES)
        )
        possible = _narrowed(possible, lambda n: not _LEVEL.search(n.name))
    roots = _unused(possible, possible) or possible
    best = max(n.score(kind) for n in roots)
    roots = _narrowed(
        [n for n in roots if n.score(kind) == best], lambda n: kind and n.is_a_function
    )
    if len(roots) == 1 and not best:  # x*pdf(x) is no density, though nothing else uses it
        roots += [
            n
            for n in possible
            if n.score(kind) > 1
            and not re.search(
                rf"(?:=|return|^)\s*[\w.]*\b{n.name}\s*(\([^()]*\))?;?$", roots[0].place.text
            )
        ]
    if len(roots) > 1:
        listed = [n.place.prefix + (n.place.excerpt if n.name[0] == "%" else n.path) for n in roots]
        shown = ", ".join(listed[:_MOST_LISTED]) + ", ..." * (len(listed) > _MOST_LISTED)
        raise InputError(
            f"the script has several formulas ({shown}); name one after its file, as in @FILE#NAME"
        )
    return roots[0].path
