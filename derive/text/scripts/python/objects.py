"""Which names of a Python script may hold one object, and which calls may change it."""

from __future__ import annotations

import ast
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fadeform.derive.text.modules import function_of
from fadeform.derive.text.scripts.tree import (
    ANY,
    RESULT,
    Assign,
    Operation,
    Routine,
    flattened,
    operation,
    root_of,
)
from fadeform.derive.text.spellings import is_function

CHANGING_METHODS = frozenset(
    """append extend insert pop remove sort reverse clear fill update setdefault popitem resize put
    itemset partition __setitem__ __setattr__ __iadd__ __imul__""".split()
)
_CHANGE_THE_FIRST = frozenset(
    """shuffle put copyto place putmask fill_diagonal at setattr heappush heappop insort
    put_along_axis""".split()
)
_CHANGE_ANY = frozenset("exec eval globals locals vars".split())
_VIEWS = frozenset(
    """asarray asanyarray ascontiguousarray atleast_1d atleast_2d reshape ravel squeeze transpose
    flip flipud fliplr real view get values items list tuple dict zip enumerate reversed sorted copy
    array diagonal tqdm""".split()
)
_HARMLESS = frozenset(
    """numpy scipy math cmath mpmath sympy matplotlib pylab seaborn pandas plotly os sys time json
    csv logging warnings random tqdm numba typing dataclasses functools itertools copy pathlib
    argparse IPython datetime pickle tabulate statistics fractions decimal __future__
    tikzplotlib""".split()
)


def is_harmless(module: str) -> bool:
    """Whether a module's functions leave their arguments alone, except those listed above."""
    return module.partition(".")[0] in _HARMLESS


def _name_of(function: ast.expr) -> str:
    return getattr(function, "attr", getattr(function, "id", ""))


class Effect(NamedTuple):
    """A `call` that changes `target`. If it can be followed, `inner` is its name in the call."""

    call: ast.Call
    target: ast.expr
    inner: str = ""
    is_in_place: bool = True
    is_foreign: bool = False  # the function is another file's


class Change(NamedTuple):
    """A function's change of `name`: its parameter at `position`, or else an outer name."""

    name: str
    position: int | None
    is_followed: bool
    is_in_place: bool = True


