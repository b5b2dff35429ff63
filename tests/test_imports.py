"""Files may import each other in a circle only if there are few of them."""

import ast
import re

import numpy as np
from helpers import ROOT
from scipy.sparse.csgraph import connected_components

LARGEST_CIRCLE = 4


def sources():
    """The text of each module of the package, by its name."""
    found = {}
    for folder in ("api", "cli", "derive", "evaluate", "proofs"):
        for path in (ROOT / folder).rglob("*.py"):
            parts = path.relative_to(ROOT).with_suffix("").parts[folder == "api" :]
            name = ".".join(("fadeform", *parts)).removesuffix(".__init__")
            found[name] = path.read_text(encoding="utf-8")
    return found


def statements_in(node):
    for field in ("body", "orelse", "finalbody", "handlers", "cases"):
        for inner in getattr(node, field, ()):
            yield inner
            yield from statements_in(inner)


def imported(text, modules):
    """The modules that `text` imports anywhere: in functions and under TYPE_CHECKING too."""
    yield from re.findall(r"""import_module\(\s*["']([\w.]+)""", text)
    for node in statements_in(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import would be missed"
            members = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in modules else node.module for name in members)


def circles(modules):
    """The groups of modules in which each one leads to every other."""
    names = sorted(modules)
    targets = [set(imported(modules[name], modules)) for name in names]
    edges = np.array([[name in own for name in names] for own in targets])
    _, labels = connected_components(edges, connection="strong")
    groups = (np.array(names)[labels == label].tolist() for label in set(labels))
    return [group for group in groups if len(group) > 1]


def test_no_import_circle_is_large():
    modules = sources()
    assert len(modules) > 100
    assert [circle for circle in circles(modules) if len(circle) > LARGEST_CIRCLE] == []


def test_a_circle_is_found_through_every_kind_of_import():
    modules = {
        "p.a": "import p.b",
        "p.b": "def f():\n    from p import c",
        "p.c": "if TYPE_CHECKING:\n    from p.d import D",
        "p.d": "importlib.import_module('p.a')",
        "p.e": "from p.a import A",
    }
    assert circles(modules) == [["p.a", "p.b", "p.c", "p.d"]]
