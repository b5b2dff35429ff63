"""A name that the user gives in several parts of a law."""

import pytest

import fadeform as ff

RATIO = "nakagami(m=k)/nakagami(m=k, omega=2)"


def values_of(law):
    return {p.name: value for p, value in law.values.items() if not p.name.startswith("omega")}


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (RATIO, 2),
        ("rice(K=k) + rice(K=k)", 2),
        ("mixture(0.3: nakagami(m=k), 0.7: rice(K=2*k))", 2),
        ("max(nakagami(m=k), min(rice(K=k), nakagami(m=k)))", 3),
        ("nakagami(m=k) * nakagami(m=k) + nakagami(m=k) * nakagami(m=k)", 4),
        ("pdf(k*exp(-k*x)) * nakagami(m=k)", 2),
        ("mrc(rayleigh, k) / sc(rayleigh, k)", 2),
        ("scale(weibull(k) * weibull(k=k), k)", 3),
    ],
)
def test_it_is_set_once_for_all(text, count):
    law = ff.model(text, k=3)
    assert not law.unset
    assert [*values_of(law).values()] == [3] * count
    assert [*values_of(law.with_values(k=4)).values()] == [4] * count


def test_the_value_is_that_of_the_tied_law():
    """It is I_{2/3}(3, 3), the regularized beta function."""
    assert float(ff.evaluator(ff.model(RATIO, k=3), "cdf")(1)) == pytest.approx(64 / 81, rel=1e-14)


def test_laws_joined_in_python_share_it():
    branch = ff.model("nakagami", m="k")
    assert values_of((branch / branch).with_values(k=2)) == {"k_1": 2, "k_2": 2}


def test_a_value_under_its_own_name_wins_in_any_order():
    law, expected = ff.model(RATIO), {"k_1": 2, "k_2": 3}
    assert values_of(law.with_values(k_1=2, k_2=3)) == expected
    assert values_of(law.with_values(k=3, k_1=2)) == expected
    assert values_of(law.with_values(k_1=2).with_values(k=3)) == expected
    assert values_of(law.with_values(k=3).with_values(k_1=2)) == expected
    with pytest.raises(ff.InputError, match="k would set nothing"):
        law.with_values(k=1, k_1=2, k_2=3)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("nakagami * gamma", "m"),
        ("rayleigh * rayleigh", "omega"),
        ("nakagami(m=k) * weibull", "k"),
        ("pdf(k*exp(-k*x), k=2) * nakagami(m=k)", "k"),
    ],
)
def test_a_name_that_was_not_given_twice_is_not_shared(text, name):
    with pytest.raises(ff.InputError, match="has no parameter"):
        ff.model(text, **{name: 2})


def test_a_models_own_parameter_keeps_its_name():
    law = ff.model("nakagami(m=k) * nakagami(m=k) + weibull", k=2)
    assert values_of(law) == {"k": 2}


def test_a_shared_parameter_is_swept_in_both_parts():
    def rates(text, name):
        network = ff.Network([ff.Tier(0.25, 4, text)])
        return ff.sweep(network, {name: [2, 3]}, snr_db=10)[1]["rate"]

    shared = rates("nakagami(m=k) * nakagami(m=k)", "k")
    assert shared == pytest.approx(rates("nakagami(m=3) * nakagami(m=k)", "k"), rel=1e-12)


def test_what_is_assumed_of_a_shared_parameter_holds_for_both():
    forms = ff.closed_forms("nakagami(m=k) * nakagami(m=k)", ["moment"], assume=["k integer"])
    assert {p.name for p in forms["moment"].expr.free_symbols} >= {"k"}
    assert not {p.name for p in forms["moment"].expr.free_symbols} & {"k_1", "k_2"}
