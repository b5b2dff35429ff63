"""A formula that is given range by range: `a for x < 1, b for x > 1, 0 otherwise`."""

from dataclasses import replace

from fadeform.derive.text.passages.statements import Condition, Equation, Statement

Run = tuple[Statement, list[Condition]]


def with_cases(
    statements: list[Statement], otherwise: set[Statement], has_formula: bool
) -> list[Statement]:
    """`statements` with each run of ranges as one equation. `otherwise` hold where none does."""
    runs: list[Run] = []
    for statement in statements:
        if isinstance(statement, Condition) and runs and isinstance(runs[-1][0], Equation):
            runs[-1][1].append(statement)
        else:
            runs.append((statement, []))
    done: list[Statement] = []
    while runs:
        first, tests = runs.pop(0)
        if not isinstance(first, Equation):
            done.append(first)
            continue
        arms = [(first, tests)]
        while arms[-1][1] and runs and isinstance(other := runs[0][0], Equation):
            if other.left not in (None, first.left) or not (runs[0][1] or other in otherwise):
                break
            arms.append((other, runs.pop(0)[1]))
        done += _joined(arms, otherwise, has_formula)
        has_formula = has_formula or not first.is_aside
    return done


def _joined(
    arms: list[tuple[Equation, list[Condition]]], otherwise: set[Statement], is_definition: bool
) -> list[Statement]:
    (first, tests), last = arms[0], arms[-1][0]
    ends_in_zero = len(arms) == 2 and last in otherwise and last.sides[-1].text == "0"
    if len(arms) > 1 and (is_definition or not ends_in_zero):
        return [_branch(arms)]
    parameters = (first.left and first.left.parameters) or ()
    own = [t for t in tests if any(_mentions(t, name) for name in parameters[:1])]
    if not (own and is_definition):
        return [first, *tests]
    # A function is 0 outside its range, which may be the whole formula's too.
    zero = Equation(first.piece, first.left, [first.piece.rewritten("0")])
    return [_branch([(first, own), (zero, [])]), *(replace(t, is_local=t in own) for t in tests)]


def _mentions(condition: Condition, name: str) -> bool:
    return name.partition("_")[0] in {n.partition("_")[0] for n in condition.test.names}


def _branch(arms: list[tuple[Equation, list[Condition]]]) -> Equation:
    cases = [(arm.sides[-1], [test.test for test in tests]) for arm, tests in arms]
    return replace(arms[0][0], sides=arms[0][0].sides[-1:], cases=cases)
