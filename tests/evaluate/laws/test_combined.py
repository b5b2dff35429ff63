"""Values of sums, ratios, extremes and diversity, and means of free formulas."""

import numpy as np
import pytest
from helpers import LINKS, assert_digits, fadeform, wide

import fadeform as ff
from fadeform.derive.forms.kernels import CDF
from fadeform.evaluate.laws.lattice.constructions import lattice_law
from fadeform.evaluate.laws.lattice.kernels import on_the_lattice
from fadeform.evaluate.simulation.gains import variate_of


def function_of(row, **options):
    what = {key: row[key] for key in ("quantity", "expect", "alpha") if key in row}
    return ff.evaluator(row["law"], **what, **options)


@pytest.mark.parametrize("row", LINKS, ids=lambda r: f"{r['law']} {r.get('quantity', 'mean')}")
def test_reference_values(row):
    assert_digits(function_of(row)(row["y"], 21), row["value"], 20)


@pytest.mark.parametrize("row", LINKS, ids=lambda r: f"{r['law']} {r.get('quantity', 'mean')}")
def test_reference_values_in_an_array(row):
    assert_digits(function_of(row)([float(row["y"])])[0], row["value"], 12)


def test_a_sum_of_many_keeps_its_relative_accuracy_in_a_deep_outage():
    """This power's envelope is exponential, so a sum of such envelopes has Erlang's law."""
    branch, count = ff.from_pdf("exp(-sqrt(x))/(2*sqrt(x))"), 256
    found = ff.evaluator(branch.egc(count), "cdf")(100)
    assert_digits(found, wide.gammainc(count, 0, wide.sqrt(100 * count), regularized=True), 14)
    assert found < 1e-11


def test_a_surface_against_the_moments_of_its_elements():
    """E[(Σ r)²] = N + N(N - 1) E[r]², and a double Rayleigh envelope has the mean π/4."""
    mean = ff.evaluator("egc(double-rayleigh, 256)", "moment")(1)
    assert_digits(mean, 1 + 255 * (wide.pi / 4) ** 2, 14)


def test_three_uniform_gains_add_up_to_irwin_and_halls_law():
    uniform = ff.from_pdf("1, 0 < x < 1")
    assert_digits(ff.evaluator(uniform.mrc(3), "cdf")("1.25"), (wide.mpf(125) - 3) / 64 / 6, 14)


def test_constructions_nest():
    """The smaller of two Rayleigh gains is one of mean 1/2, and two of those add to a gamma law."""
    nested = ff.minimum("rayleigh", "rayleigh").mrc(2) / ff.model("none(omega=4)")
    assert_digits(ff.evaluator(nested, "M")(8), 0.25, 14)


def test_the_largest_of_unlike_gains():
    law = ff.maximum("rayleigh", "lognormal(sigma_db=6)")
    parts = (ff.evaluator(part, "cdf")(2) for part in ("rayleigh", "lognormal(sigma_db=6)"))
    assert_digits(ff.evaluator(law, "cdf")(2), wide.fprod(parts), 14)


@pytest.mark.parametrize("size", [2, 3, 4, 32])
def test_psk_in_rayleigh_fading(size):
    """Simon and Alouini, Digital Communication over Fading Channels, (8.113)."""
    g = 20 * wide.sin(wide.pi / size) ** 2
    root = wide.sqrt(g / (1 + g))
    angle = wide.pi / 2 + wide.atan(root * wide.cot(wide.pi / size))
    expected = wide.mpf(size - 1) / size - root * angle / wide.pi
    assert_digits(ff.evaluator("rayleigh", f"ser-psk{size}")(20), expected, 14)


def test_qam_without_fading():
    axis = 2 * (1 - wide.mpf(1) / 8) * wide.erfc(wide.sqrt(wide.mpf(3) * 90 / 126)) / 2
    assert_digits(ff.evaluator("none", "ser-qam64")(90), 1 - (1 - axis) ** 2, 14)


def test_a_large_shape_in_the_incomplete_gamma_function():
    for point in ("0.19", "0.99", "1.02"):
        expected = wide.gammainc(9000.25, 0, 9000 * wide.mpf(point))
        outcome = fadeform("calc", f"lowergamma(9000.25, 9000*{point})", "--format", "json")
        assert_digits(outcome.json["value"], expected, 14)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fisher-snedecor(m=2, ms=1.5)", "--expect", "x^2"], "diverges: for large x"),
        (["rayleigh", "--expect", "exp(y*x)"], "diverges: for large x"),
        (["rayleigh", "--expect", "y/x"], "diverges"),
        (["rayleigh / rayleigh", "--quantity", "moment"], "infinite"),
        (["mrc(rayleigh, 2.5)", "--quantity", "cdf"], "whole number"),
        (["sc(rayleigh, 1e7)", "--quantity", "cdf"], "1,000,000"),
        (["rayleigh", "--quantity", "ser-qam8"], "a square for QAM"),
    ],
)
def test_refusals_give_the_reason(arguments, message):
    outcome = fadeform("eval", *arguments, "--at", 2)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_density_at_0():
    assert ff.evaluator("rayleigh(omega=4)", "pdf")(0) == 0.25
    assert ff.evaluator("mrc(rayleigh, 2)", "pdf")(0) == 0
    with pytest.raises(ff.InputError, match="infinite at 0"):
        ff.evaluator("nakagami(m=0.6)", "pdf")(0)


