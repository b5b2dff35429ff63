"""Units and words around a formula: each is read, is plainly a remark, or is refused."""

import pytest
import sympy as sp

from fadeform.derive.core.errors import InputError
from fadeform.derive.text import read_formula
from fadeform.derive.text.reading import readable

TYPESET, PLAIN = "$f(x) = K e^{-m x}$", "f(x) = K*exp(-m*x)"


def read(text, kind="pdf", kept=()):
    text = text.replace("TYPESET", TYPESET).replace("PLAIN", PLAIN)
    return readable(text).read({"x": sp.Symbol("x", positive=True)}, ["x", *kept], kind)


K_IS_100 = (
    *("TYPESET, where $K = 20$ dB is the Rician factor.", r"TYPESET, $K\,[\mathrm{dB}] = 20$"),
    *("TYPESET, where $K$ (dB) $= 20$.", r"TYPESET, where $K_{\mathrm{dB}} = 20$."),
    *("TYPESET, where $K$ in dB is 20.", "TYPESET, where $K = 20$ is the Rician factor in dB."),
    *("TYPESET, where $K = 20$, and $K$ is in dB.", "TYPESET ($K = 20$ dB).", "PLAIN, K (dB) = 20"),
    *(
        "PLAIN, where K = 20 (in dB)",
        "K_dB = 20\nPLAIN",
        "PLAIN\nK is 20 dB",
        "Assume K = 100. PLAIN",
    ),
    *("K = 20 dB\nK = 10^(K/10)\nPLAIN", r"TYPESET, $K = \SI{20}{\decibel}$", "PLAIN, K = 10000%"),
    *("TYPESET where $K = 100$ under Rayleigh fading.", "TYPESET. We set $K$ to 100."),
    *("TYPESET, where $K = 100$ is the Rayleigh parameter.", "TYPESET, where K is 100."),
    *("TYPESET, where $m = 1$ is the Rayleigh case, and $K = 100$.", "PLAIN with K equal to 100"),
    *("TYPESET is the density for $K = 100$ antennas.", "TYPESET, with $K = 100$ m."),
    *(
        f"TYPESET, where $K = 100$ {remark}."
        for remark in (
            *("(Rician factor)", "(i.e., light fading)", "unless otherwise stated", "BPCU"),
            *("i.i.d. branches", "time slots", "controls the severity", "will be used"),
            *("is the linear gain (not in dB)", "is the 3-dB beamwidth", "to model the loss"),
        )
    ),
    *("PLAIN with K = 20dB (Rician factor)", "PLAIN, where K = 100 (Rician factor)"),
)


@pytest.mark.parametrize("text", K_IS_100)
def test_a_value_however_it_is_given(text):
    assert read(text).formula == read_formula("100*exp(-m*x)")


REMARKS = (
    "TYPESET, where $m$ is the shape ($m = 1$ for Rayleigh fading).",
    "TYPESET, where $m$ is the shape, e.g., $m = 1$.",
    "TYPESET, where $K$ is the gain of the $k$th user at 2 GHz.",
    "TYPESET, where $m$ and $K$ are the shape and the scale, respectively.",
)


@pytest.mark.parametrize("text", REMARKS)
def test_a_remark_gives_no_value(text):
    assert read(text).formula == read_formula("K*exp(-m*x)")


UNSURE_OF_K = (
    *("$K = 2$ times $m$", "$K$ is twice $m$", "$K = 2$ or 3", "$K = 2$ or $K = 3$"),
    *("$K = 2$ and 3", "$K = 2$ million", "$K = 2$ km", "$K = 20$ dBm", "$K > 3$ dB"),
    *("$K$ is the factor, which is 2", "$K$ is a Rician factor of 20 dB", "$K = 2$ is not allowed"),
    *("$K = 2$ and $a = 3$ (both in dB)", "$K$ and $a$ are 20 and 3 dB, respectively"),
    *("$K$ is the factor. In Fig. 3, $K = 2$", "$K = 20$. The factor is given in dB"),
    *("$K = 3$ [12]", "$K = 290$ K", "$K = 0.5$ A/W", r"$K = 100\text{m}$", r"$K = 1.5\,\mu$m"),
    *(r"$K = 1550\,\mathrm{nm}$", r"$K = 2~\text{Mbps}$ and $a = 1$", r"$K = 10/\text{km}^2$"),
    *("$K = 2$ million users", r"$K = 1.5\,\mu\text{m}$", "$K = 6$ is the 6 dB factor"),
    *("$K = 2$ dB above the threshold", "$K = 290$ K is the noise factor"),
)


