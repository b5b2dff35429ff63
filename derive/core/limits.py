"""Limits on the size of a request, each well above real use."""

from typing import Any

from fadeform.derive.core.errors import InputError

FORMULA_LENGTH = 20_000  # characters of a text, and parts of a formula once it is written out
FORMULA_NESTING = 60  # brackets, each of which takes several frames of Python's stack
FORMULA_NAMES = 200
EXTREME_ARGUMENTS = 30  # of Min and Max, which SymPy compares in pairs
NUMBER_DIGITS = 4000  # of an exact number in a formula; Python prints 4300 at most
FUNCTION_ORDER = 100_000  # the n of gamma(n), besselk(n, x), a derivative, ...
DIGITS = 1000  # that may be asked of a result
POINTS = 1_000_000  # values in one list of arguments
TIERS = 100
HERMITE_NODES = 500
BRANCHES = 1_000_000  # the N of mrc, sc and egc
SIMULATED_BRANCHES = 10_000  # each of which is drawn
FACTORS = 100  # gains in a product whose formulas or values are asked for
SHAPE_IN_FORMULAS = 1e9  # an exponent or an order, such as Nakagami's m
SHAPE = 1e50  # the same in rates and simulations
EFFORT = 150_000_000  # operations on balls for one value of up to 15 digits: a few minutes
SPOT_CHECK_EFFORT = 40_000_000  # the same operations, for checking one form against quadrature
SYMBOLIC_STEPS = 6_000_000  # for one quantity; the catalogue needs under a million
TRIALS = 100_000  # of a simulation, by default
FIGURE_TRIALS = 30_000  # behind each marker of the paper's figures, by default


def within(count: Any, limit: int, what: str) -> int:
    """Return `count` if it is a whole number from 1 to `limit`, and else refuse it as `what`."""
    if isinstance(count, bool) or not hasattr(count, "__index__") or not 1 <= count <= limit:
        raise InputError(f"{what} must be a whole number from 1 to {limit:,}; got {count!r}")
    return int(count)
