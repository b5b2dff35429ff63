"""The engine's types at run time. mpmath has no stubs, so mypy reads them from types.pyi."""

import numbers
from fractions import Fraction

import mpmath

Context = mpmath.MPContext
Float = numbers.Complex  # an mpf or an mpc
Number = Fraction | int | Float
