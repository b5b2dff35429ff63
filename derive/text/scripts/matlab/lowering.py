"""A MATLAB file, cut into statements and blocks, and lowered to those of `tree`."""

import ast
import re
from collections import deque

from fadeform.derive.core import limits
from fadeform.derive.core.errors import InputError, Misread
from fadeform.derive.text.scripts import tree
from fadeform.derive.text.scripts.languages import NotAScript
from fadeform.derive.text.scripts.matlab.lines import OPENERS, SECTIONS, lines_of, masked
from fadeform.derive.text.scripts.matlab.syntax import NAME, deferred, parsed
from fadeform.derive.text.scripts.tree import (
    ANY,
    PICKERS,
    Assign,
    Forget,
    Place,
    Statement,
    operation,
)

_CLOSERS = ("end", "elseif", "else", "case", "otherwise", "catch", "until")
_HEAD = re.compile(r"(?:\[?([\w\s,~]*?)\]?\s*=)?\s*([\w.]+)\s*(?:\((.*)\))?", re.DOTALL)
_ASSIGNMENT = re.compile(r"([^=<>~!]+?|\[_*\]\s*)(\.?[-+*/^])?=(?!=)|([^=]+)(\+\+|--)\Z")
_COMMAND = re.compile(rf"({NAME})(?:\s*\((.*)\)|((?:\s+(?:-?[\w'\"*./\\]\S*))*))", re.DOTALL)
_WRITES_ANYTHING = re.compile(r"\b(?:eval[c]?|evalin|assignin|run|source|keyboard|uiopen)\b")
# Bare words that are no script of the user's.
_IDLE = frozenset(
    """clc clf cla close figure hold grid box axis format tic toc drawnow shg colorbar colormap
    shading legend pause warning more pkg beep disp display addpath rmpath cd pwd save print who
    whos diary echo dbstop profile rng rand randn subplot title xlabel ylabel zlabel xlim ylim view
    zoom rotate3d nexttile gca gcf ans digits help doc set savefig orient camlight lighting parpool
    delete mkdir fclose fprintf clock date datetime home snapnow commandwindow workspace import
    matlabpool cvx_quiet cvx_solver yyaxis axes datacursormode opengl feature""".split()
)


