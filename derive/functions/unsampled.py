"""Sums and integrals that SymPy may not sample.

To compare one, or take its sign or floor, SymPy trusts a rough quadrature or an Euler-Maclaurin
sum, which miss a narrow peak or a wild term. These are no numbers to it, so an engine decides.
"""

import sympy as sp
from sympy import Expr


class Integral(sp.Integral):
    is_number = False


class Sum(sp.Sum):
    is_number = False


class Product(sp.Product):
    is_number = False


_OURS = {sp.Integral: Integral, sp.Sum: Sum, sp.Product: Product}


def unsampled(value: Expr) -> Expr:
    return value.replace(lambda e: type(e) in _OURS, lambda e: _OURS[type(e)](*e.args))