@pytest.mark.parametrize("words", UNSURE_OF_K)
def test_an_unsure_value_is_refused_unless_it_is_set(words):
    with pytest.raises(InputError):
        read(f"TYPESET, where {words}.")
    reading = read(f"TYPESET, where {words}.", kept=["K"])
    assert (reading.formula, reading.given.get("K")) == (read_formula("K*exp(-m*x)"), None)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("$10^{K/10} x$, where $K = 20$ dB", "100*x"),
        ("$x P/N$, where $P = 30$ dBm and $N = 1$ mW", "1000*x"),
        (r"$f(x) = x \cos(\theta)$, where $\theta = 60^\circ$", "x/2"),
        ("f(x) = 10^(dB/10)*x, dB = 10", "10*x"),
        (
            r"$f(x) = \gamma(3, x)$, where $\gamma$ is the regularized gamma function",
            "gamma_p(3, x)",
        ),
        (
            r"$f(x) = \Gamma(3, x)$; $\Gamma$ is the lower incomplete gamma function",
            "lowergamma(3, x)",
        ),
        (r"$f(x) = \log(1 + x)$, where $\log$ is to base 2", "log2(1 + x)"),
        ("$f(x) = Q(1, x)$, where $Q$ is the Marcum Q-function", "marcumq(1, x)"),
        ("f(x) = x for x < 1\nf(x) = 2 - x for x >= 1", "Piecewise((x, x < 1), (2 - x, True))"),
        ("F'(x) = e^{-x}", "exp(-x)"),
        (r"$x P/\sigma^2$, where $P = 20$ dBm and $\sigma^2 = -10$ dBm", "1000*x"),
        (r"$x \cos\theta$, where $\theta = 60^{o}$", "x/2"),
        (r"$x \theta_{3\text{dB}}$, where $\theta_{3\text{dB}} = 2$", "2*x"),
        *((f"$f(x) = 2 x$ {tag}", "2*x") for tag in ("[12]", "(3)")),
        ("$f(x) = K x$, where $K = 2$ and s is the variable", "2*x"),
        (r"x a_{k'} + a_k', \quad a'_k = 2", "x*a_k_prime + 2"),
        ("$10^{K/10} x$, where $K$ is in dB", "10^(K/10)*x"),
        (r"$x \mathcal{K}$, where ${\cal K} = \mathcal{A} = 2$", "2*x"),
        (r"x m_1' + m'', \quad m'_1 = 3, \quad m^{\prime\prime} = 2", "3*x + 2"),
        (r"x t_{l-1} + t_{l+1} + t_l, \quad t_{l-1} = 2", "2*x + t_l_plus_1 + t_l"),
        (r"exp{\left(-x\right)}", "exp(-x)"),
        (r"\underbrace{(1 + x)}_{=A} \check m, \quad \check m = 2", "2 + 2*x"),
        ("gamma^2(1 + x)", "gamma**2*(1 + x)"),
    ],
)
def test_the_formula_and_the_words_decide_a_meaning(text, meant):
    assert sp.simplify(read(text).formula - read_formula(meant)) == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("$f(x) = K 10^{K/10} x$, where $K = 20$ dB", "may mean"),
        (r"$f(x) = e^{-(\ln x - \Omega)^2}$, where $\Omega = 3$ dB", "may mean"),
        (r"$f(x) = x \cos(\pi t/180)$, where $t = 60$ degrees", "may mean"),
        ("K = 20  # in dB\nPLAIN", "comment"),
        ("TYPESET, where $K = 3 + 2$ dB", "not clear"),
        ("TYPESET, multiplied by 2", "not read"),
        ("TYPESET, where $x$ is in dB", "variable is in dB"),
        (r"P\,[\mathrm{dB}] = 10 x", "formula is in dB"),
        ("f'(x) = e^{-x}", "derivative"),
        ("f(x) = (x^3)'", "cannot be read"),
        (r"g(x) = x^3, \quad f(x) = g'(1 + x)", "prime"),
        (r"$f(x) = Q(1, x)$, where $Q$ is not Marcum's function", "unknown function"),
        (r"$C = \log(1 + x)$ bits/s/Hz", "base 2"),
        ("TYPESET, where $K$ is the Rician factor in dB", "takes it as a ratio"),
        (r"$f(x) = Q((\rho - x)/8)$, where $\rho = 5$ dB", "may mean"),
        (r"$f(x) = x \exp(0.23 K)$, where $K = 6$ dB", "may mean"),
        (r"$f(x) = x (K - \rho)$, where $K = 6$ dB and $\rho = 2$ dB", "may mean"),
        (r"TYPESET, where $K = 20\text{ dB} = 100$", "not clear"),
        ("$f(x) = K_1 x + K_2$, where $K_1 = 3$ and $K_2 = 6$ dB", "K_1 may be in dB"),
        (r"$f(x) = \mathcal{K} x$, where $K = 2$", "two fonts"),
        (r"$f(x) = \mathcal{K} x + c$, where $c = 2 K$", "two fonts"),
        (r"$\mathcal{P} = x + P$, $P = 2$", "two fonts"),
        ("f(x) = Q^2(sqrt(x))", "two readings"),
        ("f(x) = I_0^2(1 + x)", "two readings"),
        (r"g(x) = f_{IN}\left(x - 1\right)", "unknown function"),
        (r"g(x) = F_{n-1}(1 + x)", "unknown function"),
        (r"f(x) = \sum_{l=1}^{3} t_{l-1} x, \quad t_{l-1} = 2", "depends on l"),
        (r"\bar F(x) = e^{-x}", "complementary CDF"),
    ],
)
def test_what_may_change_the_formula_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (r"C = \log_2(1 + x) \quad \text{[bits/s/Hz]}", "bits"),
        (r"C\,[\text{nats}] = \ln(1 + x)", "nats"),
        (r"C_{\mathrm{bits}} = \ln(1 + x)", "bits"),
        (r"The capacity in bit/s/Hz is $C = \ln(1 + x)$.", "bits"),
        (r"$C = \ln(1 + x)$, where $C$ is in bps/Hz.", "bits"),
        ("C = ln(1 + x)  # in nats", "nats"),
        (r"$C = k \ln(1 + x)$, where $k$ is the number of bits per symbol.", ""),
        (r"$C = R \ln(1 + x)$, where $R = 2$ bits/s/Hz.", ""),
    ],
)
def test_the_unit_of_a_capacity(text, unit):
    assert read(text, "capacity").unit == unit


