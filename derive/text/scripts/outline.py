"""What can be said of a script without evaluating it."""

import ast
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.spelling import suggestion
from fadeform.derive.text.plain.tokens import name_of
from fadeform.derive.text.scripts import tree
from fadeform.derive.text.scripts.choice import BARE, CONVERSION, SHOWN
from fadeform.derive.text.scripts.matlab import lowering as matlab
from fadeform.derive.text.scripts.python import lowering as python
from fadeform.derive.text.scripts.tree import Assign, Routine, Statement, flattened
from fadeform.derive.text.scripts.values import Unknown
from fadeform.derive.text.spellings import is_function

_SHOWS = re.compile(r"(?:\w+\.)?(?:f?printf?|disp|display|f?plot|semilog[xy]|loglog)\s*\(")
_ADORNS = re.compile(r"(?:plt|ax\w*)\.|grid|hold|[xy]label|legend|title")
_COMMAND = re.compile(r"(?s)([\w.]+)\s*(?:\(.*\)|on|off|all|long|short|minor|tight)?|[\"'].*")
_IS_PROSE = re.compile(r"[<>=≤≥∈]|\A[-+*/\d]|\A\w+\s+\w")


class Outline:
    def __init__(self, text: str, language: str, title: str = "") -> None:
        try:
            self.program = (matlab if language == "matlab" else python).lowered(text, title)
        except RecursionError:
            raise InputError("the script is nested too deep") from None
        program = self.program
        self.statements = [*flattened([*program.body, *program.functions.values()], True)]
        self.assigns = [s for s in self.statements if isinstance(s, Assign)]
        self.routines = [(s.name, s.value) for s in self.assigns if isinstance(s.value, Routine)]
        self.loops = [s for s in self.statements if isinstance(s, tree.Loop)]
        self.in_loops = {s for loop in self.loops for s in flattened(loop.body)}
        simple = (s for s in self.statements if not s.body)
        self.names = frozenset().union(*(s.reads | s.targets for s in simple))
        parameters = (routine.parameters for _, routine in self.routines)
        self.written = tree.writes_of(self.statements).union(*parameters)
        program.pickers = frozenset(filter(self._only_picks, tree.PICKERS))
        idle = (s for s in program.body[::-1] if type(s) is Statement)
        shown = (s for s in idle if _SHOWS.match(s.place.text) or not _ADORNS.match(s.place.text))
        last = next(shown, None)
        program.body = [self._as_a_formula(s) if s in [last] else s for s in program.body]

    def _only_picks(self, name: str) -> bool:
        if name in self.written or name not in self.names:
            return False
        code = "\n".join(s.place.text for s in self.assigns)
        picks = rf"(?<=[(\[,])\s*{name}\s*(?=[,)\]])"
        is_stored = re.search(rf"{picks}[^=\n]*=[^=]", code)
        return bool(is_stored) and not re.search(rf"\b{name}\b", re.sub(picks, "", code))

    def _as_a_formula(self, statement: Statement) -> Statement:
        """`statement` as an assignment, if it is a bare formula or a printed or plotted one."""
        value, place = statement.value, statement.place
        if _SHOWS.match(place.text):
            with suppress(Unknown):
                call = value.parsed() if isinstance(value, tree.Deferred) else value
                for shown in getattr(call, "args", [])[::-1]:
                    if isinstance(shown, ast.BinOp | ast.Call | tree.Operation):
                        return tree.assign(place, SHOWN, shown)
            return statement
        if self.statements[1:] and (command := _COMMAND.fullmatch(place.text)):
            head = (command[1] or "").rpartition(".")[2]
            returns = any(name == head and r.own & {*r.outputs} for name, r in self.routines)
            computes = returns or is_function(head) or head in ("sum", "prod", "integral", "quad")
            if not (computes and "(" in place.text):
                return statement
        return tree.assign(place, BARE, value)

    @cached_property
    def is_doubtful(self) -> bool:
        """Whether a line is rather a range, a remark, or the rest of the formula before it."""
        return any(map(self._is_doubtful, self.program.body))

    def _is_doubtful(self, statement: Statement) -> object:
        text = statement.place.text
        if type(statement) is Statement:
            return not _COMMAND.fullmatch(text)
        if BARE in statement.targets and self.statements[1:]:
            return _IS_PROSE.search(re.sub(r"\(.*\)", "", text))
        has_a_range = any(isinstance(e, ast.Compare) for e in getattr(statement.value, "elts", ()))
        return has_a_range or isinstance(statement, tree.Unread)

    @cached_property
    def outermost(self) -> frozenset[str]:
        """The names that the script defines outside its functions."""
        names = tree.writes_of(self.program.body) | {*self.program.functions}
        return frozenset(filter(str.isidentifier, names))

    @cached_property
    def accumulated(self) -> set[str]:
        """The names of the sums and counters in the script's loops."""
        inner = (s for s in self.assigns if s in self.in_loops)
        steps = (s for s in inner if s not in self.converted.values())
        return {s.name for s in steps if s.name in tree.names_of(s.value)}

    @cached_property
    def varying(self) -> set[Statement]:
        """The assignments in loops whose value may differ from round to round."""
        inner = ((s, loop.writes) for loop in self.loops for s in flattened(loop.body))
        return {s for s, changed in inner if changed & tree.names_of(s.value)}

    @cached_property
    def variables(self) -> frozenset[str]:
        """The script's names, without modules and the functions of libraries."""
        imported = {s.name for s in self.assigns if getattr(s.value, "sign", "") == "%import"}
        own = (n for n in self.names if n in self.written or not is_function(n.lstrip(".")))
        return frozenset(own) - imported - {"np", "pi"}

    @cached_property
    def converted(self) -> dict[str, Statement]:
        """The steps such as K = 10^(K/10), by name, before which nothing has used that name."""
        found, used = dict[str, Statement](), set[str]()
        for s in self.statements:
            reads = tree.names_of(s.value) if not isinstance(s.value, Routine) else frozenset()
            if isinstance(s, Assign) and CONVERSION.search(s.place.text):
                own = f".{s.target.attr}" if isinstance(s.target, ast.Attribute) else s.name
                if reads & self.variables | {own} == {s.name, own} and own in reads - used:
                    found[own.lstrip(".")] = s
            used |= reads if s.writes else set()
        return found

    def mentioned_around(self, path: str) -> Iterator[str]:
        """The names of the top level, and of the functions that `path` goes through."""
        blocks = [routine.body for name, routine in self.routines if name in path.split(".")]
        for statement in (s for block in (self.program.body, *blocks) for s in flattened(block)):
            is_simple = not (statement.body or isinstance(statement.value, Routine))
            yield from map(name_of, statement.targets | (statement.reads if is_simple else set()))

    def _has(self, function: str, name: str) -> bool:
        return any(home == function and name in routine.own for home, routine in self.routines)

    def path_to(self, name: str) -> str:
        """The path of `name`: itself, or f.name for a variable or a method that only f has."""
        home, _, method = name.partition(".")
        if {home, method} <= self.program.functions.keys() and not self._has(home, method):
            return method  # of a MATLAB class, whose constructor has its name
        if name in self.outermost or not name.isidentifier():
            return name
        homes = (home for home, r in self.routines if name in r.own - {*r.parameters})
        paths = [f"{home}.{name}" for home in homes if home in self.outermost]
        if len(paths) > 1:
            raise InputError(f"{name} stands in several places; name one of {', '.join(paths[:8])}")
        if not paths:
            known = sorted(filter(str.isidentifier, self.written))
            raise InputError(f"the script has no {name[:40]!r}{suggestion(name, known)}")
        return paths[0]
