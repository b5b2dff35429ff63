"""A faint pole in a mean or a density is refused, and one that the density cancels is not."""

import pytest
from helpers import assert_digits, wide

import fadeform as ff


@pytest.mark.parametrize(
    ("law", "formula"),
    [("rayleigh*rayleigh", "1/(x - 10000*y)^2"), ("rice(K=2)", "1/(exp(x) - 10^30*x*y - 2)^2")],
)
def test_a_mean_across_a_pole_diverges(law, formula):
    with pytest.raises(ff.InputError, match="the mean diverges"):
        ff.evaluator(law, expect=formula)(1)


@pytest.mark.parametrize(
    ("pdf", "pole", "mean"),
    [("Heaviside(1-x)", 2, 0.5), ("4*(1-x)^3*Heaviside(1-x)", 1, 2), ("(1-x)^2*exp(-x)", 1, 1)],
)
def test_a_pole_where_the_density_vanishes_does_no_harm(pdf, pole, mean):
    assert_digits(ff.evaluator(ff.from_pdf(pdf), expect="1/(x-y)^2")(pole), mean, 15)


def test_a_density_with_a_faint_pole_has_no_mass():
    with pytest.raises(ff.InputError, match="pole at 10"):
        ff.evaluator(ff.from_pdf("exp(-x) + 10^(-200)*exp(-x)/abs(x-10)"), "M")


def test_an_mgf_may_have_its_argument_in_a_parameter():
    mgf = ff.evaluator(ff.from_mgf("1/hyper([y,-1/2],[1/2],-1)"), "M")
    assert_digits(mgf(2), 1 / wide.hyp2f1(2, -0.5, 0.5, -1), 15)