@pytest.mark.parametrize(
    ("left", "is_complement"),
    [
        *(
            (left, True)
            for left in (r"\bar F(x)", r"\overline{F}_\gamma(x)", "F_X^c(x)", "CCDF(x)")
        ),
        *((left, True) for left in (r"\Pr[\mathrm{SIR} > x]", r"P = \mathbb{P}(\gamma \ge x)")),
        (r"P_{out} = \Pr(X > x)", False),
        *((left, False) for left in ("F(x)", r"\bar P(x)", r"F_{\bar\gamma}(x)", "F_c(x)")),
    ],
)
def test_a_complement_is_told_from_a_mean(left, is_complement):
    assert read(f"${left} = e^{{-x}}$", "cdf").is_complement == is_complement


def test_a_level_that_is_lent_may_be_converted_by_another():
    lets = ["K_dB = 20", "K = 10^(K_dB/10)"]
    assert [read_formula("K", lets=some) for some in (lets, lets[:1])] == [100, 100]


def test_words_name_a_complement_too():
    assert read("The CCDF of $X$ is $F(x) = e^{-x}$.", "cdf").is_complement


def test_a_cdf_is_preferred_to_its_complement():
    reading = read(r"\bar F(x) = e^{-x}, \quad F(x) = 1 - e^{-x}", "cdf")
    assert (reading.formula, reading.is_complement) == (read_formula("1 - exp(-x)"), False)