def test_a_part_of_a_mixture_may_be_immensely_small():
    spike = "pdf(exp(-(x - 1)^2/(2*1e-6^2))/(sqrt(2*pi)*1e-6))"
    laws = f"mixture(0.5: {spike}, 0.5: egc(inverse-gamma(m=2), 2))", "egc(inverse-gamma(m=2), 2)"
    mixed, alone = (ff.evaluator(law, "cdf")(0.9, 8) for law in laws)
    assert_digits(2 * mixed, alone, 8)


def test_a_sum_that_no_rule_closes_is_the_same_in_arb_on_the_lattice_and_in_draws():
    law = ff.model("weibull(k=1.4) + rice(K=2) + lognormal(sigma_db=3)")
    in_arb = ff.evaluator(law, "cdf")(2.5)
    lattice = lattice_law(law.construction, law.values)
    assert_digits(on_the_lattice(lattice, CDF, law.values, np.log([2.5]))[0], in_arb, 12)
    draws = variate_of(law.construction, law.values, 0).draw(np.random.default_rng(0), 100_000)
    assert abs(np.mean(draws <= np.log(2.5)) - in_arb) < 0.007  # 4.5 standard errors


def test_a_constant_added_to_a_gain_only_shifts_its_density():
    def weighted(g):
        return wide.erfc(wide.sqrt(9 * (1 + g))) / 2 * 2 * g * wide.exp(-(g**2))

    law = ff.from_pdf("2*x*exp(-x^2)") + ff.model("none")
    expected = wide.quad(weighted, [0, 1, 4, 12])
    assert_digits(ff.evaluator(law, "ber-bpsk")(9), expected, 14)
    singular = ff.evaluator("nakagami(m=1/2) + none", "M0", method="quadrature")
    assert_digits(singular(4), wide.exp(-4) * (wide.mpf(1) / 3 + wide.mpf(1) / 27), 14)


def test_an_averaged_constant_is_never_given_the_density_of_its_members():
    """It is uniform on [1, 2], although each member has the density 0 almost everywhere."""
    law = "average(scale(none, a), a, 1, 2)"
    for ask in (ff.evaluator, ff.closed_forms):
        with pytest.raises(ff.InputError, match="averages laws that have no density"):
            ask(law, "pdf")
    product = ff.evaluator(f"{law} * pdf(1/2, 0 < x < 2)", "cdf", method="quadrature")
    assert_digits(product(1), wide.log(2) / 2, 14)


def test_a_narrow_density_is_not_missed_between_the_members_of_an_average():
    law = "average(scale(pdf(1000, 1 < x < 1.001), a), a, 1, 2)"
    found = ff.evaluator(law, "pdf", method="quadrature")("1.4321")
    assert_digits(found, 1000 * wide.log(wide.mpf("1.001")), 14)


@pytest.mark.parametrize("mgf", ["0.3 + 0.7/(1 + y)", "0.3*exp(-y) + 0.7/(1 + y)"])
def test_a_convolution_does_not_drop_the_atom_of_an_mgf(mgf):
    law = ff.from_mgf(mgf)
    for other, quantity in ((ff.model("rayleigh"), "pdf"), (law, "cdf")):
        with pytest.raises(ff.AccuracyError, match="has an atom"):
            ff.evaluator(law + other, quantity, method="quadrature")(1.3)


def test_a_product_with_an_mgf_that_has_an_atom_at_0():
    law = ff.from_mgf("0.3 + 0.7/(1 + y)") * ff.model("rayleigh")
    expected = 1 - wide.mpf("1.4") * wide.besselk(1, 2)
    assert_digits(ff.evaluator(law, "cdf")(1, 4), expected, 4)


def test_the_cdf_of_a_negative_power_keeps_its_digits_in_a_deep_outage():
    found = ff.evaluator("power(rayleigh, -1/2)", "cdf", method="quadrature")("1e-3")
    assert_digits(found, wide.exp(-(10**6)), 14)
    assert ff.evaluator("power(pdf(1/2, 0 < x < 2), -1)", "cdf", method="quadrature")(0.25) == 0


def test_a_delayed_mgf_is_inverted_just_after_its_delay():
    law = ff.from_mgf("exp(-y)/(1 + y)")
    assert_digits(ff.evaluator(law, "cdf")(1.25), 1 - wide.exp(-0.25), 14)
    assert_digits(ff.evaluator(law, "pdf")(1.25), wide.exp(-0.25), 14)


def test_a_product_of_two_mgfs_keeps_both():
    law = ff.from_mgf("1/(1 + y)") * ff.from_mgf("1/(1 + y)")
    assert_digits(ff.evaluator(law, "M", method="quadrature")(1), wide.e * wide.e1(1), 14)


def test_psk_with_selection_from_two_rayleigh_branches():
    """The density of the larger is twice one exponential, less another of half the mean."""
    single = ff.evaluator("rayleigh", "ser-psk8")
    expected = 2 * wide.mpf(single(20, 20)) - single(10, 20)
    found = ff.evaluator("sc(rayleigh, 2)", "ser-psk8", method="quadrature")(20)
    assert_digits(found, expected, 14)