class _Lowering:
    def __init__(self, text: str, title: str) -> None:
        self.lines = deque(lines_of(text, title))
        self.functions: dict[str, Assign] = {}
        words = [word for word, _ in self.lines]
        opened = sum(bool(re.fullmatch(f"{OPENERS}|{SECTIONS}", word)) for word in words)
        self.functions_end = words.count("end") + words.count("until") >= opened
        self.defaults: dict[str, ast.expr] = {}
        self.variables: set[str] = set()
        self.symbols: set[str] = set()
        self.depth, self.is_inside = 0, False

    def block(self) -> list[Statement]:
        self.depth += 1
        found: list[Statement] = []
        while self.lines and not (self.depth > 1 and self.lines[0][0] in _CLOSERS):
            if self.depth > 1 and self.lines[0][0] == "function" and not self.functions_end:
                break
            word, place = self.lines.popleft()
            if self.depth > limits.FORMULA_NESTING:
                deep = f"the script is nested more than {limits.FORMULA_NESTING} deep"
                raise InputError(place.prefix + deep)
            found += self._compound(word, place) if word else self._simple(place)
        self.depth -= 1
        return found

    def _take(self, *words: str) -> Place | None:
        return self.lines.popleft()[1] if self.lines and self.lines[0][0] in words else None

    def _closed(self, word: str, place: Place, found: list[Statement]) -> list[Statement]:
        if not self._take("end", "until"):
            raise NotAScript(f"{place.prefix}this {word} has no end")
        return found

    def _compound(self, word: str, place: Place) -> list[Statement]:
        rest = place.text[len(word) :].strip()
        value = deferred(rest, place)
        if word == "end":
            return []
        if word in _CLOSERS:
            raise NotAScript(f"{place.prefix}this {word} belongs to no block")
        if word in ("break", "continue", "return"):
            return [tree.Jump(place, kind=word)]
        if word == "function":
            return self._function(place, rest)
        if word == "if":
            return self._closed(word, place, self._arms(place, value))
        if word == "switch":
            self.block()
            name = f"%switch{place.line}"
            cases = [tree.assign(place, name, value), *self._cases(ast.Name(name))]
            return self._closed(word, place, cases)
        head = re.fullmatch(rf"(\()?\s*({NAME})\s*=(.*)(?(1)\))", rest, re.DOTALL)
        self.variables |= {head[2]} if head else set()
        self.symbols -= {head[2]} if head else set()
        while word == "arguments" and (line := self._take("")):
            if default := re.fullmatch(r"(\w+)(?:\s[^=]*)?=(.*)", line.text, re.DOTALL):
                self.defaults[default[1]] = deferred(default[2], line)
        body = self.block()
        if word == "while":
            body = [tree.Loop(place, value, body)]
        elif word in ("for", "parfor") and head:
            body = [tree.Loop(place, deferred(head[3], place), body, variable=head[2])]
        elif word == "try":
            body = tree.attempt(place, body, self.block() if self._take("catch") else [])
        else:
            reason = f"this {word} block cannot be read"
            body = [Forget(place, names=tree.writes_of(body), reason=reason)]
            body = [] if re.fullmatch(SECTIONS, word) else body
        return self._closed(word, place, body)

    def _arms(self, place: Place, test: ast.expr) -> list[Statement]:
        body = self.block()
        if arm := self._take("elseif"):
            return tree.branch(place, test, body, self._arms(arm, deferred(arm.text[6:], arm)))
        return tree.branch(place, test, body, self.block() if self._take("else") else [])

    def _cases(self, subject: ast.expr) -> list[Statement]:
        if arm := self._take("case"):
            test = operation("%matches", subject, deferred(arm.text[4:], arm))
            return tree.branch(arm, test, self.block(), self._cases(subject))
        return self.block() if self._take("otherwise") else []

    def _function(self, place: Place, head: str) -> list[Statement]:
        found = _HEAD.fullmatch(head)
        outputs, name, parameters = found.groups("") if found else ("", "", "")
        outside = self.defaults, self.variables, self.is_inside
        listed = re.findall(r"\w+|~", parameters)
        self.defaults, self.variables, self.is_inside = {}, {*listed}, True
        named = [parameter for parameter in listed if parameter != "varargin"]
        routine = tree.Routine(name, named, self.block(), re.findall(r"\w+", outputs))
        routine.defaults, routine.rest = self.defaults, "varargin" * (named != listed)
        self.defaults, self.variables, self.is_inside = outside
        self._take("end")
        if self.is_inside:
            routine.role = "nested"
            routine.shared = tree.writes_of(routine.body) - {*listed, *routine.outputs}
        self.functions[name] = tree.assign(place, name, routine)
        return []

    def _simple(self, place: Place) -> list[Statement]:
        text = place.text
        value = deferred(text, place)
        if "=" in text or text.endswith(("++", "--")):
            mask = masked(text)
            if (found := _ASSIGNMENT.match(mask)) and not re.match(r"\w+\s+[\w-]", found[0]):
                return self._assignment(place, found, mask)
        command = _COMMAND.fullmatch(text)
        word, is_call = (command[1], command[2] is not None) if command else ("", False)
        listed = re.findall(r"[^\s,'\"]+", command[2] or command[3] or "") if command else []
        names = frozenset(n for n in listed if re.fullmatch(NAME, n))
        if word in self.variables:
            return [Statement(place, value)]
        if word in ("error", "throw", "rethrow"):
            return [tree.Jump(place, kind="error")]
        if word == "syms":
            self.variables |= names
            self.symbols |= names
            kinds = {"real", "positive", "integer", "rational", "clear"}
            return [tree.assign(place, n, operation("%symbol", n)) for n in sorted(names - kinds)]
        if word == "global":
            made = ((n, operation("%global", n), f"%global {n}") for n in sorted(names))
            pairs = (((name, value), (mark, ast.Constant(1))) for name, value, mark in made)
            return [tree.assign(place, *one) for pair in pairs for one in pair]
        if word == "persistent":
            unknown = operation("%unknown", "a persistent variable has a value from elsewhere")
            return [tree.assign(place, name, unknown) for name in sorted(names)]
        if word in ("clear", "clearvars"):
            if not listed or "all" in names or "variables" in names or "-except" in listed:
                return [Forget(place, names=frozenset([ANY]), spared=names)]
            patterns = [re.escape(n).replace(r"\*", ".*") for n in listed]
            cleared = (v for v in self.variables if re.fullmatch("|".join(patterns), v))
            return [Forget(place, names=frozenset(cleared))]
        if word == "load" or (word and not is_call and word not in _IDLE and not listed):
            is_plain = listed[1:] and not is_call and names >= {*listed[1:]}
            written = frozenset(listed[1:] if is_plain else [ANY])
            return [Forget(place, value, names=written, reason=f"{word} may change any variable")]
        return self._with_effects(Statement(place, value))

    def _assignment(self, place: Place, found: re.Match[str], mask: str) -> list[Statement]:
        left = place.text[: found.end(1 if found[1] else 3)].strip()
        right = place.text[found.end() :]
        if sign := found[2] or found[4]:  # Octave's s += t and k++
            right = f"{left} {sign if found[2] else sign[0]} ({right or 1})"
        try:
            if re.search(r"(?<![<>=~!])=(?!=)", mask[found.end() :]):
                raise Misread(tree.UNREAD)
            made = self._as_a_function(place, left, right) or _stores(place, left, right)
        except Misread:
            names = re.findall(rf"({NAME})[^=\n;]*=", place.text) + re.findall(NAME, left)
            made = [tree.Unread(place, names=frozenset(names))]
        self.variables |= tree.writes_of(made)
        self.symbols -= tree.writes_of(made)
        return [*made[:-1], *self._with_effects(made[-1])] if made else []

    def _as_a_function(self, place: Place, left: str, right: str) -> list[Statement]:
        """The statements for f(x) = ... with a symbolic or an undefined x; else none."""
        head = re.fullmatch(rf"({NAME})\(\s*({NAME}(?:\s*,\s*{NAME})*)\s*\)", left)
        names = re.findall(NAME, head[2]) if head else []
        if not head or {*names} & {*self.variables, *PICKERS, "end"} - self.symbols:
            return []
        row, value = operation("horzcat", *map(ast.Name, names)), deferred(right, place)
        return [tree.assign(place, f"%of {head[1]}", row), tree.assign(place, head[1], value)]

    def _with_effects(self, statement: Statement) -> list[Statement]:
        found, place = [statement], statement.place
        # With a result, eval takes an expression, and no statement.
        idle = {"eval"} if re.match(rf"{NAME}\s*=", place.text) else set()
        if any(map(_WRITES_ANYTHING.fullmatch, statement.reads - self.variables - idle)):
            reason = "this may change any variable"
            found.append(Forget(place, names=frozenset([ANY]), reason=reason))
        return found


