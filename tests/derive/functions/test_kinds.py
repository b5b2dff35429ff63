import sympy as sp

from fadeform.derive.functions import tricomi_u
from fadeform.derive.functions.kinds import is_elementary


def test_the_elementary_functions_are_those_that_sympy_files_as_such():
    classes = [c for c in vars(sp.functions).values() if isinstance(c, sp.FunctionClass)]
    assert len(classes) > 100
    for function in [*classes, tricomi_u]:
        expected = function.__module__.startswith("sympy.functions.elementary.")
        assert is_elementary(sp.Basic.__new__(function)) == expected, function
