"""Which functions are elementary. All others, our own classes among them, are special."""

import sympy as sp
from sympy.functions.elementary import exponential, hyperbolic, integers, trigonometric

_ELEMENTARY = (
    exponential.ExpBase, sp.log, sp.LambertW,
    trigonometric.TrigonometricFunction, trigonometric.InverseTrigonometricFunction, sp.sinc,
    hyperbolic.HyperbolicFunction, hyperbolic.InverseHyperbolicFunction,
    integers.RoundFunction, sp.frac, sp.Rem, sp.Min, sp.Max, sp.Piecewise,
    sp.re, sp.im, sp.sign, sp.Abs, sp.arg, sp.conjugate, sp.transpose, sp.adjoint,
    sp.polar_lift, sp.periodic_argument, sp.principal_branch,
)  # fmt: skip


def is_elementary(function: sp.Basic) -> bool:
    """Whether a call such as `log(x)` is of a function that SymPy counts as elementary."""
    return isinstance(function, _ELEMENTARY)
