"""SNRs per bit, and thresholds in dB, as rates and as numbers, in links and networks alike."""

import pytest

import fadeform as ff
from fadeform.proofs.claims.statements import formula_claim

QPSK = r"\frac34 - \mu + \frac{\mu}{\pi}\arctan(1/\mu), \quad \mu = \sqrt{\frac{%s}{%s}}"
QUARTIC = {"alpha": 4}
TWO_BRANCHES = "nakagami(m=k) + nakagami(m=k)"


def coverage(threshold):
    return f"1/(1 + sqrt({threshold})*atan(sqrt({threshold})))"


def noisy_coverage(threshold, snr):
    a, b = f"(pi*lambda/({coverage(threshold)}))", f"(({threshold})/({snr}))"
    return f"pi*lambda*sqrt(pi/{b})/2 * exp({a}^2/(4*{b})) * erfc({a}/(2*sqrt({b})))"


@pytest.mark.parametrize(
    ("quantity", "snr", "options", "meaning"),
    [
        ("ser-qpsk", "E_b/N_0", {}, "y/2"),
        ("ser-qam16", r"\bar{E}_b/N_0", {}, "y/4"),
        ("ser-psk8", r"\bar\gamma_b", {}, "y/3"),
        ("ser-qpsk", "10^(EbNo_dB/10)", {}, "y/2"),
        ("ser-qpsk", "snr_b", {}, "y/2"),
        ("ser-qpsk", "avg_snr_per_bit", {}, "y/2"),
        ("ser-qam16", "EbN0*log2(M)", {}, "y"),
        ("ser-qpsk", "E_s/N_0", {}, "y"),
        ("ser-qpsk", r"\bar{E}_s/N_0", {}, "y"),
        ("ser-qpsk", r"\bar\gamma_s", {}, "y"),
        ("ser-qpsk", "gamma_bar", {}, "y"),
        ("ser-qpsk", "E_b/N_0", {"snr": "E_b/N_0"}, "y"),
        ("ser-qpsk", r"$P = \bar\gamma$, where $\bar\gamma$ is the mean SNR per bit", {}, "y/2"),
        ("ser-qpsk", r"$P = \rho$, where $\rho = 10$ dB is the SNR per bit", {}, "y/2"),
        ("ser-qpsk", r"$P = \bar\gamma_b$, where $\bar\gamma_b$ is Bob's SNR per symbol", {}, "y"),
        ("ser-bpsk", "EbN0", {}, "y"),
        ("ber-bpsk", "EbN0", {}, "y"),
    ],
)
def test_y_is_the_snr_of_a_symbol(quantity, snr, options, meaning):
    assert str(formula_claim("rayleigh", quantity, snr, **options).formula) == meaning


def test_the_chance_of_exceeding_a_threshold_is_a_coverage():
    tail = r"\Pr[\mathrm{SINR} > T] = \frac{1}{1 + \sqrt{T} \arctan\sqrt{T}}"
    assert ff.verify("rayleigh", "coverage", tail, alpha=4).verdict == "proved"
    claim = formula_claim("rayleigh", "outage", r"\Pr(\gamma > T) = e^{-T}")
    assert str(claim.formula) == "1 - exp(-y)"


@pytest.mark.slow
def test_qpsk_that_is_3_db_off_is_refuted():
    assert ff.verify("rayleigh", "ser-qpsk", QPSK % ("E_b/N_0", "1 + E_b/N_0")).verdict == "proved"
    wrong = ff.verify("rayleigh", "ser-qpsk", QPSK % ("E_b/N_0", "2 + E_b/N_0"))
    assert wrong.verdict == "refuted"
    assert '--snr "E_b/N_0"' in wrong.hint


@pytest.mark.parametrize(
    ("threshold", "snr"),
    [
        ("10^(T/10)", "gamma_bar"),
        ("2^(R/B) - 1", "P/(N_0*B)"),
        pytest.param("10^(T_dB/10)", "10^(SNR/10)", marks=pytest.mark.slow),
        pytest.param("2^(2*R_th) - 1", "P/sigma^2", marks=pytest.mark.slow),
        pytest.param("exp(R) - 1", "10^(P_dBm/10)/10^(N_dBm/10)", marks=pytest.mark.slow),
    ],
)
def test_an_outage_and_a_coverage_have_the_same_conventions(threshold, snr):
    assert ff.verify("rayleigh", "outage", f"1 - exp(-({threshold})/({snr}))").verdict == "proved"
    formula = noisy_coverage(threshold, snr)
    assert ff.verify("rayleigh", "coverage", formula, **QUARTIC).verdict == "proved"


