"""A metric is one row. This one is E[SINR/(1 + SINR)], declared nowhere else."""

import numpy as np
import pytest
from helpers import assert_digits, wide
from sympy import S

import fadeform as ff
from fadeform.derive.core.symbols import y
from fadeform.evaluate.network.metrics import Metric
from fadeform.evaluate.network.rate.average import values_of

SIGNAL_SHARE = Metric("signal share", lambda mgf: -y * mgf.diff(y), lambda s: s, lambda _: S.One)


@pytest.mark.parametrize("digits", [None, 20, 40])
def test_each_engine_gives_a_new_metric(digits):
    def weighted_coverage(root):  # of θ = root², by Andrews, Baccelli and Ganti
        return 2 * root / (1 + root**2) ** 2 / (1 + root * wide.atan(root))

    with wide.workdps(45):
        expected = wide.quad(weighted_coverage, [0, 1, wide.inf])
    network = ff.Network([ff.Tier(1, 4, "rayleigh")])
    assert_digits(values_of(SIGNAL_SHARE, network, np.inf, digits), expected, digits or 12)
