"""Python's text as the nodes of `ast`, and what its definitions say of their names."""

import ast
import re
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Sequence

from fadeform.derive.text.scripts.languages import NotAScript
from fadeform.derive.text.scripts.tree import Place, Routine, Statement, assign, operation
from fadeform.derive.text.scripts.values import Foreign

_MOST_BROKEN_LINES = 50  # each costs another parse of the whole text
_PROMPT = re.compile(r"^(?:>>>|\.\.\.) ", re.MULTILINE)
# A notebook's %matplotlib and !pip, and Python 2's print.
_IDLE_LINE = re.compile(
    r"^([ \t]*)(?:[%!](?!run|load|store)[A-Za-z%].*|print [^=(].*(?<![,\\(]))$", re.MULTILINE
)


def parsed(text: str, title: str) -> ast.Module:
    """The syntax tree of `text`, in which a line that is no Python becomes _unread_(line)."""
    text = _PROMPT.sub("", text) if text.lstrip().startswith(">>>") else text
    lines, at, reason = textwrap.dedent(text).split("\n"), 0, ""
    for _ in range(_MOST_BROKEN_LINES):
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse("\n".join(lines))
        except (SyntaxError, ValueError, MemoryError, RecursionError) as error:
            at = min(getattr(error, "lineno", None) or 1, len(lines)) - 1
            reason, line = getattr(error, "msg", "it is nested too deep"), lines[at]
            code, indent = line.partition("#")[0].strip(), line[: len(line) - len(line.lstrip())]
            if "_unread_" in line or code.endswith(":") or isinstance(error, IndentationError):
                break
            if _IDLE_LINE.match(line):
                lines = [_IDLE_LINE.sub(r"\1pass", other) for other in lines]
            else:
                lines[at] = f"{indent}_unread_({code!r})"
    raise NotAScript(f"{Place(at + 1, '', title).prefix}this is not valid Python ({reason})")


def expression(text: str) -> ast.expr:
    try:
        return ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError):
        raise Foreign("this is no Python expression") from None


def bound_in(nodes: Iterable[ast.AST]) -> Iterator[str]:
    """The names that a function's body makes its own."""
    for node in nodes:
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            yield node.id
        elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.alias):
            yield getattr(node, "asname", None) or node.name.partition(".")[0]
        elif not isinstance(node, ast.comprehension | ast.Lambda):
            yield from bound_in(ast.iter_child_nodes(node))


def function_of(name: str, head: ast.arguments, body: Sequence[Statement]) -> Routine:
    positional = [a.arg for a in (*head.posonlyargs, *head.args)]
    defaults = dict(zip(positional[::-1], head.defaults[::-1], strict=False))
    defaults |= {a.arg: d for a, d in zip(head.kwonlyargs, head.kw_defaults, strict=True) if d}
    rest = None if head.kwonlyargs else head.vararg
    unread = [a for a in (head.vararg, head.kwarg) if a and a is not rest]
    lost = [
        assign(Place(a.lineno, a.arg), a.arg, operation("%unknown", f"*{a.arg} is not read"))
        for a in unread
    ]
    parameters = [*positional, *(a.arg for a in head.kwonlyargs)]
    made = Routine(name, parameters, [*lost, *body], defaults=defaults)
    made.rest = rest.arg if rest else ""
    return made


def constructor_of(node: ast.ClassDef) -> list[ast.stmt]:
    """The __init__ that Python would write for a dataclass."""
    fields = [(ast.unparse(s.target), s.value) for s in node.body if isinstance(s, ast.AnnAssign)]
    head = ", ".join(f"{name}={ast.unparse(value)}" if value else name for name, value in fields)
    steps = [f"self.{name} = {name}" for name, _ in fields] or ["pass"]
    steps += ["self.__post_init__()"] * ("__post_init__" in bound_in(node.body))
    try:
        made = ast.parse(f"def __init__(self, {head}): {'; '.join(steps)}")
    except SyntaxError:
        return []
    return ast.increment_lineno(made, node.lineno - 1).body