@dataclass
class Objects:
    """The names that share objects, and by function, what it `changes` and has `returned`."""

    modules: dict[str, str] = field(default_factory=dict)
    changes: dict[str, tuple[Change, ...]] = field(default_factory=dict)
    returned: dict[str, frozenset[str]] = field(default_factory=dict)
    defined: frozenset[str] = frozenset()  # by the script, or by Python
    _groups: dict[str, frozenset[str]] = field(default_factory=dict)
    _changed: set[str] = field(default_factory=set)

    def inside(self) -> Objects:
        return replace(self, _groups={}, _changed=set())

    def state(self) -> object:
        return dict(self._groups)

    def group(self, name: str) -> frozenset[str]:
        return self._groups.get(name, frozenset([name]))

    def sources(self, node: ast.AST | None) -> set[str]:
        """The names whose objects the value of `node` may be, or hold, or be a view of."""
        match node:
            case ast.Name(name):
                return set() if name in self.modules else {name}
            case ast.Call(function, given, named):
                name = _name_of(function)
                outer = {n for n in self.returned.get(name, ()) if n != ANY}
                if name in self.returned:
                    is_new = ANY not in self.returned[name]
                else:
                    module = self.modules.get(root_of(function), "numpy")
                    is_new = name not in _VIEWS and is_harmless(module)
                parts = [getattr(function, "value", None), *given, *(k.value for k in named)]
                return outer if is_new else outer.union(*map(self.sources, parts))
            case ast.Subscript(value) | ast.Attribute(value) | ast.Starred(value):
                return self.sources(value)
            case ast.BinOp(left, _, right):
                lists = (side for side in (left, right) if isinstance(side, ast.List))
                return set().union(*map(self.sources, lists))
            case Operation() if node.sign == "%updated":
                return self.sources(node.operands[1])
            case ast.Compare() | ast.UnaryOp() | ast.Lambda() | ast.JoinedStr() | Routine() | None:
                return set()
        return set().union(*map(self.sources, ast.iter_child_nodes(node)))

    def writes_its_last(self, function: ast.expr) -> bool:
        """Whether a call with an unused result fills its last argument, as np.exp(a, b) does."""
        module = self.modules.get(root_of(function), "")
        return module.startswith("numpy") and bool(function_of("numpy", _name_of(function)))

    def hold(self, name: str, value: ast.expr) -> None:
        if isinstance(value, ast.Name) and value.id in self.changes:
            self.changes[name] = self.changes[value.id]
        if isinstance(value, Operation) and value.sign == "%changed":
            value = ast.Tuple(value.operands[0].args)  # type: ignore[attr-defined]
        if isinstance(value, ast.Call) and str(getattr(value.func, "attr", "")).startswith("%"):
            value = ast.Tuple(value.args)
        group = self.group(name).union(*map(self.group, self.sources(value)))
        self._groups |= dict.fromkeys(group, group) if len(group) > 1 else {}

    def changed(self, name: str) -> frozenset[str]:
        """Note a change of the object `name`, and give the other names that it may reach."""
        self._changed |= self.group(name)
        return frozenset(n for n in self.group(name) if n != name and n[0] != "%")

    def summarize(self, function: Routine) -> None:
        assigns = [s for s in flattened(function.body) if isinstance(s, Assign)]
        rebound = {s.name for s in assigns if not s.is_in_place}
        places = enumerate(function.parameters)
        found = [Change(p, at, p not in rebound) for at, p in places if p in self._changed]
        outer = {n for n in self._changed - function.own - self.modules.keys() if n[0] != "%"}
        outer |= {s.name for s in assigns if s.name in function.shared}
        found += [Change(n, None, True, n not in function.shared) for n in sorted(outer)]
        if found:
            known = self.changes.get(function.name, ())
            self.changes[function.name] = tuple(dict.fromkeys((*known, *found)))
        held = self.group(RESULT) - {RESULT}
        for name, default in function.defaults.items():
            is_made_once = isinstance(default, ast.List | ast.Dict | ast.ListComp | ast.Call)
            is_changed = name in self._changed and (is_made_once or self.sources(default))
            if is_changed or (name in held and is_made_once):
                reason = f"the default of {name} is one object, which lasts from call to call"
                function.defaults[name] = operation("%unknown", reason)
        outer = {ANY if n in function.parameters else n for n in held} - function.own
        self.returned[function.name] = frozenset(outer)

    def effects_of(self, value: ast.expr) -> list[Effect]:
        found: list[Effect] = []
        for call in (part for part in ast.walk(value) if isinstance(part, ast.Call)):
            owner, name = getattr(call.func, "value", None), _name_of(call.func)
            module = self.modules.get(root_of(call.func))
            touched = [k.value for k in call.keywords if k.arg == "out"]
            touched += call.args[:1] if name in _CHANGE_THE_FIRST else []
            if name in _CHANGE_ANY and owner is None and not (name == "vars" and call.args):
                found.append(Effect(call, ast.Name(ANY), is_in_place=False))
            elif module and not is_harmless(module):
                touched += [*call.args, *(k.value for k in call.keywords)]
            elif not module and name in self.changes:
                found += self._of_its_own(call, owner, self.changes[name])
            elif not module and owner and name in CHANGING_METHODS:
                touched.append(owner)
            elif owner is None and not (module or name in self.defined or is_function(name)):
                touched += call.args
            is_foreign = bool(module and not is_harmless(module))
            names = (n for part in touched for n in sorted(self.sources(part)))
            found += [Effect(call, ast.Name(n), is_foreign=is_foreign) for n in names]
        return found

    def _of_its_own(
        self, call: ast.Call, owner: ast.expr | None, changes: tuple[Change, ...]
    ) -> list[Effect]:
        if isinstance(owner, ast.Call) and getattr(owner.func, "id", "") == "super":
            owner = ast.Name("self")
        found = []
        for change in changes:
            given = [owner] * (owner is not None) + call.args
            if change.position is None:
                inner = change.name * change.is_followed
                found.append(Effect(call, ast.Name(change.name), inner, change.is_in_place))
                continue
            named = [k.value for k in call.keywords if k.arg == change.name]
            for part in named or given[change.position : change.position + 1]:
                if isinstance(part, ast.Name) and change.is_followed:
                    found.append(Effect(call, part, change.name))
                else:
                    found += [Effect(call, ast.Name(n)) for n in sorted(self.sources(part))]
        return found