def _stores(place: Place, left: str, right: str) -> list[Statement]:
    cuts = (match.span() for match in re.finditer(r"[^\s,]+", masked(left[1:-1])))
    texts = [left[1:-1][a:b] for a, b in cuts] if left[0] == "[" else [left]
    targets = {at: parsed(text, place) for at, text in enumerate(texts) if text != "~"}
    if not all(map(tree.root_of, targets.values())):
        raise Misread(tree.UNREAD)
    value = deferred(right, place)
    if texts[1:]:  # no result may see another one's new value
        held = [tree.assign(place, f"%{at}", operation("%output", value, at)) for at in targets]
        return [*held, *(Assign(place, ast.Name(f"%{n}"), target=t) for n, t in targets.items())]
    if isinstance(target := targets.get(0), ast.Call) and right.replace(" ", "") == "[]":
        return [Assign(place, operation("%without", target), target=target.func)]
    return [Assign(place, value, target=target) for target in targets.values()]


def _with_calls(statements: list[Statement], changes: dict[str, frozenset[str]]) -> list[Statement]:
    """`statements`, with a `Forget` at each call of a function that writes outside itself.

    Under ANY, `changes` has the globals, which a function in another file may write.
    """
    found: list[Statement] = []
    for statement in statements:
        statement.body = _with_calls([*statement.body], changes)
        statement.orelse = _with_calls([*statement.orelse], changes)
        called = sorted(tree.names_of(statement.value) & changes.keys())
        names = frozenset().union(*(changes[name] for name in called))
        reason = f"{' or '.join(called)} may change variables outside itself"
        found += [Forget(statement.place, names=names, reason=reason)] * bool(names)
        for name in sorted(tree.names_of(statement.value)) if changes.get(ANY) else ():
            reason = f"{name} may change a global variable"
            lost = Forget(statement.place, names=changes[ANY], reason=reason, called=ast.Name(name))
            found += [lost] * (name.isidentifier() and name not in changes[ANY])
        found.append(statement)
        vars(statement).pop("writes", None)
    return found


def lowered(text: str, title: str = "") -> tree.Program:
    lowering = _Lowering(text, title)
    body, functions = lowering.block(), lowering.functions
    routines = {n: s.value for n, s in functions.items() if isinstance(s.value, tree.Routine)}
    declared = {*" ".join(re.findall(r"(?m)^[ \t]*global\b([\w \t]*)", text)).split()}
    changes: dict[str, frozenset[str]] = {}
    for name, routine in routines.items():
        assigns = (s for s in tree.flattened(routine.body) if isinstance(s, Assign))
        stores = {s.name for s in assigns if not s.place.text.startswith("global")}
        changes[name] = frozenset(stores & (declared | routine.shared))
        changes[name] |= {ANY} if routine.names & {"assignin", "evalin"} else set()
    for _ in routines if any(changes.values()) else ():
        for name, routine in routines.items():
            changes[name] = changes[name].union(*(changes.get(n, ()) for n in routine.names))
    changing = dict(changes)
    changes[ANY] = frozenset(declared)
    changes["feval"] = changes[ANY] if re.search(r"feval\(\s*['\"]", text) else frozenset()
    if changes := {name: names for name, names in changes.items() if names}:
        body = _with_calls(body, changes)
        for routine in routines.values():
            routine.body = _with_calls([*routine.body], changes)
    return tree.Program("matlab", body, functions, changing=changing)
