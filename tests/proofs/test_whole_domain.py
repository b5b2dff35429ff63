"""A verdict covers the whole stated domain, and every sum and integral in a proof converges."""

import pytest
from sympy import S, Symbol

import fadeform as ff
from fadeform.derive.text import read_formula
from fadeform.evaluate.balls.effort import within_effort
from fadeform.evaluate.balls.integrals.panels import Diverges
from fadeform.evaluate.balls.value import numeric
from fadeform.proofs.check import check
from fadeform.proofs.claims.statements import chain_claim

RIPPLE = "mgf((1+100^2)/((1+y)*((1+y)^2+100^2)))"
TWO_STEPS = "pdf((Heaviside(a-x)/a+Heaviside(b-x)/b)/2)"
BINOMIAL = "Sum(Pochhammer(m,k)*delta/(delta-k)*(-y/m)^k/k!,(k,0,oo))"
ASYMPTOTIC = "Sum((-1)^(k+1)*(y/4)^k*gamma(k)*LaguerreL[k,-3],(k,1,oo))"
TWO_WAVES = "(K+1)/(K+y+1)*exp(-K*y/(K+y+1))*besseli(0, Delta*K*y/(K+y+1))"
POWER_LAW = "(y*xi^2/(1+xi^2))^(xi^2)"
HOLDS = ("proved", "confirmed")
NOT_REFUTED = (*HOLDS, "undecided")


@pytest.mark.parametrize(
    ("law", "quantity", "formula", "assume", "verdicts"),
    [
        (TWO_STEPS, "cdf", "(y/a+y/b)/2", ["y<a"], ["refuted"]),
        (TWO_STEPS, "cdf", "(y/a+y/b)/2", ["y<a", "y<b"], HOLDS),
        ("pointing-error", "cdf", POWER_LAW, ["y<1.2"], ["refuted"]),
        ("pointing-error", "cdf", POWER_LAW, ["y<1"], HOLDS),
        ("nakagami", "Z", BINOMIAL, ["y<1"], ["refuted"]),
        ("rice(K=3)", "capacity", ASYMPTOTIC, ["y<0.01"], ["refuted", "undecided"]),
        (RIPPLE, "cdf", "1-exp(-y)*(10001-cos(100*y)+100*sin(100*y))/10000", [], HOLDS),
        ("twdp", "M", TWO_WAVES, [], HOLDS),
    ],
    ids=lambda value: str(value)[:16],
)
def test_formulas(law, quantity, formula, assume, verdicts):
    assert ff.verify(law, quantity, formula, assume=assume).verdict in verdicts


WHOLE = "Integral((exp(-x)-exp(-2*x))*x^(m-2/alpha-1),(x,0,oo))"
HALVES = "Integral(exp(-x)*x^(m-2/alpha-1),(x,0,oo))-Integral(exp(-2*x)*x^(m-2/alpha-1),(x,0,oo))"


@pytest.mark.parametrize(
    ("steps", "assume", "verdicts"),
    [
        ((WHOLE, HALVES), "m>=0.8", ["refuted", "undecided"]),
        ((WHOLE, HALVES), "m>=1", ["proved"]),
        (("Sum(binomial(k,70)*x^k,(k,0,oo))", "x^70/(1-x)^71"), "x<0.9", HOLDS),
        (("Sum(x^k,(k,0,oo))", "1/(1-x)"), "x<1.001", ["refuted", "undecided"]),
        (("cosh(y)", "Sum(y^(2*k)/(2*k)!,(k,0,oo))"), "y<9", HOLDS),
        (("32*acos(0.9999)", "Integral(Heaviside(-0.9999-sin(t)),(t,0,100))"), "", HOLDS),
        (("pi/sqrt(8)", "Sum((-1)^(k*(k-1)/2)/(2*k+1),(k,0,oo))"), "", NOT_REFUTED),
        (("Integral((m^2-2)*exp(-(m^2-2)*t),(t,0,oo))", "1"), "m^2>=2", ["refuted"]),
        (("Integral(cos(n*t)*cos(17*t),(t,0,pi))+1", "1"), "n integer; n<=20", ["refuted"]),
        (("Sum(x^k,(k,0,n))", "Sum(x^k*Heaviside(15.5-k),(k,0,n))"), "n integer", ["refuted"]),
        (("(n-k)^2", "n^2-2*n*k+k^2"), "n integer; k integer; n>=k+13", ["proved"]),
    ],
    ids=lambda value: str(value)[:24],
)
def test_chains(steps, assume, verdicts):
    assert (
        check(chain_claim(steps, assume=assume.split("; ") if assume else [])).verdict in verdicts
    )


def test_a_ratio_just_below_1_is_no_divergence():
    y = Symbol("y", positive=True)
    with pytest.raises(ff.AccuracyError) as failure:
        within_effort(
            10_000, lambda: numeric(read_formula("Sum((1-exp(-y))^k,(k,0,oo))"), {y: S(10_000)}, 5)
        )
    assert not isinstance(failure.value, Diverges)