@pytest.mark.parametrize(
    ("quantity", "formula", "options", "verdict", "said"),
    [
        ("outage", "1 - exp(-T_dB/snr)", {}, "refuted", "10**(T_dB/10)"),
        ("outage", "1 - exp(-2^R/snr)", {}, "refuted", "2**R - 1"),
        ("outage", "1 - exp(-3/snr)", {"threshold": 3}, "proved", "y = 3"),
        ("outage", "1 - exp(-3/snr)", {"threshold": "2"}, "refuted", "y = 2"),
        ("outage", "1 - exp(-10^(-0.3)/snr)", {"threshold": "-3 dB"}, "proved", ""),
        ("outage", "1 - exp(-3/10)", {"threshold": 3, "snr": "10 dB"}, "proved", ""),
        ("outage", "1 - exp(-3/gamma_bar)", {}, "undecided", "--threshold 3"),
        ("outage", "1 - exp(-sqrt(10)/Omega)", {}, "undecided", '--threshold "5 dB"'),
        ("outage", "exp(-3/gamma_bar)", {}, "undecided", "give the threshold"),
        ("outage", "1 - exp(-(exp(x) - 1)/snr)", {}, "undecided", '"exp(x) - 1"'),
        ("outage", "1 - exp(-10^(T/10)/snr)", {"threshold": "T"}, "undecided", '"10^(T/10)"'),
        ("outage", "1 - exp(-T/snr), T = 2", {}, "proved", "y = 2"),
        ("outage", r"P_{cov} = e^{-T/\rho}", {}, "proved", "1 - cdf"),
        ("outage", r"P_{cov} = 1 - e^{-T/\rho}", {}, "refuted", "left side denies"),
        (
            "outage",
            "1 - exp(-(2^R - 1)/(R*EbN0))",
            {"snr": "R*EbN0", "threshold": "2^R - 1"},
            "proved",
            "",
        ),
        ("coverage", coverage("T_dB"), QUARTIC, "refuted", ""),
        ("coverage", coverage("3"), QUARTIC, "undecided", "--threshold 3"),
        ("coverage", coverage("3"), QUARTIC | {"threshold": 3}, "proved", ""),
        ("coverage", f"P_out = {coverage('T')}", QUARTIC, "refuted", "1 - coverage"),
        ("coverage", f"P_out = 1 - {coverage('T')}", QUARTIC, "proved", "1 - coverage"),
        ("rate", f"Integral({coverage('y')}/(1 + y), (y, 0, oo))", QUARTIC, "proved", "no noise"),
        ("rate", f"Integral({coverage('2^t - 1')}, (t, 0, oo))", QUARTIC, "refuted", "--bits"),
        (
            "rate",
            f"Integral({coverage('2^t - 1')}, (t, 0, oo))",
            QUARTIC | {"bits": True},
            "confirmed",
            "",
        ),
        (
            "capacity",
            r"C = e^{1/\rho} E_1(1/\rho) \quad \text{[bits/s/Hz]}",
            {},
            "refuted",
            "labelled",
        ),
        (
            "capacity",
            r"C = \log_2(e) e^{1/\rho} E_1(1/\rho) \quad \text{[bits/s/Hz]}",
            {},
            "proved",
            "",
        ),
        ("cdf", r"\bar F(x) = 1 - e^{-x}", {}, "refuted", "1 - cdf"),
        ("cdf", r"\bar F(x) = e^{-x}", {}, "proved", "1 - cdf"),
        ("coverage", rf"\bar F(T) = {coverage('T')}", QUARTIC, "proved", ""),
        ("capacity", "exp(1/EbN0)*E1(1/EbN0)", {}, "proved", "one bit per symbol"),
        ("capacity", "exp(1/(2*EbN0))*E1(1/(2*EbN0))", {}, "undecided", "--snr"),
        ("ber-bpsk", "(1 - sqrt(P/(P + 2*sigma^2)))/2", {}, "undecided", "N_0/2"),
    ],
)
def test_verdicts(quantity, formula, options, verdict, said):
    found = ff.verify("rayleigh", quantity, formula, **options)
    assert found.verdict == verdict
    assert said in repr(found)


