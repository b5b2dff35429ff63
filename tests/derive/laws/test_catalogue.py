"""Every model is found here by itself."""

from functools import cache

import pytest
from helpers import assert_digits
from sympy import Rational

import fadeform as ff
from fadeform.derive.core.expressions import holds
from fadeform.derive.laws.catalogue import MODELS
from fadeform.evaluate.checks.admission import witnesses

each_model = pytest.mark.parametrize("name", MODELS)
STEP_INSIDE = Rational(1, 5)


def assigned(name, values):
    return ff.model(name, **{parameter.name: value for parameter, value in values.items()})


@cache
def members(name):
    """A member from inside the domain; then the one at its lower edges, and at its upper edges."""
    law = ff.model(name)
    (inside,) = witnesses(law, 1, seed=5)
    low, high = dict(inside), dict(inside)
    for parameter in law.unset:
        own = [c for c in law.domain if c.free_symbols == {parameter}]
        bounds = sorted({side for c in own for side in c.args if side.is_number})
        tries = [bound + step for bound in bounds for step in (0, STEP_INSIDE)]
        allowed = [v for v in sorted(tries) if all(holds(c, {parameter: v}) for c in own)]
        low[parameter] = allowed[0]
        high[parameter] = allowed[-1] if len(bounds) > 1 and allowed[-1] in bounds else Rational(12)
    return [assigned(name, values) for values in (inside, low, high)[: 3 if law.unset else 1]]


def test_there_are_at_least_28():
    assert len(MODELS) >= 28


@each_model
def test_mass_and_mean(name):
    for law in members(name):
        assert_digits(ff.evaluator(law, "moment", method="quadrature")(0, 8), 1, 8)
        assert_digits(ff.evaluator(law, "moment")(1, 20), 1, 20)
    scaled = members(name)[0].with_values(omega=1.7)
    assert_digits(ff.evaluator(scaled, "moment", method="quadrature")(1, 8), "1.7", 8)


@each_model
def test_forms_agree_with_quadrature_inside_and_at_the_edges(name):
    for law, (quantity, point) in zip(members(name), (("T", 30), ("Z", 7), ("M", 2)), strict=False):
        steps = ff.closed_forms(law, quantity, alpha=3.3).steps
        assert not [step.title for step in steps if step.is_caveat]
        derived, defined = (
            ff.evaluator(law, quantity, alpha=3.3, method=method)(point, 9)
            for method in ("closed-form", "quadrature")
        )
        assert_digits(derived, defined, 9)


@pytest.mark.parametrize(
    ("special", "simpler"),
    [(f"{m.name}({given})", law) for m in MODELS.values() for given, law in m.reduces_to.items()],
)
def test_reductions(special, simpler):
    for order in ("0.3", "1.7"):  # a law is fixed by its moment function
        one, other = (ff.evaluator(law, "moment")(order, 25) for law in (special, simpler))
        assert_digits(one, other, 25)


@pytest.mark.parametrize(
    "name", ["rice", "hoyt", "kappa-mu", "eta-mu", "kappa-mu-shadowed", "shadowed-rician"]
)
def test_line_of_sight_laws_are_closed(name):
    assert {form.form for form in ff.closed_forms(name).values()} == {"closed"}


@pytest.mark.parametrize(
    "law",
    ["rice(K=100)", "kappa-mu(kappa=100, mu=1.5)", "shadowed-rician(K=100, m=0.7)", "hoyt(q=0.01)"],
)
def test_strong_line_of_sight_at_a_huge_argument(law):
    for quantity in "MTZ":
        closed, defined = (
            ff.evaluator(law, quantity, alpha=4, method=method)("1e12", 20)
            for method in ("closed-form", "quadrature")
        )
        assert_digits(closed, defined, 20)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("nakagami(m=0.4)", "m >= 1/2"),
        ("rice(K=-1)", "K >= 0"),
        ("suzuki(sigma_db=-3)", "sigma_db >= 0"),
        ("rayleigh(omega=0)", "omega > 0"),
        ("nakagamy", "did you mean 'nakagami'"),
        ("rice(k=3)", "did you mean 'K'"),
        ("nakagami(2.5)", "NAME=VALUE"),
        ("nakagami(m=2", "brackets"),
        ("nakagami(m=2, m=3)", "twice"),
        ("nakagami(m=3 dB)", "may mean"),
        ("mixture(0.5: rayleigh, 0.6: none)", "add up to 1.1"),
        ("gauss-hermite(rayleigh, 5)", "no log-normal factor"),
        ("gauss-hermite(suzuki, 2.5)", "whole number"),
        ("unit-mean(pdf(1/(1+x)^2))", "infinite mean"),
    ],
)
def test_bad_laws_are_refused(text, message):
    with pytest.raises(ff.InputError, match=message):
        ff.model(text)
