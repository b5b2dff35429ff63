"""The paper's chain from the Poisson model to Theorem 1, as equations."""

from sympy import Dummy, Function, Integral, Sum, Symbol, exp, gamma, log, oo, pi, symbols

from fadeform.derive.core.symbols import alpha, delta, y
from fadeform.derive.mellin.steps import Step

density, snr = Symbol("lambda", positive=True), Symbol("SNR", positive=True)


def paper_chain() -> tuple[Step, ...]:
    mean, mgf, series, functional = (Function(name) for name in ("E", "M", "T", "Z"))
    serving, outer = Function("M_0"), Function("G_I")
    signal, interference, power, distance = symbols("X Y P xi", positive=True)
    g, z, k = Dummy("g", positive=True), Dummy("z", positive=True), Dummy("k", integer=True)
    transforms = Function("M_Y")(z) * (1 - Function("M_X")(z))
    derivative, tilted = Function("M_k")(y), mean(g ** (k + 1) * exp(-y * g))
    exponent = -pi * density * functional(snr * y) * z - y * z ** (alpha / 2)
    over_distance = pi * density * Integral(exp(exponent), (z, 0, oo))
    rate = Integral((1 - serving(snr * y)) * outer(y) / y, (y, 0, oo))
    return (
        Step(
            "Write the mean of ln(1 + SINR) with MGFs",
            "(32), for independent X and Y",
            mean(log(1 + signal / (interference + 1))),
            Integral(transforms * exp(-z) / z, (z, 0, oo)),
        ),
        Step(
            "Take the MGF of the interference from beyond the serving distance",
            "the generating functional of a Poisson process; (36) with the power P restored",
            Function("M_agg")(z, distance),
            exp(pi * density * distance**2 * (1 - functional(power * z * distance**-alpha))),
        ),
        Step("Name the derivatives of the MGF", "(9)", derivative, tilted),
        Step("Split the interference functional", "(9)", functional(y), mgf(y) + series(y)),
        Step(
            "Expand its second part",
            "(9), by the series (35) of the incomplete gamma function",
            series(y),
            gamma(1 - delta) * Sum(y ** (k + 1) * derivative / gamma(2 - delta + k), (k, 0, oo)),
        ),
        Step("Average over the serving distance", "Theorem 1", outer(y), over_distance),
        Step("The average rate, in nats", "Theorem 1", Symbol("R"), rate),
    )