@pytest.mark.parametrize(
    ("quantity", "formula", "options", "message"),
    [
        ("outage", "1 - exp(-(2^R - 1)/EbN0)", {}, "two readings"),
        ("outage", "1 - exp(-2^(2*R)/snr)", {}, "two readings"),
        ("ser-qpsk", "1/gammab", {}, "two readings"),
        ("ser-qpsk", r"$P = 1/\rho$, where $\rho = E[\alpha^2] E_b/N_0$", {}, "two readings"),
        ("ser-qpsk", r"$P = 1/\rho$, where $\rho$ is the mean $E_b/N_0$", {}, "two readings"),
        ("ser-qpsk", r"$P = 1/\rho$, where $E_b/N_0 = \rho$", {}, "two readings"),
        ("outage", r"$P = 1 - e^{-T/\rho}$, where $T$ is in dB", {}, "takes it as a ratio"),
        ("coverage", r"p = 1/(1 + T) \text{ dB}", QUARTIC, "formula is in dB"),
        ("outage", "1 - exp(-3/snr)", {"threshold": 0}, "must be a positive ratio"),
        ("outage", "1 - exp(-T/snr), T = 2", {"threshold": 3}, "T is 2 in the text"),
        (
            "capacity",
            r"C = e^{1/y} E_1(1/y) \quad \text{[nats/s/Hz]}",
            {"bits": True},
            "labelled in nats",
        ),
        ("M", r"\bar F(s) = 1/(1 + s)", {}, "complementary CDF"),
        ("cdf", r"\bar F(x) = 1 - x", {"approximate": True}, "relative error"),
        ("ber-dpsk", "1/22", {"threshold": 3}, "has no threshold"),
        ("coverage", "mu/(mu + T)", {}, "has T, mu"),
        ("coverage", "1/(1 + T)", {"bits": True}, "not of the coverage"),
    ],
)
def test_refusals(quantity, formula, options, message):
    with pytest.raises(ff.InputError, match=message):
        ff.verify("rayleigh", quantity, formula, **options)


def test_a_variable_of_integration_called_y_is_not_the_threshold():
    claim = formula_claim("rayleigh", "outage", "Integral(T*exp(-T*y), (y, 0, 1))")
    assert str(claim.formula) == "Integral(y*exp(-u*y), (u, 0, 1))"


def test_a_law_whose_cdf_looks_like_a_rate_keeps_its_variable():
    gompertz = "1 - exp(-(exp(x) - 1))"
    assert ff.verify(f"cdf({gompertz})", "cdf", gompertz).verdict == "proved"


def test_a_claim_file_takes_a_number(tmp_path):
    claim = '[[claims]]\nlaw = "rayleigh"\nquantity = "outage"\nformula = "1 - exp(-0.1/snr)"\n'
    (path := tmp_path / "claims.toml").write_text(f"{claim}threshold = 0.1\n{claim}threshold = 3")
    assert [v.verdict for v in ff.verify_file(path).values()] == ["proved", "refuted"]


@pytest.mark.parametrize(
    ("formula", "assume", "verdict", "conditions"),
    [
        ("(1 + y/k)^(-2*k)", (), "proved", set()),
        ("(1 + y/k_1)^(-2*k_1)", (), "refuted", set()),
        ("(1 + y/2)^-4", "k = 2", "proved", {"k = 2"}),
        ("(1 + y/k)^(-2*k)", "k integer", "proved", {"k integer"}),
        (
            "(1 + y/k_1)^-k_1 * (1 + y/k_2)^-k_2",
            "k integer",
            "proved",
            {"k_1 integer", "k_2 integer"},
        ),
    ],
)
def test_a_shared_name_ties_both_parts(formula, assume, verdict, conditions):
    found = ff.verify(TWO_BRANCHES, "M", formula, assume=assume)
    assert found.verdict == verdict
    assert conditions <= {*found.conditions}
