"""A few of the random equations of `make soak`."""

from soak.equations import check_equation


def test_random_equations_are_read_rightly_and_seldom_refused():
    outcomes = [check_equation(seed) for seed in range(40)]
    assert outcomes.count("right") >= 38, {*outcomes}
