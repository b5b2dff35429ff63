"""The stub that mypy reads says only what is true of mpmath."""

import ast
from pathlib import Path

import pytest

from fadeform.evaluate.mp import types
from fadeform.evaluate.mp.arithmetic import new_context


@pytest.mark.parametrize("name", ["Context", "Float"])
def test_every_member_in_the_stub_exists(name):
    stub = ast.parse(Path(types.__file__).with_suffix(".pyi").read_text("utf-8"))
    (body,) = (node.body for node in stub.body if getattr(node, "name", "") == name)
    members = [node.name for node in body if isinstance(node, ast.FunctionDef)]
    members += [node.target.id for node in body if isinstance(node, ast.AnnAssign)]
    mp = new_context()
    examples = [mp] if name == "Context" else [mp.one, mp.j]
    assert members and all(isinstance(example, getattr(types, name)) for example in examples)
    assert [m for m in members if not any(hasattr(example, m) for example in examples)] == []
