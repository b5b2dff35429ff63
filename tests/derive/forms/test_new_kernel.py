"""A smooth kernel is one row. One of a new class is refused until each engine has an entry."""

import numpy as np
import pytest
from helpers import assert_digits, wide
from sympy import Heaviside, gamma

import fadeform as ff
from fadeform.derive.core.symbols import s, y
from fadeform.derive.forms import kernels


class Tail(kernels.Kernel):
    direction, is_step = -1, True


@pytest.fixture(autouse=True)
def new_rows(monkeypatch):
    smooth = kernels.Kernel(
        "loss", "1/(1 + SNR)", lambda g: 1 / (1 + y * g), gamma(-s) * gamma(1 + s)
    )
    tail = Tail("tail", "P(g > y)", lambda g: Heaviside(g - y), gamma(s) / gamma(1 + s))
    monkeypatch.setattr(kernels, "KERNELS", (*kernels.KERNELS, smooth, tail))


@pytest.mark.parametrize("method", ["auto", "closed-form", "mpmath", "quadrature"])
def test_a_smooth_kernel_works_in_every_engine(method):
    loss, exact = ff.evaluator("rayleigh", "loss", method=method), wide.e * wide.e1(1)
    assert_digits(loss(1), exact, 15)
    assert_digits(loss(np.ones(1))[0], exact, 12)


@pytest.mark.parametrize(
    "use",
    [
        lambda: ff.closed_forms("rayleigh", "tail"),
        lambda: ff.evaluator("rayleigh", "tail", method="quadrature")(1),
        lambda: ff.evaluator("rayleigh", "tail")(0),
        lambda: ff.evaluator("rayleigh", "tail")(np.ones(2)),
    ],
)
def test_a_new_class_of_kernel_is_never_taken_for_a_smooth_one(use):
    with pytest.raises(NotImplementedError, match="no entry for the kernel tail"):
        use()
